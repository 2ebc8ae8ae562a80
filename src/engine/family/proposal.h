// What an envelope of one member of a family offers.
#pragma once

#include "engine/math/interval.h"

namespace rejectr {

// The point `x` counts if the log density there, which lies in `value`, exceeds `log_height`.
struct Proposal {
  double x, log_height;
  Interval value;

  bool accepted() const { return !value.nan && log_height < value.lo; }
  bool rejected() const { return !value.nan && log_height >= value.hi; }
};

}  // namespace rejectr
