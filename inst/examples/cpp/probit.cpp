// [[Rcpp::depends(rejectr)]]
#include <rejectr.h>

// The posterior of m, under a flat prior, when each y is 1 with probability pnorm(m).
// [[Rcpp::export]]
Rcpp::NumericVector probit(int steps, const Rcpp::LogicalVector& y, SEXP normal_family) {
  using Rcpp::Named;
  const rejectr::FamilySampler normal(normal_family);
  const Rcpp::NumericVector lower = Rcpp::ifelse(y, 0.0, R_NegInf);
  const Rcpp::NumericVector upper = Rcpp::ifelse(y, R_PosInf, 0.0);

  Rcpp::NumericVector chain(steps);
  double m = 0;
  for (double& kept : chain) {
    const Rcpp::NumericVector z =
        normal.draws(y.size(), Named("mean") = m, Named("lower") = lower, Named("upper") = upper);
    kept = m = R::rnorm(Rcpp::mean(z), 1 / std::sqrt(y.size()));
  }
  return chain;
}
