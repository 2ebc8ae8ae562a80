// Numbers that are known roughly, as a middle and a radius.
#pragma once

#include "engine/math/interval.h"

namespace rejectr {

// Encloses an exact result, where an Interval encloses a rounded one. Overflow ends in NaN.
struct Ball {
  double middle = 0, radius = 0;

  static Ball around(Interval a) {
    if (!a.finite()) return {not_a_number, not_a_number};
    const double middle = a.middle();
    return {middle, std::max(a.hi - middle, middle - a.lo)};
  }

  double magnitude() const { return std::fabs(middle) + radius; }

  // Radii are sums and products of positive numbers, so their rounding is allowed for once, here.
  Interval interval() const {
    const double reach = radius * (1 + 1e-6) + epsilon * std::fabs(middle);
    return magnitude() < 1e300 ? Interval{middle - reach, middle + reach} : whole_line;
  }
};

inline Ball operator-(Ball a) { return {-a.middle, a.radius}; }

inline Ball operator+(Ball a, Ball b) {
  const double sum = a.middle + b.middle;
  return {sum, a.radius + b.radius + epsilon * std::fabs(sum)};
}

inline Ball operator*(Ball a, Ball b) {
  // It allows for underflow, and keeps radii clear of the slow denormals.
  constexpr double least_radius = 1e-140;
  const double product = a.middle * b.middle;
  return {product, std::fabs(a.middle) * b.radius + a.radius * b.magnitude() +
                       (epsilon * std::fabs(product) + least_radius)};
}

// The `factor` may have been rounded.
inline Ball operator*(double factor, Ball a) {
  return Ball{factor, epsilon * std::fabs(factor)} * a;
}

}  // namespace rejectr
