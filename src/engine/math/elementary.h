// Bounds on the elementary functions, padded for the least accurate libm that R ships with: that of
// mingw-w64. Every platform pads alike, since a sampler that is saved on one may be used on
// another.
#pragma once

#include "engine/math/interval.h"

namespace rejectr::bounds {

constexpr double libm_error = 4 * epsilon;
constexpr double denormal_error = 4 * std::numeric_limits<double>::denorm_min();
// The x87 routines take multiples of a 64-bit pi from an angle, which moves it by this share.
constexpr double angle_error = 0x1p-63;
constexpr double pi = 3.141592653589793;
constexpr double log_two = 0.6931471805599453;

template <class Function>
Interval at_ends(Interval a, Function f) {
  if (a.empty()) return only_nan;
  const double lo = f(a.lo);
  return {lo, a.single() ? lo : f(a.hi), a.nan};
}

// A rising function whose value has the sign of its argument.
template <class Function>
Interval rising_through_zero(Interval a, Function f) {
  if (a.empty()) return only_nan;
  Interval result = pad(at_ends(a, f), libm_error, denormal_error);
  if (a.lo >= 0 && result.lo <= 0) result.lo = std::copysign(0.0, a.lo);
  // R 4.6 takes -0 to +0, where earlier versions and compiled code keep the sign.
  if (a.hi <= 0 && result.hi >= 0) result.hi = a.hi == 0 ? 0.0 : -0.0;
  return result;
}

// A sum that R may add in another order or precision, or that Rmath finds by another formula.
inline Interval loose_sum(Interval a, Interval b) {
  return pad(a, libm_error) + pad(b, libm_error);
}

// mingw-w64 rounds a root to 64 bits first, so one that is nearly a tie may go to either double.
inline Interval root_at(double x) {
  const double root = std::sqrt(x);
  if (x == 0 || x == inf) return exactly(root);
  // Halves of 26 bits multiply exactly, once they are scaled away from overflow and underflow.
  const double scale = x < 1 ? 0x1p100 : 0x1p-100, r = root * scale;
  const double split = r * (0x1p27 + 1), high = split - (split - r), low = r - high;
  const double residual = x * scale * scale - high * high - 2 * high * low - low * low;
  const double other = root + 0.501 * residual / (r * scale);
  return {std::min(root, other), std::max(root, other)};
}

inline Interval sqrt(Interval a) {
  a = within(a, -0.0, inf);
  if (a.empty()) return only_nan;
  const Interval least = root_at(a.lo);
  return {least.lo, a.single() ? least.hi : root_at(a.hi).hi, a.nan};
}

// The values at which exp() saturates stay exact, or 1 - exp(-x) would never settle.
inline Interval exp(Interval a) {
  if (a.empty()) return only_nan;
  Interval result =
      pad(at_ends(a, [](double x) { return std::exp(x); }), libm_error, denormal_error);
  result.lo = std::max(result.lo, a.lo > -1e-17 ? 1.0 : 0.0);
  if (a.hi < 1e-17) result.hi = a.hi < -746 ? 0 : std::min(result.hi, 1.0);
  return result;
}

inline Interval expm1(Interval a) {
  if (!a.empty() && a.hi < -38) return {-1, -1, a.nan};
  return clamp(rising_through_zero(a, [](double x) { return std::expm1(x); }), -1, inf);
}

inline Interval log(Interval a) {
  return pad(at_ends(within(a, 0, inf), [](double x) { return std::log(x); }), libm_error);
}

// Away from zero, log() of the rounded sum, corrected for that rounding, is faster than log1p() and
// at most half a unit in the last place worse.
inline double log_one_plus(double x) {
  const double sum = 1 + x;
  if (std::fabs(x) < 1e-4 || sum == 0 || sum == inf) return std::log1p(x);
  return std::log(sum) + (x - (sum - 1)) / sum;
}

inline Interval log1p(Interval a) { return rising_through_zero(within(a, -1, inf), log_one_plus); }

// log(1 + x^2), also where the square would overflow.
inline Interval log1p_square(Interval a) {
  return rising_through_zero(
      absolute(a), [](double x) { return x < 1e150 ? std::log1p(x * x) : 2 * std::log(x); });
}

inline Interval log1p_square_slope(Interval a) {
  const auto at = [](double x) { return std::fabs(x) < 1e150 ? 2 * x / (1 + x * x) : 2 / x; };
  const double left = at(a.lo), right = at(a.hi);
  return pad(
      {a.contains(-1) ? -1 : std::min(left, right), a.contains(1) ? 1 : std::max(left, right)},
      libm_error);
}

inline double log_sum_exp(double a, double b) {
  const double top = std::max(a, b), drop = std::min(a, b) - top;
  return std::isinf(top) || drop < -746 ? top : top + std::log1p(std::exp(drop));
}

inline Interval log_sum_exp(Interval a, Interval b) {
  if (a.empty() || b.empty()) return only_nan;
  return pad({log_sum_exp(a.lo, b.lo), log_sum_exp(a.hi, b.hi), a.nan || b.nan}, libm_error,
             libm_error);
}

inline Interval logistic(Interval a) {
  if (a.nan) return {0, 1, false};
  return exactly(1) / (exactly(1) + exp(-a));
}

inline Interval padded_logistic(Interval a) {
  const auto at = [](double x) { return 1 / (1 + std::exp(-x)); };
  return clamp(pad(at_ends(a, at), 2 * libm_error, smallest_normal), 0, 1);
}

inline Interval hypot(Interval a, Interval b) {
  if (a.empty() || b.empty()) return only_nan;
  a = absolute(a), b = absolute(b);
  const double lo = std::hypot(a.lo, b.lo);
  const double hi = a.single() && b.single() ? lo : std::hypot(a.hi, b.hi);
  return clamp(pad({lo, hi, a.nan || b.nan}, libm_error, denormal_error), 0, inf);
}

// R and mingw-w64 multiply out whole exponents, which gathers an error for each factor.
inline double factors_error(double exponent) {
  return std::min(std::ceil(std::fabs(exponent)), 0x1p31) * epsilon;
}

inline bool holds_whole(Interval a) { return std::floor(a.hi) >= a.lo; }

// base^exponent for base >= 0, where it is monotone in each argument.
inline Interval power_of_size(Interval base, Interval exponent) {
  const auto at = [whole = holds_whole(exponent)](double x, double y) {
    // pow() is slow to underflow, and every cell that ends at zero asks it to.
    const double value = y >= 2 && std::fabs(x) < 1e-200 ? 0 : std::pow(std::fabs(x), y);
    if (x == 0 || x == 1 || y == 0 || std::isinf(x) || std::isinf(y)) return exactly(value);
    const double error = libm_error + (whole ? factors_error(y) : 0);
    const Interval padded = pad(exactly(value), error, value > 0 ? 2 * smallest_normal : 0);
    return (x > 1) == (y > 0) ? clamp(padded, 1, inf) : clamp(padded, 0, 1);
  };
  Interval result = at(base.lo, exponent.lo);
  if (base.hi != base.lo) result = hull(result, at(base.hi, exponent.lo));
  if (exponent.hi == exponent.lo) return result;
  return hull(result, hull(at(base.lo, exponent.hi), at(base.hi, exponent.hi)));
}

inline Interval power_of_negative(Interval base, Interval exponent) {
  const Interval size = power_of_size(absolute(base), exponent);
  // R gives (-Inf)^-3 an unsigned zero.
  const Interval negative = size.lo == 0 ? hull(-size, exactly(0)) : -size;
  if (exponent.lo == exponent.hi && std::isfinite(exponent.lo)) {
    if (exponent.lo != std::floor(exponent.lo)) return only_nan;
    return std::fmod(exponent.lo, 2) == 0 ? size : negative;
  }
  if (!holds_whole(exponent)) return only_nan;
  return {negative.lo, size.hi, true};
}

// The usual power, a small whole one of an ordinary base, needs no call of pow().
inline bool is_small_power(Interval base, Interval exponent) {
  return exponent.single() && exponent.lo >= 1 && exponent.lo <= 8 &&
         static_cast<int>(exponent.lo) == exponent.lo && base.finite() &&
         std::min(std::fabs(base.lo), std::fabs(base.hi)) >= 1e-30 && base.magnitude() <= 1e30;
}

inline Interval small_power(Interval base, int steps) {
  const auto at = [steps](double x) {
    double value = x;
    for (int step = 1; step < steps; ++step) value *= x;
    const double error = value * (libm_error + steps * epsilon);
    // Powers stay on their base's side of 1.
    return Interval{std::max(value - error, x >= 1 ? 1.0 : 0.0),
                    std::min(value + error, x <= 1 ? 1.0 : inf)};
  };
  const Interval left = at(std::fabs(base.lo)),
                 right = base.lo == base.hi ? left : at(std::fabs(base.hi));
  if (base.lo == base.hi && steps % 2 == 0) return left;
  if (base.lo > 0) return {left.lo, right.hi};
  if (steps % 2 == 1) return {-left.hi, base.hi > 0 ? right.hi : -right.lo};
  return {base.hi > 0 ? 0 : right.lo, std::max(left.hi, right.hi)};
}

inline Interval power(Interval base, Interval exponent) {
  if (is_small_power(base, exponent)) return small_power(base, static_cast<int>(exponent.lo));
  Interval result{inf, -inf, false};
  // NaN^0 and 1^NaN are both 1.
  if (base.nan)
    result = hull(result, exponent.single() && exponent.lo == 0 ? exactly(1) : only_nan);
  if (exponent.nan) result = hull(result, base.single() && base.lo == 1 ? exactly(1) : only_nan);
  if ((base.nan && exponent.contains(0)) || (exponent.nan && base.contains(1))) {
    result = hull(result, exactly(1));
  }
  if (base.empty() || exponent.empty()) return result;
  if (base.hi >= 0) {
    result = hull(result, power_of_size({std::max(base.lo, 0.0), base.hi, false}, exponent));
  }
  if (base.lo < 0) {
    result = hull(result, power_of_negative({base.lo, std::min(base.hi, 0.0), false}, exponent));
  }
  return result;
}

// Whether `a` may hold a point of phase + period * k.
inline bool meets_phase(Interval a, double phase, double period) {
  if (a.lo == a.hi) return false;
  const Interval turns = pad({(a.lo - phase) / period, (a.hi - phase) / period}, libm_error, 1e-15);
  return std::floor(turns.hi) >= turns.lo;
}

template <class Function>
Interval wave(Interval a, Function f, double peak) {
  if (a.empty() || !a.has_finite_part()) return only_nan;
  if (a.reaches_infinity()) return {-1, 1, true};
  const Interval ends = at_ends(a, f);
  Interval result = pad({std::min(ends.lo, ends.hi), std::max(ends.lo, ends.hi), a.nan}, libm_error,
                        denormal_error + angle_error * a.magnitude());
  if (meets_phase(a, peak, 2 * pi)) result.hi = 1;
  if (meets_phase(a, peak + pi, 2 * pi)) result.lo = -1;
  return clamp(result, -1, 1);
}

inline Interval sin(Interval a) {
  const auto f = [](double x) { return std::sin(x); };
  return a.magnitude() < 1.5 ? rising_through_zero(a, f) : wave(a, f, pi / 2);
}

inline Interval cos(Interval a) {
  if (a.magnitude() < 1e-9) return {1, 1, a.nan};
  return wave(
      a, [](double x) { return std::cos(x); }, 0);
}

inline Interval tan(Interval a) {
  if (a.empty() || !a.has_finite_part()) return only_nan;
  if (a.reaches_infinity()) return {-inf, inf, true};
  if (meets_phase(a, pi / 2, pi)) return {-inf, inf, a.nan};
  const Interval ends = at_ends(a, [](double x) { return std::tan(x); });
  const double shift = angle_error * a.magnitude();
  if (shift * (1 + ends.magnitude()) > 0.25) return {-inf, inf, a.nan};
  const auto at = [shift](double value) {
    return pad(exactly(value), libm_error, denormal_error + 2 * shift * (1 + value * value));
  };
  return {at(ends.lo).lo, at(ends.hi).hi, a.nan};
}

inline Interval asin(Interval a) {
  return rising_through_zero(within(a, -1, 1), [](double x) { return std::asin(x); });
}

inline Interval acos(Interval a) {
  const Interval mirrored = at_ends(-within(a, -1, 1), [](double x) { return std::acos(-x); });
  return pad(mirrored, libm_error);
}

inline Interval atan(Interval a) {
  if (!a.empty() && (a.lo > 1e17 || a.hi < -1e17)) {
    return {std::copysign(pi / 2, a.lo), std::copysign(pi / 2, a.lo), a.nan};
  }
  return clamp(rising_through_zero(a, [](double x) { return std::atan(x); }), -pi / 2, pi / 2);
}

// The angle jumps across the negative axis, and is monotone in each argument elsewhere.
inline Interval atan2(Interval y, Interval x) {
  if (y.empty() || x.empty()) return only_nan;
  const bool nan = y.nan || x.nan;
  if (std::signbit(y.lo) != std::signbit(y.hi) && std::signbit(x.lo)) return {-pi, pi, nan};
  const Interval corners = corner_hull(std::atan2(y.lo, x.lo), std::atan2(y.lo, x.hi),
                                       std::atan2(y.hi, x.lo), std::atan2(y.hi, x.hi), nan);
  return clamp(pad(corners, libm_error, denormal_error), std::signbit(y.lo) ? -pi : 0.0,
               std::signbit(y.hi) ? -0.0 : pi);
}

inline Interval sinh(Interval a) {
  return rising_through_zero(a, [](double x) { return std::sinh(x); });
}

inline Interval cosh(Interval a) {
  return clamp(pad(at_ends(absolute(a), [](double x) { return std::cosh(x); }), libm_error), 1,
               inf);
}

// The logs of three functions that overflow along with exp().
template <class Function>
Interval rising_log(Interval a, Function f) {
  return pad(at_ends(a, f), 2 * libm_error, 4 * libm_error);
}

inline Interval log_expm1(Interval a) {
  return rising_log(within(a, 0, inf), [](double x) { return x + std::log(-std::expm1(-x)); });
}

inline Interval log_sinh(Interval a) {
  return rising_log(within(a, 0, inf),
                    [](double x) { return x + std::log(-std::expm1(-2 * x) / 2); });
}

inline Interval log_cosh(Interval a) {
  return rising_log(absolute(a), [](double x) { return x + std::log1p(std::expm1(-2 * x) / 2); });
}

// log(1 - exp(-exp(x))). Left of `linear_below` it is x to the last digit.
inline double log_cloglog_at(double x) {
  constexpr double linear_below = -40;
  return x < linear_below ? x : std::log(-std::expm1(-std::exp(x)));
}

inline Interval log_cloglog(Interval a) { return clamp(rising_log(a, log_cloglog_at), -inf, 0); }

inline Interval tanh(Interval a) {
  if (!a.empty() && (a.lo > 23 || a.hi < -23)) {
    return {std::copysign(1.0, a.lo), std::copysign(1.0, a.lo), a.nan};
  }
  return clamp(rising_through_zero(a, [](double x) { return std::tanh(x); }), -1, 1);
}

inline Interval asinh(Interval a) {
  return rising_through_zero(a, [](double x) { return std::asinh(x); });
}

// Near 1, mingw-w64 takes the log of a sum that it has rounded.
inline Interval acosh(Interval a) {
  const Interval ends = at_ends(within(a, 1, inf), [](double x) { return std::acosh(x); });
  return clamp(pad(ends, libm_error, a.hi > 1 ? libm_error : 0), 0, inf);
}

inline Interval atanh(Interval a) {
  return rising_through_zero(within(a, -1, 1), [](double x) { return std::atanh(x); });
}

inline Interval floor(Interval a) {
  return at_ends(a, [](double x) { return std::floor(x); });
}

inline Interval round(Interval a) {
  return at_ends(a, [](double x) { return std::nearbyint(x); });
}

inline Interval sign(Interval a) {
  return at_ends(a, [](double x) { return x == 0 ? 0.0 : std::copysign(1.0, x); });
}

// The whole multiples of `b` that R may take from `a`. A remainder that rounds to `b` becomes 0.
inline Interval turns_of(Interval a, Interval b) {
  Interval quotient = pad(a / b, libm_error, denormal_error);
  if (quotient.hi < 0 && quotient.hi > -libm_error) quotient.hi = 0;
  return floor(quotient);
}

// R's %%. Its rounding differs between versions and platforms, so only whole numbers are exact.
inline Interval modulo(Interval a, Interval b) {
  if (a.empty() || b.empty()) return only_nan;
  if (b.contains(0) || b.reaches_infinity()) return {-inf, inf, true};
  const Interval quotient = a / b;
  const Interval full{std::min(b.lo, -0.0), std::max(b.hi, 0.0),
                      a.nan || b.nan || quotient.reaches_infinity()};
  // Once the quotient has no fractional digits, R's result can be rounding error alone.
  if (quotient.magnitude() > 1e15) return pad(full, 0, libm_error * a.magnitude());
  if (a.magnitude() > 1e15) return full;
  const auto whole = [](Interval v) { return v.lo == v.hi && v.lo == std::floor(v.lo); };
  if (whole(a) && whole(b) && b.magnitude() < 1e15) {
    const double rest = a.lo - std::floor(quotient.lo) * b.lo;
    return {rest, rest, full.nan};
  }
  const Interval turns = turns_of(a, b);
  if (turns.lo != turns.hi) return full;
  return intersect(full, loose_sum(a, -(turns * b)));
}

}  // namespace rejectr::bounds
