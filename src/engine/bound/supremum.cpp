// The supremum on a line, where the values at its ends help to bound an interval.
#include "engine/bound/supremum.h"

#include "engine/bound/branch-and-bound.h"

namespace rejectr {

namespace {

class LineSupremum {
 public:
  LineSupremum(LogBounds& ratio, LogBounds& target, const Domain& domain, double log_mass)
      : ratio_(ratio), target_(target), domain_(domain), range_(domain.range(0)) {
    // Even the most cells allowed, all of this mass, add up to a negligible share.
    negligible_ = log_mass + limits::log_negligible_share - std::log(ratio.most_cells());
    climb_ladder(-1);
    climb_ladder(1);
    seed();
    prove();
    search_remote();
    check_for_pole();
  }

  Supremum result() const { return {{x_}, attained_, std::max(proved_, attained_ + noise_)}; }

 private:
  struct Span {
    double upper, lo, hi;
    Interval at_lo, at_hi;
    bool operator<(const Span& other) const { return upper < other.upper; }
  };

  static bool precise(Interval value) {
    return value.finite() && value.hi - value.lo < 1e-8 * std::max(1.0, value.magnitude());
  }

  // Steps that do not shrink mean growth without end.
  static bool growing(Interval last, Interval before, Interval first) {
    const double step = last.lo - before.hi;
    return step > 1e-7 && first.finite() && step > 0.7 * (before.hi - first.lo);
  }

  Interval value_at(double x) {
    const Interval value = ratio_.at(x);
    if (value.nan || !(value.lo > attained_)) return value;
    if (value.lo == inf) {
      if (ratio_.gives_out_at(&x)) return only_nan;
      if (domain_.discrete || ratio_.at(domain_.after(x)).lo == inf)
        throw Fault(Fault::uncovered, {x});
      return only_nan;
    }
    attained_ = value.lo;
    noise_ = precise(value) ? value.hi - value.lo : 0;
    x_ = x;
    return value;
  }

  void climb_ladder(double side) {
    if ((side > 0 ? range_.hi : -range_.lo) < limits::horizon) return;
    double last = 0, witness = 0, first_value = not_a_number;
    std::vector<double> heights;
    for (int power = 0; power < 997; power += power < 64 ? 2 : 36) {
      const double x = std::ldexp(side, power);
      if (!range_.contains(x)) continue;
      const Interval value = value_at(x);
      if (value.hi == -inf && !ratio_.gives_out_at(&x)) last = 0;
      if (!precise(value)) continue;
      last = x;
      heights.push_back(value.lo);
      if (std::isnan(first_value)) first_value = value.hi;
      if (witness == 0 && value.lo > first_value + 10) witness = x;
    }
    if (std::fabs(last) < 16 || !range_.contains(last / 16)) return;
    const bool steady = growing(ratio_.at(last), ratio_.at(last / 4), ratio_.at(last / 16));
    if ((steady && rises_to(last)) || crests_grow(heights)) {
      throw Fault(Fault::unbounded, {witness == 0 ? last : witness});
    }
  }

  // Three points of a bounded wave can look like growth, but thirteen hardly can.
  bool rises_to(double x) {
    double after = inf;
    for (int step = 0; step <= 12; ++step) {
      const double point = x * std::exp2(-step / 3.0);
      const Interval value = ratio_.at(domain_.discrete ? std::floor(point) : point);
      if (!(value.lo <= after)) return false;
      after = value.hi;
    }
    return true;
  }

  // Whether the greatest height in each third of a ladder is far above that in the third before.
  static bool crests_grow(const std::vector<double>& heights) {
    const auto third = static_cast<std::ptrdiff_t>(heights.size() / 3);
    if (third < 4) return false;
    const auto crest = [&](int k) {
      return *std::max_element(heights.end() - (k + 1) * third, heights.end() - k * third);
    };
    return crest(0) > crest(1) + 5 && crest(1) > crest(2) + 5;
  }

  void seed() {
    const auto add = [this](double lo, double hi) {
      if (lo <= hi) push(lo, hi, value_at(lo), value_at(hi));
    };
    add(range_.lo, std::min(range_.hi, domain_.before(0)));
    add(std::max(range_.lo, domain_.discrete ? 0 : domain_.after(0)), range_.hi);
  }

  bool adjacent(double lo, double hi) const { return domain_.after(lo) >= hi; }

  double upper_bound(const Span& s) {
    const Interval ends = hull(s.at_lo, s.at_hi);
    if (adjacent(s.lo, s.hi)) {
      return std::max(s.at_lo.hi < inf ? s.at_lo.hi : -inf, s.at_hi.hi < inf ? s.at_hi.hi : -inf);
    }
    const Enclosure enclosure = ratio_.over(&s.lo, &s.hi);
    if (!ends.finite()) return enclosure.range.hi;
    return std::min(enclosure.range.hi, ends.hi + enclosure.slack);
  }

  void push(double lo, double hi, Interval at_lo, Interval at_hi) {
    Span s{0, lo, hi, at_lo, at_hi};
    s.upper = upper_bound(s);
    if (s.upper > attained_) open_.push(s);
  }

  void cut(const Span& s) {
    double x = cut_point(s.lo, s.hi, s.upper > attained_ + 1);
    if (const auto step = domain_.discrete ? std::nullopt : ratio_.break_near(0, s.lo, x, s.hi)) {
      push(s.lo, step->before, s.at_lo, value_at(step->before));
      return push(step->after, s.hi, value_at(step->after), s.at_hi);
    }
    if (domain_.discrete) x = std::max(std::floor(x), domain_.after(s.lo));
    const Interval value = value_at(x);
    push(s.lo, x, s.at_lo, value);
    push(x, s.hi, value, s.at_hi);
  }

  bool is_remote(const Span& s) {
    const double height = target_.over(&s.lo, &s.hi).range.hi;
    if (height + std::log(domain_.width(s.lo, s.hi)) < negligible_) return true;
    return target_.void_at(&s.lo, target_.at(s.lo)) && target_.void_at(&s.hi, target_.at(s.hi));
  }

  // A flat ratio takes many cuts to pin down, so the tolerance widens with the effort. These are
  // tuning: the bound holds at any tolerance.
  double tolerance(std::size_t cuts) const {
    // The cuts that part the entries of a table do not count.
    cuts -= std::min(cuts, ratio_.entries());
    const double work = static_cast<double>(cuts) * std::max(1.0, ratio_.cost() / 100.0);
    return 4 * noise_ + (work < 1000 ? 1e-10 : work < 5000 ? 1e-6 : work < 50000 ? 1e-4 : 5e-4);
  }

  void prove() {
    const auto stop = [this](const Span& s, std::size_t cuts) {
      if (s.upper <= attained_ + tolerance(cuts)) return true;
      if (cuts >= ratio_.most_cells() || ratio_.exhausted()) throw Fault(Fault::loose, {s.lo});
      return false;
    };
    proved_ = branch_and_bound(open_, stop, [this](const Span& s) {
      const bool remote = is_remote(s);
      if (!remote && adjacent(s.lo, s.hi)) return false;
      remote ? remote_.push_back(s) : cut(s);
      return true;
    });
  }

  // Bounds may be useless this far out, so the highest values seen set the order.
  void search_remote() {
    constexpr int most_cuts = 300;
    for (int cuts = 0; cuts < most_cuts && !remote_.empty() && !ratio_.exhausted(); ++cuts) {
      const auto seen = [](const Span& s) {
        return std::max(s.at_lo.finite() ? s.at_lo.lo : -inf, s.at_hi.finite() ? s.at_hi.lo : -inf);
      };
      const auto best = std::max_element(remote_.begin(), remote_.end(),
                                         [&](auto& a, auto& b) { return seen(a) < seen(b); });
      const Span s = *best;
      remote_.erase(best);
      if (s.upper <= attained_ + tolerance(0) || adjacent(s.lo, s.hi)) continue;
      open_ = {};
      cut(s);
      for (; !open_.empty(); open_.pop()) remote_.push_back(open_.top());
    }
  }

  void check_for_pole() {
    if (domain_.discrete || attained_ == -inf) return;
    const bool at_zero = std::fabs(x_) < 1e-100;
    const double near = at_zero ? std::fabs(x_) : 16 * epsilon * std::fabs(x_);
    for (const double d : {-near, near}) {
      const auto away = [&](double times) { return ratio_.at((at_zero ? 0 : x_) + times * d); };
      if (range_.contains(x_ + 0x1p20 * d) && growing(away(1), away(0x1p10), away(0x1p20))) {
        throw Fault(Fault::unbounded, {at_zero ? 0 : x_});
      }
    }
  }

  LogBounds& ratio_;
  LogBounds& target_;
  const Domain& domain_;
  Interval range_;
  double negligible_ = -inf, attained_ = -inf, proved_ = -inf, noise_ = 0, x_ = not_a_number;
  std::priority_queue<Span> open_;
  std::vector<Span> remote_;
};

}  // namespace

Supremum line_supremum(LogBounds& ratio, LogBounds& target, const Domain& domain, double log_mass) {
  return LineSupremum(ratio, target, domain, log_mass).result();
}

}  // namespace rejectr
