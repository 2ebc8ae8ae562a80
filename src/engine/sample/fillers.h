// What fills a block of draws under each kind of envelope. All that a filler is given by reference
// must outlive it.
#pragma once

#include "engine/envelope/box.h"
#include "engine/envelope/squeeze.h"
#include "engine/sample/blocks.h"
#include "engine/sample/kernel.h"

namespace rejectr {

// For a density of one variable, and of several.
Filler table_filler(const Table& table, const Kernel& kernel);
Filler box_filler(Boxes boxes, bool discrete);

// For a target whose proposal has the log `density` that `table` was built from. The steps of the
// `squeeze` end at slot_edges(table).
Filler pair_filler(const Table& table, LogBounds density, const Squeeze& squeeze,
                   const Domain& domain, const Kernel& kernel);

// The edges of a table's slots, in order.
std::vector<double> slot_edges(const Table& table);

}  // namespace rejectr
