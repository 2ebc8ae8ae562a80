// Small dense matrices. src/armadillo.cpp has the factorisations, which are for the main thread.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "engine/math/interval.h"

namespace rejectr {

using Vector = std::vector<double>;

// Stored by row.
struct Matrix {
  Matrix() = default;
  Matrix(std::size_t row_count, int column_count)
      : columns(column_count), data(row_count * column_count) {}

  std::size_t rows() const { return columns == 0 ? 0 : data.size() / columns; }
  double* operator[](std::size_t i) { return data.data() + i * columns; }
  const double* operator[](std::size_t i) const { return data.data() + i * columns; }

  double* add_row() {
    data.resize(data.size() + columns);
    return (*this)[rows() - 1];
  }

  int columns = 0;
  Vector data;
};

inline double dot(const double* a, const double* b, int size) {
  double even = 0, odd = 0;
  for (int k = 0; k + 1 < size; k += 2) {
    even += a[k] * b[k];
    odd += a[k + 1] * b[k + 1];
  }
  return even + odd + (size % 2 == 1 ? a[size - 1] * b[size - 1] : 0);
}

inline double norm(const double* a, int size) { return std::sqrt(dot(a, a, size)); }
inline double norm(const Vector& a) { return norm(a.data(), static_cast<int>(a.size())); }

// Adds `factor` times `a` to `sum`.
inline void add_multiple(double* sum, double factor, const double* a, int size) {
  for (int k = 0; k < size; ++k) sum[k] += factor * a[k];
}

// The matrices in the rest of this file are upper triangular.

// out = upper * column
inline void times_column(const Matrix& upper, const double* column, double* out) {
  for (int k = 0; k < upper.columns; ++k) out[k] = dot(upper[k] + k, column + k, upper.columns - k);
}

// out = row * upper
inline void row_times(const double* row, const Matrix& upper, double* out) {
  std::fill_n(out, upper.columns, 0.0);
  for (int k = 0; k < upper.columns; ++k) {
    if (row[k] != 0) add_multiple(out + k, row[k], upper[k] + k, upper.columns - k);
  }
}

// Adds `factor` times the outer product of `row` with itself.
inline void add_square(Matrix& upper, double factor, const double* row) {
  if (factor == 0) return;
  for (int k = 0; k < upper.columns; ++k) {
    add_multiple(upper[k] + k, factor * row[k], row + k, upper.columns - k);
  }
}

inline double log_determinant(const Matrix& upper) {
  double sum = 0;
  for (int k = 0; k < upper.columns; ++k) sum += std::log(upper[k][k]);
  return sum;
}

struct Cholesky {
  Matrix root, inverse;
};

// Of the symmetric matrix with this upper triangle, if it is positive definite.
std::optional<Cholesky> cholesky(const Matrix& upper);

// The square R in the QR factorisation of `rows`, which are at least as many as its columns.
Matrix triangular_root(const Matrix& rows);

// The unit vector that `rows` shrink most.
Vector least_direction(const Matrix& rows);

}  // namespace rejectr
