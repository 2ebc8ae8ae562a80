// Ways to an edge, and a hunt for mass that lies beyond one.
#pragma once

#include <queue>

#include "engine/math/domain.h"
#include "engine/math/edge-rule.h"

namespace rejectr::edges {

// Takes one coordinate towards an `end`. Its distance from a finite end shrinks as exp(-t). Towards
// an infinite one it moves by exp(t) times its size or, if it is a `shift`, by t itself.
struct Move {
  int coordinate;
  double end;
  bool shift = false;

  double place(double from, double t) const {
    if (std::isfinite(end)) return end + (from - end) * std::exp(-t);
    return from + std::copysign(shift ? t : size(from) * std::exp(t), end);
  }

  // The log of how fast it moves at `x`.
  double log_speed(double from, double x) const {
    return shift ? 0 : std::log(std::fabs(x - (std::isfinite(end) ? end : from)));
  }

  double time_at(double from, double x) const {
    if (std::isfinite(end)) return log_speed(from, from) - log_speed(from, x);
    return shift ? std::fabs(x - from) : log_speed(from, x) - std::log(size(from));
  }

 private:
  static double size(double from) { return from == 0 ? 1 : std::fabs(from); }
};

// To each limit, and to zero. Only a coordinate with no limits can be a logarithm, and shift.
inline std::vector<Move> moves_of(const Domain& domain, int k, bool shift) {
  const double lower = domain.lower[k], upper = domain.upper[k];
  if (shift && (lower > -inf || upper < inf)) return {};
  std::vector<Move> moves;
  for (const double end : {lower, upper}) {
    if (!domain.discrete || std::isinf(end)) moves.push_back({k, end, shift});
  }
  if (lower < 0 && upper > 0 && !shift && !domain.discrete) moves.push_back({k, 0});
  return moves;
}

using Ranges = std::vector<Interval>;

// A box within one of `boxes` whose log mass is surely above `log_least`, if a few cuts find one.
// `bound` encloses the log density on a box.
template <class Bound>
std::optional<Ranges> find_mass(const std::vector<Ranges>& boxes, double log_least, int most_cuts,
                                Bound bound) {
  std::vector<Ranges> seen;
  std::priority_queue<std::pair<double, std::size_t>> heaviest;
  const auto holds_mass = [&](const Ranges& box) {
    const Interval height = bound(box);
    double log_volume = 0;
    for (const Interval side : box) log_volume += std::log(side.hi - side.lo);
    if (height.empty() || !(height.hi + log_volume > log_least)) return false;
    // Boxes with no bound may only overflow, so they wait, and then go in their order.
    const double waiting = log_least - static_cast<double>(seen.size());
    heaviest.emplace(height.hi < inf ? height.hi + log_volume : waiting, seen.size());
    seen.push_back(box);
    return height.finite() && height.lo + log_volume > log_least;
  };
  for (const Ranges& box : boxes) {
    if (holds_mass(box)) return box;
  }
  const auto narrower = [](Interval a, Interval b) {
    return std::asinh(a.hi) - std::asinh(a.lo) < std::asinh(b.hi) - std::asinh(b.lo);
  };
  for (int cuts = 0; cuts < most_cuts && !heaviest.empty(); ++cuts) {
    Ranges left = seen[heaviest.top().second], right = left;
    heaviest.pop();
    const auto k = std::max_element(left.begin(), left.end(), narrower) - left.begin();
    left[k].hi = right[k].lo = cut_point(left[k].lo, left[k].hi, left.size() == 1);
    if (holds_mass(left)) return left;
    if (holds_mass(right)) return right;
  }
  return std::nullopt;
}

}  // namespace rejectr::edges
