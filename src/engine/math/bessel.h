// Bounds on the logs of the modified Bessel functions, which stay in range where R's values do not.
#pragma once

#include "engine/math/incomplete.h"

namespace rejectr::bounds {

// Hankel's expansion (DLMF 10.40.1), whose terms shrink from the first once x > 30 + order^2.
inline Interval log_bessel_i_far(double x, double order) {
  double sum = 1, term = 1;
  for (int k = 1; std::fabs(term) > 1e-17; ++k) {
    term *= ((k - 0.5) * (k - 0.5) - order * order) / x / (2 * k);
    sum += term;
  }
  return pad(exactly(x - log_root_two_pi - 0.5 * std::log(x) + std::log(sum)), libm_error,
             series_error);
}

// The power series (DLMF 10.25.2), summed outward from its largest term.
inline Interval log_bessel_i_at(double x, double order) {
  if (x == 0 || x == inf) return exactly(x == inf ? inf : order == 0 ? 0 : -inf);
  if (x > 30 + order * order) return log_bessel_i_far(x, order);
  const double half = x / 2, peak = std::floor((std::hypot(x, order) - order) / 2);
  const auto ratio = [&](double k) { return half / k * (half / (k + order)); };
  double sum = 1;
  int terms = 0;
  for (double term = 1, k = peak; term > 1e-19 && ++terms < most_terms;) sum += term *= ratio(++k);
  for (double term = 1, k = peak; term > 1e-19 && k > 0 && ++terms < most_terms;) {
    sum += term /= ratio(k--);
  }
  const double power = (2 * peak + order) * (std::log(x) - log_two);
  const double factorials = log_gamma_at(peak + 1) + log_gamma_at(peak + order + 1);
  const double error = series_error + 4 * libm_error * (std::fabs(power) + factorials + order);
  if (!(error < inf)) return {-inf, x, false};
  const Interval result = pad(exactly(power - factorials + std::log(sum)), 0, error);
  return {result.lo, terms < most_terms ? result.hi : x, false};
}

// weight * (exp(s) - 1 - s), for a weight that may underflow.
inline double weighted_excess(double weight, double log_weight, double s) {
  if (std::fabs(s) > 1) return std::exp(log_weight + s) - weight * (1 + s);
  if (std::fabs(s) > 0.01) return weight * (std::expm1(s) - s);
  return weight * s * s / 2 * (1 + s / 3 * (1 + s / 4 * (1 + s / 5 * (1 + s / 6 * (1 + s / 7)))));
}

// Half the integral of exp(order * t - x * cosh(t)) over the line (DLMF 10.32.9), by the trapezoid
// rule about its peak. The integrand is entire, and at this step the rule is exact to 1e-19.
inline Interval log_bessel_k_at(double x, double order) {
  if (x == 0 || x == inf) return exactly(x == 0 ? inf : -inf);
  const double curvature = std::hypot(x, order);
  if (!(curvature > 1e-305 && order < 1e300)) return whole_line;
  const double step = 1 / (std::sqrt(3.0) * std::sqrt(10 + curvature));
  const double right = curvature / 2 + order / 2, log_right = std::log(right);
  const double peak = log_right + log_two - std::log(x), log_left = log_right - 2 * peak;
  const double left = x / 4 * (x / right);
  double sum = 1;
  for (const double stride : {-step, step}) {
    double term = 1;
    for (int k = 1; term > 1e-19; ++k) {
      const double s = k * stride;
      term = std::exp(-weighted_excess(right, log_right, s) - weighted_excess(left, log_left, -s));
      sum += term;
    }
  }
  const double error = 4 * libm_error * order * (1 + std::fabs(log_right) + std::fabs(std::log(x)));
  return pad(exactly(order * peak - curvature + std::log(step * sum / 2)), libm_error,
             series_error + error + libm_error * curvature);
}

// I rises with x and falls with its order. Negative orders have no bounds.
inline Interval log_bessel_i(const Interval& given, const Interval& order) {
  const Interval x = within(given, 0, inf);
  if (x.empty() || order.empty()) return only_nan;
  if (order.lo < 0 || order.hi == inf) return anything;
  const Interval least = log_bessel_i_at(x.lo, order.hi);
  const Interval most = x.single() && order.single() ? least : log_bessel_i_at(x.hi, order.lo);
  return {least.lo, most.hi, x.nan || order.nan};
}

// R overflows from 709 on, a little before the function does.
inline Interval bessel_i(const Interval& x, const Interval& order) {
  Interval result = exp(log_bessel_i(x, order));
  if (!result.empty() && x.hi > 709) result.hi = inf;
  return result;
}

// K falls with x and rises with the size of its order.
inline Interval log_bessel_k(const Interval& given, const Interval& signed_order) {
  const Interval x = within(given, 0, inf), order = absolute(signed_order);
  if (x.empty() || order.empty()) return only_nan;
  if (order.hi == inf) return anything;
  const Interval least = log_bessel_k_at(x.hi, order.lo);
  const Interval most = x.single() && order.single() ? least : log_bessel_k_at(x.lo, order.hi);
  return {least.lo, most.hi, x.nan || order.nan};
}

// The slopes in x come from the next order (DLMF 10.29.2). I[order + 1] / I[order] rises with x.
inline Interval log_bessel_i_slope(Interval x, Interval order) {
  if (!order.single() || !(x.lo > 0)) return whole_line;
  const auto ratio = [&](double at) {
    return exp(loose_sum(log_bessel_i_at(at, order.lo + 1), -log_bessel_i_at(at, order.lo)));
  };
  return loose_sum({ratio(x.lo).lo, std::min(ratio(x.hi).hi, 1.0)}, order / x);
}

// The log of K is convex, so its slope rises with x.
inline Interval log_bessel_k_slope(Interval x, Interval order) {
  if (!order.single() || !(x.lo > 0)) return whole_line;
  const double size = std::fabs(order.lo);
  const auto slope = [&](double at) {
    const Interval ratio =
        exp(loose_sum(log_bessel_k_at(at, size + 1), -log_bessel_k_at(at, size)));
    return loose_sum(exactly(size / at), -ratio);
  };
  return {slope(x.lo).lo, slope(x.hi).hi};
}

}  // namespace rejectr::bounds
