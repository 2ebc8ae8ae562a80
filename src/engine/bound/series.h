// Polynomials in a few variables, cut off at some order, whose coefficients are known roughly.
#pragma once

#include <vector>

#include "engine/math/derivatives.h"
#include "engine/math/limits.h"

namespace rejectr {

// The terms of such a polynomial, by rising degree. Term 0 is the constant, and term k + 1 is
// variable k.
class Monomials {
 public:
  static constexpr int highest_order = derivatives::highest_order;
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
