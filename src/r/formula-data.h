// Moves formulas and regions between the engine and R.
#pragma once

#include "engine/graph/expression.h"
#include "engine/math/domain.h"
#include "r/data.h"

namespace rejectr {

// In R a formula is a matrix with five numbers for each node: operation, three arguments, number.
// The number of a column node is its length, and its data follow it, filled up with zeros. So it is
// for a node with a lookup, whose data start with its first two extents; but if the lookup was
// written before, the number is minus its place among the lookups, counted from 1.
constexpr int formula_rows = 5;

SEXP r_formula(const Formula& formula);

// The nodes as they were read, some of which may mix rows.
Formula stored_formula_of(SEXP x);

// The same function element by element, as the engine takes it.
Formula formula_of(SEXP x);

Domain domain_of(SEXP x);

}  // namespace rejectr
