// Polynomials in a few variables, cut off at some order, whose coefficients are known roughly.
#pragma once

#include <vector>

#include "engine/math/interval.h"
#include "engine/math/limits.h"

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

// The terms of such a polynomial, by rising degree. Term 0 is the constant, and term k + 1 is
// variable k.
class Monomials {
 public:
  static constexpr int highest_order = 4;
  using Powers = std::array<int, limits::box_dimensions>;

  // More variables get a lower order, so that there are at most 45 terms.
  explicit Monomials(int dimension)
      : dimension_(dimension),
        order_(dimension <= 2   ? highest_order
               : dimension <= 4 ? 3
                                : 2) {
    powers_.emplace_back();
    for (int degree = 1; degree <= order_; ++degree) {
      starts_[degree] = size();
      for (int term = first(degree - 1); term < first(degree); ++term) {
        for (int k = 0; k < dimension; ++k) {
          Powers next = powers_[term];
          ++next[k];
          if (find(next) == size()) powers_.push_back(next);
        }
      }
    }
    starts_[order_ + 1] = size();
    for (const Powers& a : powers_) {
      for (Powers product : powers_) {
        for (int k = 0; k < dimension; ++k) product[k] += a[k];
        products_.push_back(find(product));
      }
    }
  }

  int dimension() const { return dimension_; }
  int order() const { return order_; }
  int size() const { return static_cast<int>(powers_.size()); }
  int first(int degree) const { return starts_[degree]; }
  // For each term, its product with term `a`, or size() if that is past the order.
  const int* times(int a) const { return &products_[a * powers_.size()]; }

  // The value of each term, where the variables lie in `x`.
  void evaluate(const Ball* x, std::vector<Ball>& terms) const {
    terms.resize(size());
    terms[0] = {1, 0};
    for (int term = 0; term < first(order_); ++term) {
      for (int k = 0; k < dimension_; ++k) terms[times(k + 1)[term]] = terms[term] * x[k];
    }
  }

  // The derivative of a polynomial in variable `k`, given the value of each term.
  Ball derivative(const Ball* coefficients, const Ball* terms, int k) const {
    Ball sum;
    for (int term = 0; term < first(order_); ++term) {
      sum = sum + (powers_[term][k] + 1) * (coefficients[times(k + 1)[term]] * terms[term]);
    }
    return sum;
  }

 private:
  int find(const Powers& powers) const {
    return static_cast<int>(std::find(powers_.begin(), powers_.end(), powers) - powers_.begin());
  }

  int dimension_, order_;
  std::array<int, highest_order + 2> starts_{};
  std::vector<Powers> powers_;
  std::vector<int> products_;
};

}  // namespace rejectr
