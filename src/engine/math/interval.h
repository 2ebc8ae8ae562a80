// Intervals that enclose what R's double arithmetic returns.
//
// Rounding is monotone, so + - * / on the end points enclose R's rounded results with no padding.
// Zeros are ordered -0 < +0, because their sign decides the sign of 1 / x.
#pragma once

#include "engine/math/unfused.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

namespace rejectr {

constexpr double inf = std::numeric_limits<double>::infinity();
constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double smallest_normal = std::numeric_limits<double>::min();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// A bool that fills a word. Structs are copied by the word, and reading a word straight after
// writing one of its bytes stalls the processor.
class Flag {
 public:
  constexpr Flag(bool value) : value_(value ? 1 : 0) {}
  constexpr operator bool() const { return value_ != 0; }

 private:
  std::uint64_t value_;
};

// The numbers from `lo` to `hi`, and NaN as well when `nan` is set.
struct Interval {
  double lo = 0;
  double hi = 0;
  Flag nan = false;

  bool empty() const { return lo > hi; }
  bool single() const { return lo == hi && !nan && std::signbit(lo) == std::signbit(hi); }
  bool contains(double x) const { return lo <= x && x <= hi; }
  bool finite() const { return lo > -inf && hi < inf && lo <= hi && !nan; }
  bool reaches_infinity() const { return lo == -inf || hi == inf; }
  bool has_finite_part() const { return lo < inf && hi > -inf; }
  double magnitude() const { return std::max(std::fabs(lo), std::fabs(hi)); }
  double middle() const { return lo == hi ? lo : 0.5 * lo + 0.5 * hi; }
};

constexpr Interval only_nan{inf, -inf, true};
constexpr Interval whole_line{-inf, inf, false};

inline Interval exactly(double x) { return std::isnan(x) ? only_nan : Interval{x, x, false}; }

inline double lesser(double a, double b) { return b < a || (b == a && std::signbit(b)) ? b : a; }
inline double greater(double a, double b) { return b > a || (b == a && !std::signbit(b)) ? b : a; }

inline Interval hull(Interval a, Interval b) {
  return {lesser(a.lo, b.lo), greater(a.hi, b.hi), a.nan || b.nan};
}

inline Interval intersect(Interval a, Interval b) {
  return {std::max(a.lo, b.lo), std::min(a.hi, b.hi), a.nan && b.nan};
}

// The part of `a` inside a function's domain; the rest gives NaN.
inline Interval within(Interval a, double lo, double hi) {
  if (a.empty() || a.hi < lo || a.lo > hi) return only_nan;
  return {std::max(a.lo, lo), std::min(a.hi, hi), a.nan || a.lo < lo || a.hi > hi};
}

inline Interval clamp(Interval a, double lo, double hi) {
  if (a.empty()) return a;
  return {std::min(a.lo <= lo ? lo : a.lo, hi), std::max(std::min(a.hi, hi), lo), a.nan};
}

// Moves each finite end outward by `relative` times its size, plus `absolute`.
inline Interval pad(Interval a, double relative, double absolute = 0) {
  if (std::isfinite(a.lo)) a.lo -= std::fabs(a.lo) * relative + absolute;
  if (std::isfinite(a.hi)) a.hi += std::fabs(a.hi) * relative + absolute;
  return a;
}

inline Interval operator-(Interval a) { return {-a.hi, -a.lo, a.nan}; }

inline Interval operator+(Interval a, Interval b) {
  Interval sum{a.lo + b.lo, a.hi + b.hi, a.nan || b.nan};
  if (std::isfinite(sum.hi - sum.lo)) return sum;
  if (a.empty() || b.empty()) return only_nan;
  sum.nan = sum.nan || (a.hi == inf && b.lo == -inf) || (a.lo == -inf && b.hi == inf);
  if (std::isnan(sum.lo)) sum.lo = inf;
  if (std::isnan(sum.hi)) sum.hi = -inf;
  return sum;
}

inline Interval operator-(Interval a, Interval b) { return a + -b; }

// The hull of those of four corner values that are numbers.
inline Interval corner_hull(double p, double q, double r, double s, bool nan) {
  Interval result{inf, -inf, nan};
  for (const double corner : {p, q, r, s}) {
    result.lo = lesser(result.lo, corner);
    result.hi = greater(result.hi, corner);
  }
  return result;
}

// The zeros that a product or quotient of `a` and `b` can be.
inline Interval signed_zeros(Interval a, Interval b) {
  const bool a_minus = std::signbit(a.lo), a_plus = !std::signbit(a.hi);
  const bool b_minus = std::signbit(b.lo), b_plus = !std::signbit(b.hi);
  return {(a_minus && b_plus) || (a_plus && b_minus) ? -0.0 : 0.0,
          (a_plus && b_plus) || (a_minus && b_minus) ? 0.0 : -0.0, false};
}

inline Interval operator*(Interval a, Interval b) {
  const double p = a.lo * b.lo, q = a.lo * b.hi, r = a.hi * b.lo, s = a.hi * b.hi;
  const double lo = std::min(std::min(p, q), std::min(r, s));
  const double hi = std::max(std::max(p, q), std::max(r, s));
  if (std::isfinite(p + q + r + s) && lo != 0 && hi != 0) return {lo, hi, a.nan || b.nan};
  if (a.empty() || b.empty()) return only_nan;
  const bool zero_times_infinity =
      (a.contains(0) && b.reaches_infinity()) || (b.contains(0) && a.reaches_infinity());
  const Interval result = corner_hull(p, q, r, s, a.nan || b.nan || zero_times_infinity);
  const bool zero =
      (a.contains(0) && b.has_finite_part()) || (b.contains(0) && a.has_finite_part());
  return zero ? hull(result, signed_zeros(a, b)) : result;
}

inline Interval operator/(Interval a, Interval b) {
  if (a.empty() || b.empty()) return only_nan;
  const bool nan = a.nan || b.nan || (a.contains(0) && b.contains(0)) ||
                   (a.reaches_infinity() && b.reaches_infinity());
  const bool only_zero = a.lo == 0 && a.hi == 0;
  if (std::signbit(b.lo) != std::signbit(b.hi) && !only_zero) return {-inf, inf, nan};
  const Interval result = corner_hull(a.lo / b.lo, a.lo / b.hi, a.hi / b.lo, a.hi / b.hi, nan);
  const bool zero =
      (a.contains(0) && b.magnitude() > 0) || (a.has_finite_part() && b.reaches_infinity());
  return zero ? hull(result, signed_zeros(a, b)) : result;
}

inline Interval absolute(Interval a) {
  if (a.empty()) return a;
  return {a.contains(0) ? 0 : std::min(std::fabs(a.lo), std::fabs(a.hi)), a.magnitude(), a.nan};
}

inline Interval square(Interval a) {
  if (a.empty()) return a;
  const Interval size = absolute(a);
  return {size.lo * size.lo, size.hi * size.hi, a.nan};
}

inline Interval minimum(Interval a, Interval b) {
  if (a.empty() || b.empty()) return only_nan;
  Interval result{lesser(a.lo, b.lo), lesser(a.hi, b.hi), a.nan || b.nan};
  // R may return either of two equal zeros.
  if (result.hi == 0 && a.contains(0) && b.contains(0)) {
    result.hi = std::signbit(greater(a.hi, b.hi)) ? -0.0 : 0.0;
  }
  return result;
}

inline Interval maximum(Interval a, Interval b) { return -minimum(-a, -b); }

// Logical values are intervals within [0, 1], with NaN for NA.
inline Interval truth(bool can_fail, bool can_hold, bool nan) {
  if (!can_fail && !can_hold) return only_nan;
  return {can_fail ? 0.0 : 1.0, can_hold ? 1.0 : 0.0, nan};
}

inline bool can_hold(Interval a) { return !a.empty() && a.magnitude() > 0; }
inline bool can_fail(Interval a) { return a.contains(0); }

inline Interval is_less(Interval a, Interval b) {
  if (a.empty() || b.empty()) return only_nan;
  return truth(a.hi >= b.lo, a.lo < b.hi, a.nan || b.nan);
}

inline Interval is_equal(Interval a, Interval b) {
  if (a.empty() || b.empty()) return only_nan;
  const bool always = a.lo == a.hi && b.lo == b.hi && a.lo == b.lo;
  return truth(!always, a.lo <= b.hi && b.lo <= a.hi, a.nan || b.nan);
}

inline Interval negation(Interval a) { return truth(can_hold(a), can_fail(a), a.nan); }

// NA & FALSE is FALSE.
inline Interval conjunction(Interval a, Interval b) {
  const bool nan = (a.nan && (b.nan || can_hold(b))) || (b.nan && can_hold(a));
  return truth(can_fail(a) || can_fail(b), can_hold(a) && can_hold(b), nan);
}

inline Interval choose(Interval test, Interval yes, Interval no) {
  Interval result{inf, -inf, test.nan};
  if (can_hold(test)) result = hull(result, yes);
  if (can_fail(test)) result = hull(result, no);
  return result;
}

}  // namespace rejectr
