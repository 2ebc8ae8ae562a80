// Calls a density of one point on each row of a matrix, with less overhead than a loop in R.
#include "r/data.h"

// Stops before the first value that is not one plain number, so the result may be short. Each point
// is a new vector, since the function may keep it.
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
