// Entry points that bound a formula.
#include "engine/bound/supremum.h"
#include "engine/envelope/boxes.h"
#include "engine/envelope/partition.h"
#include "r/envelope-data.h"

using namespace rejectr;
using Rcpp::Named;

namespace {

// Each cell is a column: its low corner, its high corner, then the lower and upper bound.
SEXP partition(LogBounds& bounds, const Domain& domain, double planned_draws) {
  if (domain.dimension() > 1) {
    const BoxPartition parts(bounds, domain, planned_draws);
    const Boxes boxes = parts.boxes();
    const Rcpp::NumericMatrix cells(static_cast<int>(boxes.row_size()),
                                    static_cast<int>(boxes.size()), boxes.rows.begin());
    return r_envelope(parts.findings(), cells, Rcpp::NumericMatrix(2, 0), nullptr);
  }
  Partition parts(bounds, domain, planned_draws);
  const Envelope envelope = parts.envelope();
  const Interval support = parts.support();
  return r_envelope(parts.findings(), envelope, support);
}

Domain provable_domain(SEXP x) {
  Domain domain = domain_of(x);
  require_intact(domain.dimension() <= limits::box_dimensions);
  for (const Interval range : domain.ranges()) {
    if (range.empty()) throw Fault("no_mass");
  }
  return domain;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP partition_density(SEXP formula, SEXP region, double planned_draws) {
  return catching_faults([&] {
    const Domain domain = provable_domain(region);
    LogBounds bounds = density_bounds(formula_of(formula), domain, poll_r);
    return partition(bounds, domain, planned_draws);
  });
}

// The cells of a target, read where the proposal is positive unless it must be covered.
// [[Rcpp::export(rng = false)]]
SEXP partition_target(SEXP target, SEXP proposal, SEXP region, bool must_cover) {
  return catching_faults([&] {
    const Domain domain = provable_domain(region);
    Pair pair(formula_of(target), formula_of(proposal), domain, must_cover);
    LogBounds bounds = pair.target(poll_r);
    return partition(bounds, domain, 0);
  });
}

// [[Rcpp::export(rng = false)]]
SEXP bound_ratio(SEXP target, SEXP proposal, SEXP region, bool must_cover, double log_mass) {
  return catching_faults([&] {
    const Domain domain = provable_domain(region);
    require_intact(domain.dimension() == 1);
    Pair pair(formula_of(target), formula_of(proposal), domain, must_cover);
    LogBounds density = pair.target(poll_r), ratio = pair.ratio(poll_r);
    const Supremum supremum(ratio, density, domain, log_mass);
    return Rcpp::List::create(Named("x") = supremum.x(), Named("attained") = supremum.attained(),
                              Named("proved") = supremum.proved());
  });
}

// Bounds on the formula as written, over each column of `lo` and `hi`. Rows: least, greatest,
// whether NaN is possible, and whether a step overflows or underflows at `lo`.
// [[Rcpp::export(rng = false)]]
SEXP enclose_formula(SEXP formula, SEXP lo, SEXP hi, int dimension) {
  return catching_faults([&] {
    const std::vector<double> from = numbers(lo), to = numbers(hi);
    require_intact(dimension >= 1 && dimension <= limits::box_dimensions);
    require_intact(from.size() == to.size());
    Expression e;
    Evaluator evaluator(e.extract(e.include(formula_of(formula), dimension)), dimension);
    Rcpp::NumericMatrix result(4, static_cast<int>(from.size() / dimension));
    for (int i = 0; i < result.ncol(); ++i) {
      const std::size_t first = static_cast<std::size_t>(i) * dimension;
      const double *a = &from[first], *b = &to[first];
      const Interval range =
          std::equal(a, a + dimension, b) ? evaluator.at(a) : evaluator.over(a, b).range;
      result(0, i) = range.lo;
      result(1, i) = range.hi;
      result(2, i) = range.nan ? 1 : 0;
      result(3, i) = evaluator.gives_out_at(a) ? 1 : 0;
    }
    return result;
  });
}

// The log density at each column of `x`, free of overflow.
// [[Rcpp::export(rng = false)]]
SEXP evaluate_formula(SEXP formula, SEXP region, SEXP x) {
  return catching_faults([&] {
    const Domain domain = provable_domain(region);
    LogBounds bounds = density_bounds(formula_of(formula), domain, poll_r);
    const std::vector<double> points = numbers(x);
    std::vector<double> values(points.size() / domain.dimension());
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Interval value = bounds.at(&points[i * domain.dimension()]);
      values[i] = value.empty() ? not_a_number : value.middle();
    }
    return r_numbers(values);
  });
}
