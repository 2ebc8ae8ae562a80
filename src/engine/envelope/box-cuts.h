// Where to cut a box in two, both for a partition and for a supremum.
#pragma once

#include "engine/bound/log-bounds.h"
#include "engine/envelope/box.h"

namespace rejectr {

// The first half ends at `left_hi` on its `axis`, and the second starts at `right_lo`.
struct Cut {
  int axis;
  double left_hi, right_lo;
};

template <class Value>
using ByAxis = std::array<Value, limits::box_dimensions>;
using CutCounts = ByAxis<std::uint16_t>;

class BoxCuts {
 public:
  BoxCuts(LogBounds& bounds, const Domain& domain) : bounds_(bounds), domain_(domain) {
    for (int k = 0; k < domain.dimension() && !domain.discrete; ++k) {
      jumps_[k] = bounds.jumps(k);
      std::sort(jumps_[k].begin(), jumps_[k].end());
    }
  }

  void write_whole_region(double* corners) const {
    for (int k = 0; k < domain_.dimension(); ++k) {
      corners[k] = domain_.range(k).lo;
      corners[domain_.dimension() + k] = domain_.range(k).hi;
    }
  }

  bool has_room(Corners box, int k) const {
    return (domain_.discrete ? box.lo()[k] : domain_.after(box.lo()[k])) < box.hi()[k];
  }

  // The axis with room whose `score(k)` is the greatest, and above `least`; or -1.
  template <class Score>
  int best_axis(Corners box, double least, Score score) const {
    int best = -1;
    for (int k = 0; k < box.dimension; ++k) {
      if (!has_room(box, k) || score(k) <= least) continue;
      least = score(k);
      best = k;
    }
    return best;
  }

  int least_cut_axis(Corners box, const CutCounts& cuts) const {
    return best_axis(box, -inf, [&](int k) { return -cuts[k]; });
  }

  // See cut_point().
  Cut across(Corners box, int k, bool peaks_at_zero) const {
    const double x = cut_point(box.lo()[k], box.hi()[k], peaks_at_zero);
    return at(box, k, x, x == 0);
  }

  // Where a coordinate is compared with a constant.
  std::optional<Cut> at_jump(Corners box) const {
    for (int k = 0; k < box.dimension; ++k) {
      const auto first = std::upper_bound(jumps_[k].begin(), jumps_[k].end(), box.lo()[k]);
      const auto last = std::lower_bound(first, jumps_[k].end(), box.hi()[k]);
      if (first != last) return at(box, k, first[(last - first) / 2], true);
    }
    return std::nullopt;
  }

  ByAxis<std::optional<Break>> breaks(Corners box, bool peaks_at_zero) const {
    ByAxis<std::optional<Break>> found;
    for (int k = 0; k < box.dimension && bounds_.entries() > 0; ++k) {
      const double lo = box.lo()[k], hi = box.hi()[k];
      found[k] = bounds_.break_near(k, lo, cut_point(lo, hi, peaks_at_zero), hi);
    }
    return found;
  }

  // Between two entries of a table, across the axis that has the most; or else across `axis`.
  Cut at_break_or_across(Corners box, const ByAxis<std::optional<Break>>& breaks, int axis,
                         bool peaks_at_zero) const {
    std::optional<Break> best = breaks[axis];
    for (int k = 0; k < box.dimension; ++k) {
      const std::optional<Break>& other = breaks[k];
      if (other && (!best || other->count > best->count)) best = other, axis = k;
    }
    if (!best) return across(box, axis, peaks_at_zero);
    return domain_.discrete ? at(box, axis, best->before, false)
                            : Cut{axis, best->before, best->after};
  }

 private:
  // With `omit`, neither half of a continuous box holds `x`, which has no mass and may be special.
  Cut at(Corners box, int k, double x, bool omit) const {
    const double lo = box.lo()[k], hi = box.hi()[k];
    if (domain_.discrete) {
      x = std::min(std::floor(x), domain_.before(hi));
      return {k, x, std::min(domain_.after(x), hi)};
    }
    if (!omit) return {k, x, x};
    return {k, std::max(domain_.before(x), lo), std::min(domain_.after(x), hi)};
  }

  LogBounds& bounds_;
  const Domain& domain_;
  ByAxis<std::vector<double>> jumps_;
};

}  // namespace rejectr
