// Entry points of the rule for where doubles give out.
#include "engine/bound/walks.h"
#include "r/call.h"
#include "r/fault-data.h"
#include "r/formula-data.h"

using namespace rejectr;

// The logs of the negligible shares at the `end` of the doubles and in a `neck`, and the depth of a
// `floor`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector edge_figures() {
  return Rcpp::NumericVector::create(Rcpp::Named("end") = edges::log_end_share,
                                     Rcpp::Named("neck") = edges::log_neck_share,
                                     Rcpp::Named("floor") = edges::floor_depth);
}

// The kind of fault at an edge, or NULL. `log_masses` are three finite ones, per unit of log
// distance, each a `step` nearer to the edge.
// [[Rcpp::export(rng = false)]]
SEXP edge_verdict(const std::vector<double>& log_masses, double step, double log_negligible) {
  edges::Approach approach{{}, step};
  for (std::size_t i = 0; i < 3; ++i) approach.log_mass[i] = exactly(log_masses.at(i));
  const auto kind = approach.verdict(log_negligible);
  return kind ? Rf_mkString(Fault::names[*kind]) : R_NilValue;
}

// A formula without its floors, or NULL if it has none.
// [[Rcpp::export(rng = false)]]
SEXP without_floors(SEXP formula) {
  const Formula given = formula_of(formula);
  const auto bare = FloorRemover(given).result();
  return bare ? r_formula(*bare) : R_NilValue;
}

// Walks from each row of `x` to the edges. Returns a fault, or whether a floor stands for zero.
// [[Rcpp::export(rng = false)]]
SEXP walk_to_edges(SEXP formula, SEXP region, Rcpp::NumericMatrix x, double log_mass) {
  return catching_faults([&]() -> SEXP {
    const Domain domain = domain_of(region);
    require_intact(x.ncol() == domain.dimension() && x.nrow() > 0);
    std::vector<edges::Walks::Point> starts(x.nrow());
    for (int i = 0; i < x.nrow(); ++i) {
      for (int k = 0; k < x.ncol(); ++k) starts[i].push_back(x(i, k));
    }
    Work work(poll_r);
    edges::Walks walks(formula_of(formula), domain, std::move(starts), work);
    const bool floored = walks.refuse_endless();
    if (log_mass < inf) walks.refuse_far_mass(log_mass);
    return Rf_ScalarLogical(floored);
  });
}
