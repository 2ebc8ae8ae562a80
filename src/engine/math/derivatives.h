// The Taylor coefficients f^(k)(a) / k! of functions of one argument, for k from 1 to 4.
#pragma once

#include <array>

#include "engine/math/ball.h"
#include "engine/math/special.h"

namespace rejectr::derivatives {

constexpr int highest_order = 4;
using Coefficients = std::array<Ball, highest_order>;

constexpr Ball one{1, 0};

// From bounds that took a few rounded steps.
inline Ball padded(Interval a) { return Ball::around(pad(a, bounds::libm_error, 1e-140)); }

// From the derivatives themselves.
inline Coefficients scaled(Ball first, Ball second, Ball third, Ball fourth) {
  return {first, 0.5 * second, 1.0 / 6 * third, 1.0 / 24 * fourth};
}

inline Coefficients of_exp(Ball value) { return scaled(value, value, value, value); }

inline Coefficients of_log(Interval a) {
  const Ball r = padded(exactly(1) / a), r2 = r * r;
  return {r, -0.5 * r2, 1.0 / 3 * (r2 * r), -0.25 * (r2 * r2)};
}

inline Coefficients of_reciprocal(Interval a) {
  const Ball r = padded(exactly(1) / a), r2 = r * r;
  return {-r2, r2 * r, -(r2 * r2), r2 * r2 * r};
}

// Away from zero.
inline Coefficients of_power(Interval a, Ball exponent, Ball value) {
  const Ball r = padded(exactly(1) / a);
  Coefficients result;
  for (int k = 0; k < highest_order; ++k) {
    result[k] = value = 1.0 / (k + 1) * (value * r * (exponent + Ball{-1.0 * k, 0}));
  }
  return result;
}

inline Coefficients of_whole_power(Interval a, double exponent) {
  Coefficients result;
  Ball ways = one;
  for (int k = 0; k < highest_order && k < exponent; ++k) {
    ways = (exponent - k) / (k + 1) * ways;
    result[k] = ways * padded(bounds::power(a, exactly(exponent - k - 1)));
  }
  return result;
}

// Of log(1 + exp(a)).
inline Coefficients of_softplus(Interval a) {
  const Ball p = padded(bounds::logistic(a)), q = p * (one + -p);
  return scaled(p, q, q * (one + -2 * p), q * (one + -6 * q));
}

// The sum of (x + i)^-s over i from 0, by Euler and Maclaurin. The first term left out bounds the
// error.
inline Ball hurwitz_zeta(int s, Interval a) {
  const auto at = [s](double x) {
    const auto term = [s](double y) { return 1 / (y * y * y * (s == 4 ? y : 1)); };
    double shifted = 0;
    while (x < 12) shifted += term(x++);
    const double third = s * (s + 1) * (s + 2) / (720 * x * x * x);
    const double fifth = third * (s + 3) * (s + 4) / (42 * x * x);
    const double rest = x / (s - 1) + 0.5 + s / (12 * x) - third + fifth;
    return pad(exactly(shifted + term(x) * rest), bounds::rmath_error, term(x) * fifth / 50);
  };
  if (!(a.lo > 1e-30 && a.hi < 1e30)) return Ball::around(whole_line);
  return padded({at(a.hi).lo, at(a.lo).hi});
}

inline Coefficients of_lgamma(Interval a) {
  return {padded(bounds::digamma(a)), 0.5 * padded(bounds::trigamma(a)),
          -1.0 / 3 * hurwitz_zeta(3, a), 0.25 * hurwitz_zeta(4, a)};
}

// The slope m satisfies m' = -m (a + m).
inline Coefficients of_log_pnorm(Interval a) {
  const Ball m = padded(bounds::inverse_mills_ratio(a));
  // a + m rises, so its ends bound it.
  const auto gap_at = [](double z) { return exactly(z) + bounds::inverse_mills_ratio(exactly(z)); };
  const bool narrow = a.hi - a.lo < 1e-9;
  const Ball gap = narrow ? padded(a) + m : padded(hull(gap_at(a.lo), gap_at(a.hi)));
  const Ball second = -(m * gap), third = -(second * (gap + m) + m);
  return scaled(m, second, third, -(third * (gap + m) + 2 * (second * (one + second))));
}

inline Coefficients of_pnorm(Interval a) {
  const Ball z = padded(a), z2 = padded(square(a));
  const Ball height = padded(pad(bounds::dnorm(a), 1e-12));
  return scaled(height, -(z * height), (z2 + -one) * height, z * (Ball{3, 0} + -z2) * height);
}

// Of a function whose second derivative is `sign` times its `value`.
inline Coefficients of_wave(Interval first, Ball value, double sign) {
  const Ball slope = padded(first);
  return scaled(slope, sign < 0 ? -value : value, sign < 0 ? -slope : slope, value);
}

inline Coefficients of_tanh(Ball v) {
  const Ball q = one + -(v * v);
  return scaled(q, -2 * (v * q), q * (Ball{4, 0} + -6 * q), 8 * (v * q * (3 * q + -one)));
}

}  // namespace rejectr::derivatives
