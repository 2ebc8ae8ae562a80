// Entry points that build the state of a sampler, and plan its draws from cells.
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
double refined_draws(SEXP graph, bool one_variable, double n) {
  if (n <= 1e5) return 1e5;
  if (n > 1e7) return 1e8;
  // For a short formula of one variable, twice the cells cost only milliseconds, once.
  return one_variable && nodes_in(graph) <= 50 ? 4e7 : 1e7;
}

}  // namespace

// Whether a call of R costs more than bounding a point: for a short formula that R takes point by
// point, or in any call with `few` points.
// [[Rcpp::export(rng = false)]]
bool is_slow_in_r(SEXP target, bool few = false) {
  const Fields fields(target);
  return (few || Rf_asLogical(fields["vectorised"]) != 1) && nodes_in(fields["graph"]) < 200;
}

// [[Rcpp::export(rng = false)]]
void build_cells(SEXP state) {
  const Fields fields(state), target(fields["target"]);
  SEXP graph = XLENGTH(target["point"]) > limits::box_dimensions ? R_NilValue : target["graph"];
  const Protected proof(prove_envelope(target, graph, number(fields["planned_draws"]), false));
  fields.set("plans", R_NilValue).set("envelope", proof);
  if (proof == R_NilValue || Rf_isObject(proof)) ask_r("build_without_proof", {state});
}

// The state of a sampler, built by `method`. R/method-cells.R describes the fields. Its cells are
// to serve `n` draws; if that is NULL they are to be stored, and finer ones are built when needed.
// [[Rcpp::export(rng = false)]]
SEXP new_sampler_state(SEXP method, SEXP fn, SEXP lower, SEXP upper, SEXP log, SEXP args,
                       SEXP discrete, SEXP modes, SEXP layout, SEXP n = R_NilValue) {
  static SEXP const arg = constant(Rf_mkString("target")), origin = constant(Rf_ScalarReal(0)),
                    automatic = constant(Rf_mkString("auto"));
  const Protected list(TYPEOF(args) == VECSXP && !Rf_isObject(args) ? args
                                                                    : ask_r("check_args", {args}));
  const auto has_names = [](SEXP x) { return Rf_getAttrib(x, R_NamesSymbol) != R_NilValue; };
  const Protected matched(has_names(lower) || has_names(upper)
                              ? ask_r("sampler_limits", {lower, upper, fn, list})
                              : R_NilValue);
  if (matched != R_NilValue) {
    lower = field(matched, "lower");
    upper = field(matched, "upper");
  }
  const Protected region(check_region(lower, upper, discrete, 0));
  const Protected dimension(Rf_ScalarInteger(Rf_length(field(region, "lower"))));
  const bool one_variable = *INTEGER(dimension) == 1;
  const Protected point(one_variable ? origin : ask_r("point_within", {lower, upper}));
  const Protected known_layout(layout == R_NilValue ? automatic
                                                    : ask_r("check_layout", {layout, dimension}));
  const Protected flag(flag_from(log, "log"));
  const Fields state,
      target(make_target(fn, arg, region, flag, list, point, known_layout, R_NilValue));
  const double stored = one_variable && target["graph"] != R_NilValue ? 1e3 : 3e3;
  state.set("method", method).set("target", target).set("region", region);
  state.set("planned_draws", Rf_ScalarReal(n == R_NilValue ? stored : std::min(number(n), 1e8)));
  if (modes != R_NilValue) state.set("modes", ask_r("check_modes", {modes, dimension}));
  if (one_variable) {
    build_cells(state);
  } else {
    ask_r("build_vectors", {state});
  }
  return state;
}

// The plan for `n` draws. A proved envelope is refined for a large call, and every plan is kept.
// [[Rcpp::export(rng = false)]]
SEXP plan_cells(SEXP state, double n) {
  static SEXP const names = constant_names({"target", "graph", "region", "envelope", "cache",
                                            "planned_draws", "spare_r", "segment_size"});
  const Fields fields(state), target(fields["target"]);
  SEXP graph = target["graph"];
  const bool read = graph != R_NilValue, one_variable = XLENGTH(target["point"]) == 1;
  const double first = read ? number(fields["planned_draws"]) : 0;
  // A search's lower bounds serve only a call with an audit.
  const bool squeezed = !read && number(ask_r("audit_size", {Protected(Rf_ScalarReal(n))})) < n;
  const double planned =
      read ? (n > 3 * first ? refined_draws(graph, one_variable, n) : first) : (squeezed ? 1e7 : 0);
  for (SEXP kept = fields["plans"]; kept != R_NilValue; kept = CDR(kept)) {
    if (number(field(CAR(kept), "planned_draws")) == planned) return CAR(kept);
  }
  SEXP envelope = fields["envelope"];
  if (read && planned > first) envelope = partition_graph(graph, first, planned, true);
  if (!read && !is_proved(envelope)) {
    envelope = ask_r("searched_envelope", {state, Rf_ScalarLogical(planned > 0)});
  }
  const Protected kept(Rf_isObject(envelope) ? fields["envelope"] : envelope);
  Record plan(names);
  plan.add(target).add(graph).add(fields["region"]);
  plan.add(kept).add(Fields());
  plan.add(Rf_ScalarReal(planned));
  plan.add(Rf_ScalarLogical(read && is_slow_in_r(target, one_variable && planned <= 5e4)));
  // Boxes leave many draws to be made again, which takes memory.
  if (read) plan.add(Rf_ScalarReal(one_variable ? 1 << 22 : 1 << 19));
  fields.set("plans", Rf_cons(plan, fields["plans"]));
  return plan;
}

// [[Rcpp::export(rng = false)]]
SEXP run_cells(SEXP state, SEXP job) {
  const Protected plan(plan_cells(state, number(field(job, "n"))));
  const Protected run(
      number(field(job, "parallel")) == 0
          ? draw_cells(plan, job)
          : ask_r("run_on_workers", {plan, job, function_in("rejectr", "draw_cells")}));
  const bool guessed =
      number(field(plan, "planned_draws")) > 0 && !is_proved(field(plan, "envelope"));
  if (!guessed || Rf_isObject(run)) return run;
  return ask_r("audited_run", {run, plan});
}
