// Counts draws for stress/statistics.R, which R alone would take hours to do.
#include <Rcpp/Lightest>

// Returns the count in each bin, and for each lag the counts of disjoint pairs in 32 by 32 groups.
// [[Rcpp::export]]
Rcpp::List tally(const Rcpp::NumericVector& x, const std::vector<double>& edges,
                 const std::vector<int>& groups, const std::vector<int>& lags) {
  const double* const draws = x.begin();
  const auto size = static_cast<std::size_t>(x.size());
  std::vector<double> counts(edges.size() + 1), pairs(1024 * lags.size());
  std::vector<unsigned char> group(size);
  for (std::size_t i = 0; i < size; ++i) {
    std::size_t bin = 0;
    for (std::size_t left = counts.size(); left > 1; left -= left / 2) {
      bin += static_cast<std::size_t>(edges[bin + left / 2 - 1] < draws[i]) * (left / 2);
    }
    ++counts[bin];
    group[i] = groups[bin];
  }
  for (std::size_t k = 0; k < lags.size(); ++k) {
    const std::size_t lag = lags[k];
    for (std::size_t first = 0; first + 2 * lag <= size; first += 2 * lag) {
      for (std::size_t i = first; i < first + lag; ++i)
        ++pairs[1024 * k + 32 * group[i] + group[i + lag]];
    }
  }
  return Rcpp::List::create(counts, pairs);
}
