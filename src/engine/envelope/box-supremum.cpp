// The supremum over several variables, where slopes say which way to cut a box.
#include "engine/bound/branch-and-bound.h"
#include "engine/bound/supremum.h"
#include "engine/envelope/box-cuts.h"

namespace rejectr {

namespace {

class BoxSupremum {
 public:
  BoxSupremum(LogBounds& ratio, LogBounds& target, const Domain& domain, std::vector<double> x,
              double attained, const std::vector<double>& centres)
      : ratio_(ratio),
        target_(target),
        domain_(domain),
        cuts_(ratio, domain),
        d_(domain.dimension()),
        x_(std::move(x)),
        attained_(attained) {
    Region whole;
    cuts_.write_whole_region(whole.corners.data());
    for (std::size_t first = 0; first < centres.size(); first += d_) {
      measure_mass(view(whole), &centres[first]);
    }
    push(whole);
  }

  Supremum prove() {
    bool stuck = false;
    const auto stop = [&](const Region& region, std::size_t cuts) {
      spent_ = ratio_.spent() + target_.spent() + work_per_cut * static_cast<double>(cuts);
      return stuck || is_close(region.upper) || spent_ > allowance_ || cuts >= ratio_.most_cells();
    };
    const double upper = branch_and_bound(open_, stop, [&](const Region& region) {
      if (is_remote(view(region))) return true;
      visit_middle(view(region));
      if (cut(region)) return true;
      stuck = !is_close(region.upper);
      return false;
    });
    return {x_, attained_, is_close(upper) ? std::max(attained_, upper) : inf};
  }

 private:
  static constexpr double work_per_cut = 100;

  struct Region {
    double upper = inf;
    std::array<double, 2 * limits::box_dimensions> corners{};
    CutCounts cuts{};
    int steepest = -1;
    bool operator<(const Region& other) const { return upper < other.upper; }
  };

  Corners view(const Region& region) const { return {region.corners.data(), d_}; }

  // A ridge takes many cuts to pin down, so the tolerance widens with the effort. These are
  // tuning: the bound holds at any tolerance.
  bool is_close(double upper) const {
    return upper <= attained_ + (spent_ < allowance_ / 100 ? 1e-8
                                 : spent_ < allowance_ / 4 ? 5e-5
                                                           : 4.9e-4);
  }

  void measure_mass(Corners whole, const double* centre) {
    for (int power = 8; power >= -40; power -= 3) {
      Region region;
      double *lo = region.corners.data(), *hi = lo + d_;
      for (int k = 0; k < d_; ++k) {
        const double x = std::clamp(centre[k], whole.lo()[k], whole.hi()[k]);
        const double reach = std::ldexp(std::max(std::fabs(x), 1.0), power);
        lo[k] = std::max(domain_.discrete ? std::round(x - reach) : x - reach, whole.lo()[k]);
        hi[k] = std::min(domain_.discrete ? std::round(x + reach) : x + reach, whole.hi()[k]);
      }
      const Interval height = target_.over(lo, hi).range;
      if (!height.finite()) continue;
      // Even the most boxes allowed, all of this mass, add up to a negligible share.
      const double share = limits::log_negligible_share - std::log(ratio_.most_cells());
      negligible_ =
          std::max(negligible_, height.lo + view(region).log_volume(domain_.discrete) + share);
      if (height.hi - height.lo < 1) return;
    }
  }

  bool is_remote(Corners box) {
    if (negligible_ == -inf) return false;
    return target_.over(box.lo(), box.hi()).range.hi + box.log_volume(domain_.discrete) <
           negligible_;
  }

  void push(Region region) {
    const Corners box = view(region);
    const Interval range = ratio_.over(box.lo(), box.hi()).range;
    region.upper = std::min(region.upper, range.hi);
    if (region.upper <= attained_) return;
    const auto swing = [this](int k) { return ratio_.slope(k).magnitude(); };
    region.steepest = !range.nan && ratio_.level().finite() ? cuts_.best_axis(box, 0, swing) : -1;
    open_.push(region);
  }

  void visit_middle(Corners box) {
    ByAxis<double> x{};
    for (int k = 0; k < d_; ++k) {
      x[k] = Interval{box.lo()[k], box.hi()[k]}.middle();
      if (domain_.discrete) x[k] = std::floor(x[k]);
    }
    const Interval value = ratio_.roughly_at(x.data());
    if (value.nan || !(value.lo > attained_)) return;
    if (value.lo == inf && ratio_.gives_out_at(x.data())) return;
    attained_ = value.lo;
    x_.assign(x.begin(), x.begin() + d_);
  }

  // Across the axis of greatest change, or at a jump, or else across the axis cut least.
  std::optional<Cut> choose_cut(const Region& region) const {
    const Corners box = view(region);
    if (region.steepest >= 0) return cuts_.across(box, region.steepest, false);
    if (const std::optional<Cut> jump = cuts_.at_jump(box)) return jump;
    const int axis = cuts_.least_cut_axis(box, region.cuts);
    if (axis < 0) return std::nullopt;
    return cuts_.at_break_or_across(box, cuts_.breaks(box, false), axis, false);
  }

  // Says whether there was room for a cut.
  bool cut(Region left) {
    const std::optional<Cut> at = choose_cut(left);
    if (!at) return false;
    ++left.cuts[at->axis];
    Region right = left;
    left.corners[d_ + at->axis] = at->left_hi;
    right.corners[at->axis] = at->right_lo;
    push(left);
    push(right);
    return true;
  }

  LogBounds& ratio_;
  LogBounds& target_;
  const Domain& domain_;
  BoxCuts cuts_;
  // A proof that fails is only a delay, so it gets a small share of the usual work.
  double allowance_ = limits::work / 10 + ratio_.table_allowance(), spent_ = 0;
  int d_;
  std::vector<double> x_;
  double attained_, negligible_ = -inf;
  std::priority_queue<Region> open_;
};

}  // namespace

Supremum box_supremum(LogBounds& ratio, LogBounds& target, const Domain& domain,
                      std::vector<double> x, double attained, const std::vector<double>& centres) {
  return BoxSupremum(ratio, target, domain, std::move(x), attained, centres).prove();
}

}  // namespace rejectr
