// Entry points that bound a graph.
#include "engine/bound/supremum.h"
#include "engine/envelope/boxes.h"
#include "engine/envelope/mass.h"
#include "engine/envelope/partition.h"
#include "r/envelope-data.h"
#include "r/fault-data.h"
#include "r/graph.h"

using namespace rejectr;

namespace {

SEXP r_partition(Partition& parts, bool with_support) {
  const Envelope envelope = parts.envelope();
  if (!with_support) return r_envelope(parts.findings(), envelope, {});
  const Interval support = parts.support();
  return r_envelope(parts.findings(), envelope, {support.lo, support.hi});
}

SEXP r_partition(BoxPartition& parts, bool /*with_support*/) {
  const Boxes boxes = parts.boxes();
  return r_envelope(parts.findings(), boxes.rows, boxes.row_size(), {}, {});
}

// A refinement always goes on from the first cells, so that it is the same whatever came before.
template <class Parts>
SEXP partition_as(ImportedGraph& graph, double planned_draws, double refined_draws,
                  bool with_support) {
  LogBounds& bounds = graph.bounds();
  using Kept = std::pair<double, Parts>;
  Kept* first = std::any_cast<Kept>(&graph.partition);
  if (!first || first->first != planned_draws) {
    bounds.forget();
    first =
        &graph.partition.emplace<Kept>(planned_draws, Parts(bounds, graph.domain(), planned_draws));
  }
  if (refined_draws <= planned_draws) return r_partition(first->second, with_support);
  bounds.renew();
  bounds.forget();
  Parts finer = first->second;
  finer.refine(refined_draws);
  return r_partition(finer, with_support);
}

}  // namespace

// The envelope of a graph's target. Finding the ends of its support takes longer than a small call.
// [[Rcpp::export(rng = false)]]
SEXP partition_graph(SEXP graph, double planned_draws, double refined_draws = 0,
                     bool with_support = true) {
  return catching_faults([&] {
    ImportedGraph& imported = ImportedGraph::of(graph);
    const auto partition =
        imported.domain().dimension() > 1 ? partition_as<BoxPartition> : partition_as<Partition>;
    return partition(imported, planned_draws, refined_draws, with_support);
  });
}

// [[Rcpp::export(rng = false)]]
SEXP bound_ratio(SEXP graph, double log_mass) {
  return catching_faults([&] {
    ImportedGraph& pair = ImportedGraph::of(graph);
    require_intact(pair.domain().dimension() == 1);
    LogBounds ratio = pair.ratio();
    const Supremum supremum(ratio, pair.bounds(), pair.domain(), log_mass);
    static SEXP const names = constant_names({"x", "attained", "proved"});
    Record result(names);
    for (const double part : {supremum.x(), supremum.attained(), supremum.proved()}) {
      result.add(Rf_ScalarReal(part));
    }
    return static_cast<SEXP>(result);
  });
}

// Whether it is plain that the log mass of a graph's target between two `ends` lies in a range.
// [[Rcpp::export(rng = false)]]
bool has_mass_in_range(SEXP graph, SEXP ends, double log_least, double log_most) {
  try {
    ImportedGraph& imported = ImportedGraph::of(graph);
    const std::vector<double> at = numbers(ends);
    const Domain part{{at.at(0)}, {at.at(1)}, imported.domain().discrete};
    return MassTest(imported.bounds(), part, log_least, log_most).holds();
  } catch (const Fault&) {
    return false;
  }
}

// A quick partition of several variables, whose bounds show a search any narrow peak.
// [[Rcpp::export(rng = false)]]
SEXP scout_boxes(SEXP graph) {
  return catching_faults([&] {
    constexpr double planned_draws = 3e4;
    ImportedGraph& imported = ImportedGraph::of(graph);
    LogBounds& bounds = imported.bounds();
    BoxPartition parts(bounds, imported.domain(), planned_draws,
                       200 + 300000 / (bounds.cost() + 30));
    return r_partition(parts, false);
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
    Work work(poll_r);
    Rcpp::NumericMatrix result(4, static_cast<int>(from.size() / dimension));
    for (int i = 0; i < result.ncol(); ++i) {
      const std::size_t first = static_cast<std::size_t>(i) * dimension;
      const double *a = &from[first], *b = &to[first];
      const Interval range = std::equal(a, a + dimension, b) ? evaluator.at(a, work)
                                                             : evaluator.over(a, b, work).range;
      result(0, i) = range.lo;
      result(1, i) = range.hi;
      result(2, i) = range.nan ? 1 : 0;
      result(3, i) = evaluator.gives_out_at(a, work) ? 1 : 0;
    }
    return result;
  });
}

// The log density at each column of `x`, free of overflow.
// [[Rcpp::export(rng = false)]]
SEXP evaluate_graph(SEXP graph, SEXP x) {
  return catching_faults([&] {
    const Domain& domain = ImportedGraph::of(graph).domain();
    LogBounds& bounds = ImportedGraph::of(graph).bounds();
    const std::vector<double> points = numbers(x);
    std::vector<double> values(points.size() / domain.dimension());
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Interval value = bounds.at(&points[i * domain.dimension()]);
      values[i] = value.empty() ? not_a_number : value.middle();
    }
    return r_numbers(values);
  });
}
