// Finds the points of a scatter that stand above their surroundings.
#include <Rcpp/Lightest>
#include <algorithm>
#include <vector>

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
