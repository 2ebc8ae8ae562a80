// Polynomials on [-1, 1], held as the coefficients of their Chebyshev series.
#ifndef REJECTR_DISTRIBUTION_CHEBYSHEV_H
#define REJECTR_DISTRIBUTION_CHEBYSHEV_H

#include <array>
#include <vector>

#include "engine/math/elementary.h"

namespace rejectr::chebyshev {

constexpr int degree = 16;
using Series = std::vector<double>;
using AtNodes = std::array<double, degree + 1>;

// cos(pi k / degree), for any k >= 0.
inline double cosine(int k) {
  static const auto table = [] {
    std::array<double, 2 * degree> values{};
    for (int j = 0; j < 2 * degree; ++j) values[j] = std::cos(bounds::pi * j / degree);
    return values;
  }();
  return table[k % (2 * degree)];
}

// The nodes rise from -1 to 1.
inline double node(int j) { return cosine(degree - j); }

// The values at the nodes of the polynomial through (t, y), by the barycentric formula.
inline AtNodes move_to_nodes(const AtNodes& t, const AtNodes& y) {
  AtNodes weights{}, moved{};
  for (int j = 0; j <= degree; ++j) {
    double product = 1;
    for (int k = 0; k <= degree; ++k) product *= k == j ? 1 : t[j] - t[k];
    weights[j] = 1 / product;
  }
  for (int j = 0; j <= degree; ++j) {
    moved[j] = y[j];
    if (std::fabs(t[j] - node(j)) < epsilon) continue;
    double change = 0, total = 0;
    for (int k = 0; k <= degree; ++k) {
      const double term = weights[k] / (node(j) - t[k]);
      change += term * (y[k] - y[j]);
      total += term;
    }
    moved[j] += change / total;
  }
  return moved;
}

// `t` need only be near the nodes, as it is once they are rounded to doubles or whole numbers.
inline Series through(const AtNodes& t, const AtNodes& y) {
  const AtNodes values = move_to_nodes(t, y);
  const auto weight = [](int j) { return j == 0 || j == degree ? 0.5 : 1.0; };
  Series series(degree + 1);
  for (int k = 0; k <= degree; ++k) {
    for (int j = 0; j <= degree; ++j) series[k] += weight(j) * values[j] * cosine(k * (degree - j));
    series[k] *= 2 * weight(k) / degree;
  }
  return series;
}

// How far a series may be from the function that it interpolates.
inline double truncation_error(const Series& series) {
  return std::fabs(series[degree]) + std::fabs(series[degree - 1]) + std::fabs(series[degree - 2]);
}

inline double value(const double* series, std::size_t size, double t) {
  double next = 0, after = 0;
  for (std::size_t k = size - 1; k > 0; --k) {
    const double current = (series[k] - after) + 2 * t * next;
    after = next;
    next = current;
  }
  return (series[0] - after) + t * next;
}

inline double value(const Series& series, double t) {
  return value(series.data(), series.size(), t);
}

inline Series derivative(const Series& series) {
  const std::size_t size = series.size();
  Series result(size);
  for (std::size_t k = size - 1; k > 0; --k) {
    result[k - 1] = (k + 1 < size ? result[k + 1] : 0) + 2 * static_cast<double>(k) * series[k];
  }
  result[0] /= 2;
  return result;
}

// The integral from -1. With a positive `step` it is the midpoint sum at that spacing instead, by
// the Euler-Maclaurin formula.
inline Series accumulate(const Series& series, double step) {
  const std::size_t size = series.size();
  Series sum(size + 1);
  for (std::size_t k = 1; k <= size; ++k) {
    const double before = k == 1 ? 2 * series[0] : series[k - 1];
    sum[k] = (before - (k + 1 < size ? series[k + 1] : 0)) / (2 * static_cast<double>(k));
  }
  if (step > 0) {
    Series odd = derivative(series);
    double scale = 1;
    for (const double factor : {-1.0 / 24, 7.0 / 5760, -31.0 / 967680}) {
      scale *= step * step;
      for (std::size_t k = 0; k < size; ++k) sum[k] += factor * scale * odd[k];
      odd = derivative(derivative(odd));
    }
  }
  sum[0] -= value(sum, -1);
  return sum;
}

}  // namespace rejectr::chebyshev

#endif
