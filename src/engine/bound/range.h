// The least and the greatest value of a formula over a box.
//
// Intervals alone find them if each variable is used once. One that is used twice, as a uniform
// number is when it picks a branch and then a place in it, must be cut into pieces.
#pragma once

#include "engine/bound/branch-and-bound.h"
#include "engine/graph/expression.h"
#include "engine/math/domain.h"

namespace rejectr {

class RangeFinder {
 public:
  using Box = std::vector<Interval>;

  // `whole` says which coordinates take whole values only.
  RangeFinder(Formula nodes, std::vector<bool> whole)
      : nodes_(std::move(nodes)), whole_(std::move(whole)) {
    std::vector<int> uses(nodes_.size());
    uses.back() = 1;
    for (std::size_t id = nodes_.size(); id-- > 0;) {
      const Node& node = nodes_[id];
      const std::array<int, 3> arguments{node.a, node.b, node.c};
      for (int k = 0; k < operation(node.op).arity; ++k) {
        uses[arguments[k]] = std::min(uses[arguments[k]] + uses[id], 2);
      }
      if (node.op == op::variable && uses[id] > 1) shared_.push_back(static_cast<int>(node.number));
    }
  }

  Interval over(const Box& box) const {
    return shared_.empty() ? bound(box) : Interval{-greatest(box, -1), greatest(box, 1)};
  }

 private:
  struct Region {
    double upper;
    std::size_t cuts;
    Box box;

    bool operator<(const Region& other) const {
      return std::pair(upper, cuts) < std::pair(other.upper, other.cuts);
    }
  };

  Interval bound(const Box& box) const {
    Expression e(box);
    return e.range(e.include(nodes_, static_cast<int>(box.size())));
  }

  // An upper bound on `sign` times the formula.
  double greatest(const Box& box, double sign) const {
    constexpr std::size_t most_work = 5000;
    const auto upper = [&](const Box& part) { return sign > 0 ? bound(part).hi : -bound(part).lo; };
    const auto stop = [&](const Region& region, std::size_t cuts) {
      return cuts * nodes_.size() >= most_work ||
             std::max(upper(corner(region.box, false)), upper(corner(region.box, true))) >=
                 region.upper;
    };
    std::priority_queue<Region> open;
    open.push({upper(box), 0, box});
    return branch_and_bound(open, stop, [&](const Region& region) {
      const int k = shared_[region.cuts % shared_.size()];
      for (const Interval half : halves(region.box[k], whole_[k])) {
        Box smaller = region.box;
        smaller[k] = half;
        open.push({upper(smaller), region.cuts + 1, smaller});
      }
      return true;
    });
  }

  Box corner(Box box, bool high) const {
    for (const int k : shared_) box[k] = exactly(high ? box[k].hi : box[k].lo);
    return box;
  }

  static std::vector<Interval> halves(Interval side, bool whole) {
    if (side.lo == side.hi) return {side};
    double end = std::min(cut_point(side.lo, side.hi, true), std::nextafter(side.hi, -inf));
    end = std::max(whole ? std::floor(end) : end, side.lo);
    return {{side.lo, end}, {whole ? end + 1 : std::nextafter(end, inf), side.hi}};
  }

  Formula nodes_;
  std::vector<bool> whole_;
  std::vector<int> shared_;
};

}  // namespace rejectr
