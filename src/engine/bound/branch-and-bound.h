// The loop of branch and bound, which finds an upper bound on a function.
#pragma once

#include <algorithm>
#include <queue>

#include "engine/math/interval.h"

namespace rejectr {

// Each region of `open` has an `upper` bound, by which it is ordered. The highest is cut until
// `stop(highest, cuts)`. `branch(region)` queues its parts or rules it out, or else returns false.
// The result bounds all that was not ruled out, wherever the cutting stops.
template <class Region, class Stop, class Branch>
double branch_and_bound(std::priority_queue<Region>& open, Stop stop, Branch branch) {
  double uncut = -inf;
  for (std::size_t cuts = 0; !open.empty(); ++cuts) {
    const Region highest = open.top();
    if (stop(highest, cuts)) return std::max(uncut, highest.upper);
    open.pop();
    if (!branch(highest)) uncut = std::max(uncut, highest.upper);
  }
  return uncut;
}

}  // namespace rejectr
