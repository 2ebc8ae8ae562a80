// [[Rcpp::depends(rejectr)]]
#include <rejectr.h>

// Draws from exp(-x^4 - y^4 - (x - y)^2 / 2) by updating one coordinate at a time.
// [[Rcpp::export]]
Rcpp::NumericMatrix gibbs(int n, SEXP quartic_sampler) {
  rejectr::Sampler quartic(quartic_sampler);
  rejectr::Options options;
  options.log = true;

  // Each conditional is exp(-x^4) times a factor of at most 1, so log(M) is 0.
  const auto given = [&](double other) {
    return rejectr::draw_one([=](double x) { return -std::pow(x, 4) - std::pow(x - other, 2) / 2; },
                             [](double x) { return -std::pow(x, 4); },
                             [&] { return quartic.draw(); }, 0, options);
  };

  Rcpp::NumericMatrix chain(n, 2);
  double y = 0;
  for (int i = 0; i < n; ++i) {
    chain(i, 0) = given(y);
    chain(i, 1) = y = given(chain(i, 0));
  }
  return chain;
}
