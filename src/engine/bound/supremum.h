// The least upper bound of log(target / proposal), by branch and bound.
//
// The bound is proved on all but a negligible share of the target's mass.
#pragma once

#include "engine/bound/log-bounds.h"

namespace rejectr {

// The ratio reaches `attained` at `x`, and stays below `proved`.
struct Supremum {
  std::vector<double> x;
  double attained, proved;
};

// Of one variable, whose target has at least `log_mass`. In the far tails the ratio is searched,
// since it decides whether any finite M exists.
Supremum line_supremum(LogBounds& ratio, LogBounds& target, const Domain& domain, double log_mass);

// Of several, from a search that found `attained` at `x`, and that judges the far tails too. The
// target's mass is measured about each of `centres`, point after point; if there are none, no mass
// is negligible. The result's `proved` is infinite if the bounds did not close.
Supremum box_supremum(LogBounds& ratio, LogBounds& target, const Domain& domain,
                      std::vector<double> x, double attained, const std::vector<double>& centres);

}  // namespace rejectr
