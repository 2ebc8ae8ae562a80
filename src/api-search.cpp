// Entry points for the inner loops of a search, which would be slow in R.
#include <cfenv>

#include "engine/envelope/squeeze.h"
#include "r/call.h"
#include "r/envelope-data.h"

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

// The least and the greatest of each run of values. `starts` counts from 1, and ends past the last.
// [[Rcpp::export(rng = false)]]
Rcpp::List run_ranges(Rcpp::NumericVector values, Rcpp::IntegerVector starts) {
  Rcpp::NumericVector least(starts.size() - 1), most(starts.size() - 1);
  for (R_xlen_t i = 0; i < least.size(); ++i) {
    const auto [lo, hi] =
        std::minmax_element(values.begin() + starts[i] - 1, values.begin() + starts[i + 1] - 1);
    least[i] = *lo;
    most[i] = *hi;
  }
  return Rcpp::List::create(Rcpp::Named("least") = least, Rcpp::Named("most") = most);
}

// The place, from 1, of the first value outside the bounds of the cell that holds its `x`, or 0.
// [[Rcpp::export(rng = false)]]
double first_outside_cells(SEXP envelope, Rcpp::NumericVector x, Rcpp::NumericVector values) {
  constexpr R_xlen_t batch = 8;
  const std::vector<rejectr::Cell> cells = rejectr::envelope_of(envelope).cells;
  std::vector<double> starts(cells.size());
  for (std::size_t i = 0; i < cells.size(); ++i) starts[i] = cells[i].lo;
  std::array<double, batch> points{};
  const double* value = values.begin();
  const R_xlen_t size = x.size();
  for (R_xlen_t first = 0; first < size; first += batch) {
    const R_xlen_t count = std::min(batch, size - first);
    std::copy_n(x.begin() + first, count, points.begin());
    const auto bins = rejectr::bins_of<batch>(starts, points.data());
    for (R_xlen_t k = 0; k < count; ++k, ++value) {
      if (bins[k] == 0 || points[k] > cells[bins[k] - 1].hi) continue;
      const rejectr::Cell& cell = cells[bins[k] - 1];
      if (!(*value >= cell.lower && *value <= cell.upper))
        return static_cast<double>(first + k + 1);
    }
  }
  return 0;
}

// Whether any arithmetic in `work()` overflows, and whether any underflows.
// [[Rcpp::export(rng = false)]]
Rcpp::LogicalVector range_flags(const Rcpp::Function& work) {
#if defined(FE_OVERFLOW) && defined(FE_UNDERFLOW)
  std::feclearexcept(FE_OVERFLOW | FE_UNDERFLOW);
  work();
  return {std::fetestexcept(FE_OVERFLOW) != 0, std::fetestexcept(FE_UNDERFLOW) != 0};
#else
  return {false, false};
#endif
}
