// Entry points that suggest where a search of several variables should start.
#include "engine/envelope/boxes.h"
#include "r/data.h"

using namespace rejectr;

// A quick partition of a formula, with a column for each box. Its bounds show any narrow peak.
// [[Rcpp::export(rng = false)]]
SEXP scout_boxes(SEXP formula, SEXP region) {
  return catching_faults([&] {
    constexpr double planned_draws = 3e4;
    const Domain domain = domain_of(region);
    for (const Interval range : domain.ranges()) {
      if (range.empty() || domain.dimension() > limits::box_dimensions) throw Fault("loose");
    }
    LogBounds bounds = density_bounds(formula_of(formula), domain, poll_r);
    const std::size_t most = 200 + 300000 / (bounds.cost() + 30);
    const Boxes boxes = BoxPartition(bounds, domain, planned_draws, most).boxes();
    return Rcpp::NumericMatrix(static_cast<int>(boxes.row_size()), static_cast<int>(boxes.size()),
                               boxes.rows.begin());
  });
}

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
