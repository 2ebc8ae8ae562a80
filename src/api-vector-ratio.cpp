// The entry point that bounds the ratio of a pair of several variables.
#include "engine/envelope/box-supremum.h"
#include "r/fault-data.h"
#include "r/graph.h"

using namespace rejectr;
using Rcpp::Named;

// Goes on from a search that found the log ratio `attained` at `x`. See BoxSupremum. The fault is
// "mismatch" if the bounds contradict that value.
// [[Rcpp::export(rng = false)]]
SEXP bound_vector_ratio(SEXP graph, SEXP x, double attained, SEXP centres) {
  return catching_faults([&] {
    ImportedGraph& pair = ImportedGraph::of(graph);
    const std::vector<double> start = numbers(x), points = numbers(centres);
    const std::size_t dimension = pair.domain().lower.size();
    require_intact(start.size() == dimension && points.size() % dimension == 0);
    LogBounds ratio = pair.ratio();
    const BoxSupremum supremum(ratio, pair.bounds(), pair.domain(), start, attained, points);
    const Interval there = pad(ratio.at(start.data()), 1e-9, 1e-6);
    if (supremum.proved() < inf && there.finite() && !there.contains(attained)) {
      throw Fault(Fault::mismatch, start, attained);
    }
    return Rcpp::List::create(Named("x") = r_numbers(supremum.x()),
                              Named("attained") = supremum.attained(),
                              Named("proved") = supremum.proved());
  });
}
