// All that needs Armadillo, which takes so long to compile that no other file includes it.
#define ARMA_WARN_LEVEL 0
#define ARMA_DONT_USE_OPENMP
#include <RcppArmadillo.h>

#include "engine/math/fault.h"
#include "engine/math/matrix.h"

// The factorisations of engine/math/matrix.h. Armadillo stores by column, and so sees each matrix
// transposed.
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

// The multivariate t and normal distributions, a block of points at a time. Points are rows,
// `root` is the upper Cholesky factor of the scale matrix, and an infinite `df` means normal.

// The upper Cholesky factor, or NULL if `sigma` is not positive definite beyond rounding.
// [[Rcpp::export(rng = false)]]
SEXP cholesky_root(Rcpp::NumericMatrix sigma) {
  const arma::mat square(sigma.begin(), sigma.nrow(), sigma.ncol());
  arma::mat root;
  if (!arma::chol(root, square)) return R_NilValue;
  const double rounding = 8 * arma::datum::eps * sigma.nrow();
  if (arma::any(arma::square(root.diag()) <= rounding * square.diag())) return R_NilValue;
  return Rcpp::NumericMatrix(sigma.nrow(), sigma.ncol(), root.begin());
}

// [[Rcpp::export]]
Rcpp::NumericMatrix draw_t_rows(int count, Rcpp::NumericVector mean, Rcpp::NumericMatrix root,
                                double df) {
  const int dimension = static_cast<int>(mean.size());
  arma::mat standard(count, dimension);
  for (int i = 0; i < count; ++i) {
    const double stretch = std::isfinite(df) ? std::sqrt(df / R::rchisq(df)) : 1;
    for (int k = 0; k < dimension; ++k) standard.at(i, k) = stretch * R::norm_rand();
  }
  Rcpp::NumericMatrix result(count, dimension);
  arma::mat points(result.begin(), count, dimension, false, true);
  points = standard * arma::mat(root.begin(), root.nrow(), root.ncol());
  points.each_row() += arma::rowvec(mean.begin(), dimension);
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector log_t_rows(Rcpp::NumericMatrix x, Rcpp::NumericVector mean,
                               Rcpp::NumericMatrix root, double df) {
  if (x.nrow() == 0) return Rcpp::NumericVector(0);
  const arma::mat lower = arma::mat(root.begin(), root.nrow(), root.ncol()).t();
  arma::mat offsets = arma::mat(x.begin(), x.nrow(), x.ncol(), false, true).t();
  offsets.each_col() -= arma::vec(mean.begin(), mean.size());
  arma::mat standard;
  if (!arma::solve(standard, arma::trimatl(lower), offsets, arma::solve_opts::fast)) {
    // A scale that has no width, or no finite one, puts no density anywhere.
    return Rcpp::NumericVector(x.nrow(), R_NegInf);
  }
  const arma::rowvec squares = arma::sum(arma::square(standard), 0);

  const double half = 0.5 * x.ncol();
  const bool normal = !std::isfinite(df);
  // A difference of log gammas would lose its digits at a large `df`.
  const double shape =
      normal ? -half * std::log(2 * arma::datum::pi)
             : R::lgammafn(half) - R::lbeta(half, df / 2) - half * std::log(df * arma::datum::pi);
  const double constant = shape - arma::accu(arma::log(lower.diag()));
  Rcpp::NumericVector result(x.nrow());
  for (int i = 0; i < x.nrow(); ++i) {
    result[i] =
        constant - (normal ? squares[i] / 2 : (df / 2 + half) * std::log1p(squares[i] / df));
  }
  return result;
}
