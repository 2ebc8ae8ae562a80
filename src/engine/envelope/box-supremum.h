// The least upper bound of log(target / proposal) over several variables, by branch and bound.
//
// As in one dimension, the bound is proved on all but a negligible share of the target's mass.
// Whether the ratio grows without end beyond that is left to the search that comes first.
#pragma once

#include <queue>

#include "engine/bound/log-bounds.h"

namespace rejectr {

class BoxSupremum {
 public:
  // The ratio is known to reach `attained` at `x`. The target's mass is measured about each of
  // `centres`, point after point; if there are none, no mass is negligible.
  BoxSupremum(LogBounds& ratio, LogBounds& target, const Domain& domain, std::vector<double> x,
              double attained, const std::vector<double>& centres)
      : ratio_(ratio),
        target_(target),
        domain_(domain),
        d_(domain.dimension()),
        x_(std::move(x)),
        attained_(attained) {
    Part whole;
    for (int k = 0; k < d_; ++k) {
      whole.lo[k] = domain.range(k).lo;
      whole.hi[k] = domain.range(k).hi;
      if (!domain.discrete) jumps_[k] = ratio.jumps(k);
      std::sort(jumps_[k].begin(), jumps_[k].end());
    }
    for (std::size_t first = 0; first < centres.size(); first += d_) {
      measure_mass(whole, &centres[first]);
    }
    push(whole);
    prove();
  }

  // The ratio reaches `attained` at `x`, and stays below `proved`, which is infinite if the bounds
  // did not close.
  const std::vector<double>& x() const { return x_; }
  double attained() const { return attained_; }
  double proved() const { return proved_; }

 private:
  using Corner = std::array<double, limits::box_dimensions>;

  struct Part {
    double upper = inf;
    Corner lo{}, hi{};
    std::array<std::uint16_t, limits::box_dimensions> cuts{};
    int steepest = -1;
    bool operator<(const Part& other) const { return upper < other.upper; }
  };

  double spent() const {
    return ratio_.spent() + target_.spent() + 100 * static_cast<double>(cuts_);
  }

  // A ridge takes many cuts to pin down, so the tolerance widens with the effort.
  double tolerance() const {
    return spent() < allowance_ / 100 ? 1e-8 : spent() < allowance_ / 4 ? 5e-5 : 4.9e-4;
  }

  double log_volume(const Part& part) const {
    double sum = 0;
    for (int k = 0; k < d_; ++k) sum += std::log(domain_.width(part.lo[k], part.hi[k]));
    return sum;
  }

  void measure_mass(const Part& whole, const double* centre) {
    for (int power = 8; power >= -40; power -= 3) {
      Part part;
      for (int k = 0; k < d_; ++k) {
        const double x = std::clamp(centre[k], whole.lo[k], whole.hi[k]);
        const double reach = std::ldexp(std::max(std::fabs(x), 1.0), power);
        part.lo[k] = std::max(domain_.discrete ? std::round(x - reach) : x - reach, whole.lo[k]);
        part.hi[k] = std::min(domain_.discrete ? std::round(x + reach) : x + reach, whole.hi[k]);
      }
      const Interval height = target_.over(part.lo.data(), part.hi.data()).range;
      if (!height.finite()) continue;
      // Even the most boxes allowed, all of this mass, add up to a negligible share.
      const double share = limits::log_negligible_share - std::log(ratio_.most_cells());
      negligible_ = std::max(negligible_, height.lo + log_volume(part) + share);
      if (height.hi - height.lo < 1) return;
    }
  }

  bool is_remote(const Part& part) {
    if (negligible_ == -inf) return false;
    return target_.over(part.lo.data(), part.hi.data()).range.hi + log_volume(part) < negligible_;
  }

  bool can_cut(const Part& part, int k) const {
    return (domain_.discrete ? part.lo[k] : domain_.after(part.lo[k])) < part.hi[k];
  }

  void push(Part part) {
    const Interval range = ratio_.over(part.lo.data(), part.hi.data()).range;
    part.upper = std::min(part.upper, range.hi);
    if (part.upper <= attained_) return;
    part.steepest = -1;
    double swing = 0;
    for (int k = 0; k < d_ && !range.nan && ratio_.level().finite(); ++k) {
      if (!can_cut(part, k) || ratio_.slope(k).magnitude() <= swing) continue;
      swing = ratio_.slope(k).magnitude();
      part.steepest = k;
    }
    open_.push(part);
  }

  void visit_middle(const Part& part) {
    Corner x{};
    for (int k = 0; k < d_; ++k) {
      x[k] = Interval{part.lo[k], part.hi[k]}.middle();
      if (domain_.discrete) x[k] = std::floor(x[k]);
    }
    const Interval value = ratio_.roughly_at(x.data());
    if (value.nan || !(value.lo > attained_)) return;
    if (value.lo == inf && ratio_.gives_out_at(x.data())) return;
    attained_ = value.lo;
    x_.assign(x.begin(), x.begin() + d_);
  }

  // With `omit`, neither half of a continuous box holds `x`, which has no mass and may be special.
  void cut_at(const Part& part, int k, double x, bool omit) {
    double left_hi = x, right_lo = x;
    if (domain_.discrete) left_hi = std::min(std::floor(x), domain_.before(part.hi[k]));
    if (domain_.discrete || omit) right_lo = std::min(domain_.after(left_hi), part.hi[k]);
    if (!domain_.discrete && omit) left_hi = std::max(domain_.before(x), part.lo[k]);
    cut_between(part, k, left_hi, right_lo);
  }

  void cut_between(Part part, int k, double left_hi, double right_lo) {
    ++part.cuts[k];
    Part left = part, right = part;
    left.hi[k] = left_hi;
    right.lo[k] = right_lo;
    push(left);
    push(right);
  }

  // Cuts between two entries of a table, across the axis that has the most, if any has two.
  bool cut_at_break(const Part& part) {
    std::optional<Break> best;
    int axis = 0;
    for (int k = 0; k < d_ && !domain_.discrete; ++k) {
      const double x = cut_point(part.lo[k], part.hi[k], false);
      const std::optional<Break> step = ratio_.break_near(k, part.lo[k], x, part.hi[k]);
      if (step && (!best || step->count > best->count)) best = step, axis = k;
    }
    if (best) cut_between(part, axis, best->before, best->after);
    return best.has_value();
  }

  // Cuts across the axis of greatest change, or at a jump, or else across the axis cut least. Says
  // whether there was room for a cut.
  bool cut(const Part& part) {
    int axis = part.steepest;
    for (int k = 0; k < d_ && part.steepest < 0; ++k) {
      const auto first = std::upper_bound(jumps_[k].begin(), jumps_[k].end(), part.lo[k]);
      const auto last = std::lower_bound(first, jumps_[k].end(), part.hi[k]);
      if (first != last) return cut_at(part, k, first[(last - first) / 2], true), true;
      if (can_cut(part, k) && (axis < 0 || part.cuts[k] < part.cuts[axis])) axis = k;
    }
    if (axis < 0) return false;
    if (part.steepest < 0 && cut_at_break(part)) return true;
    const double x = cut_point(part.lo[axis], part.hi[axis], false);
    cut_at(part, axis, x, x == 0);
    return true;
  }

  void prove() {
    double uncut = -inf;
    for (; !open_.empty() && open_.top().upper > attained_ + tolerance(); ++cuts_) {
      if (spent() > allowance_ || cuts_ >= ratio_.most_cells()) return;
      const Part part = open_.top();
      open_.pop();
      if (is_remote(part)) continue;
      visit_middle(part);
      if (cut(part)) continue;
      if (part.upper > attained_ + tolerance()) return;
      uncut = std::max(uncut, part.upper);
    }
    proved_ = std::max({attained_, uncut, open_.empty() ? -inf : open_.top().upper});
  }

  LogBounds& ratio_;
  LogBounds& target_;
  const Domain& domain_;
  // A proof that fails is only a delay, so it gets a small share of the usual work.
  double allowance_ = limits::work / 10 + ratio_.table_allowance();
  int d_;
  std::vector<double> x_;
  double attained_, proved_ = inf, negligible_ = -inf;
  std::size_t cuts_ = 0;
  std::array<std::vector<double>, limits::box_dimensions> jumps_;
  std::priority_queue<Part> open_;
};

}  // namespace rejectr
