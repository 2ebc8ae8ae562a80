// Bounds on the gamma family and the normal CDF, padded for the error of libm and of Rmath.
#pragma once

#include "engine/math/elementary.h"

namespace rejectr::bounds {

constexpr double rmath_error = 32 * epsilon;
constexpr double log_root_two_pi = 0.9189385332046728;

// lgamma(x) less Stirling's leading terms, for x >= 10.
inline double stirling_rest(double x) {
  const double r = 1 / (x * x);
  const double high = 1.0 / 1188 - r * (691.0 / 360360 - r / 156);
  return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r * high)))) / x;
}

inline double digamma_at(double x) {
  double shifted = 0;
  while (x < 15) shifted -= 1 / x++;
  const double r = 1 / (x * x);
  const double rest = 1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r * (1.0 / 240 - r / 132)));
  return shifted + std::log(x) - 0.5 / x - r * rest;
}

inline double trigamma_at(double x) {
  double shifted = 0;
  while (x < 20) {
    shifted += 1 / (x * x);
    ++x;
  }
  const double r = 1 / (x * x);
  const double rest = 1.0 / 6 - r * (1.0 / 30 - r * (1.0 / 42 - r * (1.0 / 30 - r * 5 / 66)));
  return shifted + (1 + 0.5 / x + r * rest) / x;
}

// std::lgamma() may write the global `signgam`. Nothing here reads it, and it is always 1.
inline double log_gamma_at(double x) {
  // mingw-w64 goes by way of 1 / x, which overflows.
  if (x > 0 && x < 1e-300) return -std::log(x);
#ifdef __GLIBC__
  int sign = 0;
  return lgamma_r(x, &sign);
#else
  return std::lgamma(x);  // NOLINT(concurrency-mt-unsafe)
#endif
}

// Large arguments go through Stirling's series, in which the large terms cancel on paper.
inline double lbeta_at(double a, double b) {
  const double p = std::min(a, b), q = std::max(a, b);
  if (p == 0) return inf;
  if (q == inf) return -inf;
  if (q < 10) return log_gamma_at(p) + log_gamma_at(q) - log_gamma_at(p + q);
  const double shared = stirling_rest(q) - stirling_rest(p + q) - (q - 0.5) * std::log1p(p / q);
  if (p < 10) return shared + log_gamma_at(p) + p - p * std::log(p + q);
  return shared + stirling_rest(p) + log_root_two_pi - 0.5 * std::log(p) - p * std::log1p(q / p);
}

inline double log_pnorm_at(double z) {
  if (z > 0) return std::log1p(-0.5 * std::erfc(z / std::sqrt(2.0)));
  if (z > -35) return std::log(0.5 * std::erfc(-z / std::sqrt(2.0)));
  const double r = 1 / (z * z);
  const double series = r * (-1 + r * (3 + r * (-15 + r * (105 - r * 945))));
  return -0.5 * z * z - std::log(-z) - log_root_two_pi + std::log1p(series);
}

// The gamma family is bounded for positive arguments only; left of zero it may be anything.
constexpr Interval anything{-inf, inf, true};

inline Interval lgamma(Interval a) {
  if (a.empty()) return only_nan;
  if (a.lo < 0) return anything;
  constexpr double lowest_x = 1.4616321449683623, lowest = -0.12148629053584961;
  const Interval ends = at_ends(a, log_gamma_at);
  const double lo = a.contains(lowest_x) ? lowest : std::min(ends.lo, ends.hi);
  return pad({lo, std::max(ends.lo, ends.hi), a.nan}, rmath_error / 4, rmath_error);
}

inline Interval gamma(Interval a) {
  if (!a.empty() && a.lo < 0) return anything;
  Interval result = exp(lgamma(a));
  // Rmath overflows a little early on both sides.
  if (result.hi > 1e305) result.hi = inf;
  result.nan = result.nan || a.lo == 0;
  return result;
}

// Rmath returns NaN for arguments too near zero.
inline Interval digamma(Interval a) {
  if (!a.empty() && a.lo < 1e-150) return anything;
  return pad(at_ends(a, digamma_at), 8 * rmath_error, 8 * rmath_error);
}

inline Interval trigamma(Interval a) {
  if (!a.empty() && a.lo < 1e-150) return anything;
  const Interval mirrored = at_ends(-a, [](double x) { return trigamma_at(-x); });
  return clamp(pad(mirrored, 32 * rmath_error, 1e-300), 0, inf);
}

inline Interval lbeta(Interval a, Interval b) {
  a = within(a, 0, inf);
  b = within(b, 0, inf);
  if (a.empty() || b.empty()) return only_nan;
  if (a.hi + b.hi == inf && a.hi < inf && b.hi < inf) return anything;
  const auto at = [](double p, double q) {
    const double size = std::max(p, q);
    const double cancelled = size > 0 && size < inf ? 8 + std::fabs(std::log(size)) : 0;
    return pad(exactly(lbeta_at(p, q)), rmath_error, rmath_error * cancelled);
  };
  const Interval least = at(a.hi, b.hi);
  const Interval most = a.single() && b.single() ? least : at(a.lo, b.lo);
  // Rmath divides gamma functions, which overflow this near to zero.
  const bool overflows = std::min(a.lo, b.lo) < 1e-305 && std::min(a.hi, b.hi) > 0;
  return {least.lo, overflows ? inf : most.hi, a.nan || b.nan || overflows};
}

// The slope of lbeta(a, b) in `a`, which rises with `a` and falls with `b`.
inline Interval lbeta_slope(Interval a, Interval b) {
  if (!(a.lo > 0 && b.lo > 0 && a.hi + b.hi < inf)) return whole_line;
  const auto at = [](double p, double q) {
    if (p > 1e6) return pad(exactly(-std::log1p(q / p)), 2 / p + libm_error, smallest_normal);
    return loose_sum(exactly(digamma_at(p)), exactly(-digamma_at(p + q)));
  };
  return {at(a.lo, b.hi).lo, at(a.hi, b.lo).hi, false};
}

// Rounding the argument of erfc() costs a relative error that grows with z^2.
inline Interval log_pnorm(Interval a) {
  const Interval result = at_ends(pad(a, libm_error), log_pnorm_at);
  return clamp(pad(result, rmath_error, 1e-305), -inf, 0);
}

inline Interval dnorm(Interval a) {
  return exp(square(a) * exactly(-0.5) - exactly(log_root_two_pi));
}

inline Interval pnorm(Interval a) {
  if (a.empty()) return only_nan;
  const auto f = [](double z) { return 0.5 * std::erfc(-z / std::sqrt(2.0)); };
  const Interval result = clamp(pad(at_ends(pad(a, libm_error), f), rmath_error, 1e-305), 0, 1);
  return {a.lo > 8.5 ? 1 : result.lo, a.hi < -39 ? 0 : result.hi, a.nan};
}

// dnorm(z) / pnorm(z), the slope of log_pnorm.
inline Interval inverse_mills_ratio(Interval a) {
  const auto at_negated = [](double t) {
    if (t > 100) return t + 1 / t - 2 / (t * t * t);
    return std::exp(-0.5 * t * t - log_root_two_pi - log_pnorm_at(-t));
  };
  return pad(at_ends(-a, at_negated), 1e-10);
}

}  // namespace rejectr::bounds
