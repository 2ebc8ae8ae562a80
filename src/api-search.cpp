// Entry points for the inner loops of a search, which would be slow in R.
#include "r/data.h"

// For each of the first `count` rows of `x`, which run from highest to lowest, the number of points
// that are nearer to it than any higher one is.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector count_overlooked(Rcpp::NumericMatrix x, int count) {
  const std::size_t size = x.nrow();
  Rcpp::IntegerVector overlooked(count, x.nrow());
  std::vector<double> squares(size);
  for (int i = 1; i < count; ++i) {
    std::fill(squares.begin(), squares.end(), 0.0);
    for (int k = 0; k < x.ncol(); ++k) {
      const double* column = x.begin() + k * size;
      const double here = column[i];
      for (std::size_t j = 0; j < size; ++j) squares[j] += (column[j] - here) * (column[j] - here);
    }
    const double nearest_higher = *std::min_element(squares.begin(), squares.begin() + i);
    overlooked[i] =
        static_cast<int>(std::count_if(squares.begin() + i, squares.end(),
                                       [=](double square) { return square < nearest_higher; }));
  }
  return overlooked;
}

// Calls a density of one point on each row. It stops before the first value that is not one plain
// number, so the result may be short. Each point is a new vector, since the function may keep it.
// [[Rcpp::export(rng = false)]]
SEXP values_by_row(SEXP evaluate, Rcpp::NumericMatrix x, SEXP names) {
  const R_xlen_t count = x.nrow(), dimension = x.ncol();
  const double* coordinates = x.begin();
  std::vector<double> values;
  values.reserve(count);
  Rcpp::unwindProtect([&] {
    for (R_xlen_t i = 0; i < count; ++i) {
      SEXP point = PROTECT(Rf_allocVector(REALSXP, dimension));
      for (R_xlen_t k = 0; k < dimension; ++k) REAL(point)[k] = coordinates[i + k * count];
      if (names != R_NilValue) Rf_setAttrib(point, R_NamesSymbol, names);
      SEXP value = PROTECT(Rf_eval(PROTECT(Rf_lang2(evaluate, point)), R_GlobalEnv));
      const bool plain = Rf_isNumeric(value) && !Rf_isObject(value) && XLENGTH(value) == 1;
      if (plain) values.push_back(Rf_asReal(value));
      UNPROTECT(3);
      if (!plain) break;
    }
    return R_NilValue;
  });
  return rejectr::r_numbers(values);
}
