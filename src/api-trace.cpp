// The loop behind a trace: a fixed number of tries, all of them kept.
#include <string>

#include "r/call.h"
#include "r/tries.h"

namespace {

void fill_uniforms(Rcpp::NumericVector& u) {
  GetRNGstate();
  for (double& value : u) value = R::runif(0, 1);
  PutRNGstate();
}

void fill_interleaved(rejectr::Tries tries, Rcpp::NumericVector& y, Rcpp::NumericVector& u) {
  const R_xlen_t n = u.size(), dimension = y.size() / n;
  tries.run([&] {
    for (R_xlen_t i = 0; i < n; ++i) {
      SEXP point = PROTECT(tries.propose());
      u[i] = tries.uniform();
      if (XLENGTH(point) != dimension) rejectr::call_helper("abort_ragged_try", point);
      for (R_xlen_t k = 0; k < dimension; ++k) y[i + k * n] = REAL(point)[k];
      UNPROTECT(1);
    }
    return R_NilValue;
  });
}

}  // namespace

// The proposals, column by column, and the uniforms. `propose` draws all the proposals at once.
// [[Rcpp::export(rng = false)]]
Rcpp::List trace_numbers(Rcpp::List sampler, SEXP propose, double n, int dimension,
                         const std::string& order) {
  const auto count = static_cast<R_xlen_t>(n);
  Rcpp::NumericVector y, u(count);
  if (count > 0 && order == "interleaved") {
    y = Rcpp::NumericVector(count * dimension);
    fill_interleaved({sampler["fn"], Rcpp::as<bool>(sampler["takes_n"]), "rproposal"}, y, u);
  } else if (count > 0) {
    if (order == "uniforms_first") fill_uniforms(u);
    y = rejectr::call_r(propose, Rf_ScalarReal(n));
    if (order == "proposals_first") fill_uniforms(u);
  }
  return Rcpp::List::create(Rcpp::Named("y") = y, Rcpp::Named("u") = u);
}

// The other columns of a trace, from the target `f` and the proposal `g` at each point. The
// arithmetic is in the order of the formulas in the manual, so that it rounds as they do.
// [[Rcpp::export(rng = false)]]
Rcpp::List trace_verdicts(Rcpp::NumericVector u, Rcpp::NumericVector f, Rcpp::NumericVector g,
                          double M, bool log) {
  const R_xlen_t n = u.size();
  Rcpp::NumericVector p(n), height(n);
  Rcpp::LogicalVector accepted(n);
  for (R_xlen_t i = 0; i < n; ++i) {
    if (f[i] > (log ? R_NegInf : 0)) p[i] = log ? std::exp(f[i] - (M + g[i])) : f[i] / (M * g[i]);
    height[i] = log ? std::log(u[i]) + M + g[i] : u[i] * M * g[i];
    accepted[i] = u[i] < p[i] ? 1 : 0;
  }
  return Rcpp::List::create(Rcpp::Named("p_accept") = p, Rcpp::Named("height") = height,
                            Rcpp::Named("accepted") = accepted);
}
