// Entry points that plan the draws from an envelope of cells.
#include "api.h"
#include "r/call.h"
#include "r/envelope-data.h"
#include "r/fields.h"
#include "r/formula-data.h"

using namespace rejectr;
using Protected = Rcpp::Shield<SEXP>;

namespace {

R_xlen_t nodes_in(SEXP graph) { return XLENGTH(field(graph, "formula")) / formula_rows; }

// The draws that the finer cells of a call for `n` are meant to serve, later calls included.
double refined_draws(const Fields& target, double n) {
  if (n <= 1e5) return 1e5;
  if (n > 1e7) return 1e8;
  // For a short formula of one variable, twice the cells cost only milliseconds, once.
  return XLENGTH(target["point"]) == 1 && nodes_in(target["graph"]) <= 50 ? 4e7 : 1e7;
}

}  // namespace

// Whether a call of R costs more than bounding a point: for a short formula that R takes point by
// point, or in any call with `few` points.
// [[Rcpp::export(rng = false)]]
bool is_slow_in_r(SEXP target, bool few = false) {
  const Fields fields(target);
  return (few || Rf_asLogical(fields["vectorised"]) != 1) && nodes_in(fields["graph"]) < 200;
}

namespace {

// A plan with a first place for the target. The `parts` were built for `first` draws.
SEXP new_plan(const Fields& target, SEXP parts, double first, double planned) {
  static SEXP const names = constant_names({"target", "graph", "region", "envelope", "cache",
                                            "planned_draws", "spare_r", "segment_size"});
  SEXP graph = target["graph"], cells = parts;
  const bool read = graph != R_NilValue, one_variable = XLENGTH(target["point"]) == 1;
  if (read && planned > first) cells = partition_graph(graph, first, planned, true);
  if (!read && !is_proved(parts)) {
    cells = ask_r("searched_envelope", {parts, target, Rf_ScalarLogical(planned > 0)});
  }
  const Protected kept(Rf_isObject(cells) ? parts : cells);
  Record plan(names);
  plan.add(R_NilValue).add(graph).add(target["region"]).add(kept).add(Fields());
  plan.add(Rf_ScalarReal(planned));
  plan.add(Rf_ScalarLogical(read && is_slow_in_r(target, one_variable && planned <= 5e4)));
  // Boxes leave many draws to be made again, which takes memory.
  if (read) plan.add(Rf_ScalarReal(one_variable ? 1 << 22 : 1 << 19));
  return plan;
}

}  // namespace

// The plan for `n` draws. A proved envelope is refined for a large call. Every plan is kept, but
// without the target, as the envelope may be rebound to another.
// [[Rcpp::export(rng = false)]]
SEXP plan_cells(SEXP envelope, double n) {
  const Fields cache(field(envelope, "cache")), target(field(envelope, "target"));
  SEXP graph = target["graph"];
  const bool read = graph != R_NilValue;
  const double first = read ? number(target["planned_draws"]) : 0;
  // A search's lower bounds serve only a call with an audit.
  const bool squeezed = !read && number(ask_r("audit_size", {Protected(Rf_ScalarReal(n))})) < n;
  const double planned =
      read ? (n > 3 * first ? refined_draws(target, n) : first) : (squeezed ? 1e7 : 0);
  SEXP kept = cache["plans"];
  while (kept != R_NilValue && number(field(CAR(kept), "planned_draws")) != planned)
    kept = CDR(kept);
  if (kept == R_NilValue) {
    kept = Rf_cons(Protected(new_plan(target, field(envelope, "parts"), first, planned)),
                   cache["plans"]);
    cache.set("plans", kept);
  }
  SEXP plan = Rf_shallow_duplicate(CAR(kept));
  SET_VECTOR_ELT(plan, 0, target);
  return plan;
}
