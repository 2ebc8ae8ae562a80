// The factorisations of engine/math/matrix.h. Armadillo stores by column, and so sees each matrix
// transposed.
#define ARMA_WARN_LEVEL 0
#define ARMA_DONT_USE_OPENMP
#include <RcppArmadillo.h>

#include "engine/math/fault.h"
#include "engine/math/matrix.h"

namespace rejectr {

namespace {

arma::mat transposed(const Matrix& matrix) {
  return {matrix.data.data(), static_cast<arma::uword>(matrix.columns),
          static_cast<arma::uword>(matrix.rows())};
}

Matrix from_transposed(const arma::mat& matrix) {
  Matrix result(matrix.n_cols, static_cast<int>(matrix.n_rows));
  std::copy(matrix.begin(), matrix.end(), result.data.begin());
  return result;
}

}  // namespace

std::optional<Cholesky> cholesky(const Matrix& upper) {
  const arma::mat square = arma::symmatl(transposed(upper));
  arma::mat lower, inverse;
  const bool found = square.is_finite() && arma::chol(lower, square, "lower") &&
                     arma::inv(inverse, arma::trimatl(lower)) && inverse.is_finite();
  if (!found) return std::nullopt;
  return Cholesky{from_transposed(lower), from_transposed(inverse)};
}

Matrix triangular_root(const Matrix& rows) {
  arma::mat q, r;
  if (!arma::qr_econ(q, r, transposed(rows).t())) throw Fault(Fault::loose);
  return from_transposed(r.t());
}

Vector least_direction(const Matrix& rows) {
  arma::mat padded = transposed(rows), left, right;
  padded.resize(padded.n_rows, std::max(padded.n_rows, padded.n_cols));
  arma::vec values;
  if (!arma::svd_econ(left, values, right, padded, "left")) return Vector(rows.columns);
  return arma::conv_to<Vector>::from(left.tail_cols(1));
}

}  // namespace rejectr
