// The short cuts of density_sampler(), and of the samplers that it returns.
#include <memory>

#include "quick.h"
#include "r/checksum.h"
#include "r/envelope-data.h"
#include "r/plan-data.h"
#include "r/snapshot.h"

using namespace rejectr;
using namespace rejectr::quick;

namespace {

// What the small calls of a sampler need.
struct Prepared {
  LogBounds bounds;
  Table table;
  // Known only from a fresh reading.
  bool quiet = false;
};

// Only the latest sampler keeps its table. Memory that waits for R's collector would cost more than
// building a table this small again.
class Latest {
 public:
  void keep(SEXP stored_envelope, std::unique_ptr<Prepared> prepared) {
    SETCAR(envelope_, stored_envelope);
    prepared_ = std::move(prepared);
  }

  // The caller owns the table while it draws, since R may call another sampler meanwhile.
  std::unique_ptr<Prepared> take(SEXP stored_envelope) {
    return stored_envelope == CAR(envelope_) ? std::move(prepared_) : nullptr;
  }

 private:
  SEXP envelope_ = read::preserved(Rf_cons(R_NilValue, R_NilValue));
  std::unique_ptr<Prepared> prepared_;
};

Latest& latest() {
  static Latest instance;
  return instance;
}

bool is_small(SEXP formula, SEXP stored_envelope) {
  constexpr int most_cells = 500;
  return is_cheap(formula) && Rf_xlength(field(stored_envelope, "cells")) <= 4 * most_cells;
}

bool is_constant(SEXP formula) {
  for (R_xlen_t i = 0; i < XLENGTH(formula); i += formula_rows) {
    if (REAL(formula)[i] == static_cast<double>(op::variable)) return false;
  }
  return true;
}

// The list that store_model() makes.
SEXP r_stored(SEXP fn, SEXP args, bool log, SEXP reading, const Domain& domain,
              double planned_draws, SEXP stored_envelope) {
  static SEXP const recipe_names = constant_names({"fn", "arg", "log", "args", "point", "layout"});
  static SEXP const region_names = constant_names({"lower", "upper", "discrete"});
  static SEXP const names = constant_names({"format", "target", "formula", "reason", "vectorised",
                                            "constant", "log_scale", "region", "modes", "effort",
                                            "survey", "guide", "marks", "checksum"});
  static SEXP const format = constant(Rf_ScalarInteger(1)), arg = constant(Rf_mkString("target")),
                    layout = constant(Rf_mkString("auto"));
  SEXP formula = field(reading, "formula");
  Record recipe(recipe_names), region(region_names);
  recipe.add(fn).add(arg).add(Rf_ScalarLogical(log)).add(args).add(one_variable()).add(layout);
  region.add_numbers(domain.lower).add_numbers(domain.upper).add(Rf_ScalarLogical(domain.discrete));
  Checksum sum;
  sum.add(formula)
      .add(field(stored_envelope, "cells"))
      .add(field(stored_envelope, "atoms"))
      .add({planned_draws});
  sum.add({domain.lower[0], domain.upper[0], domain.discrete ? 1.0 : 0, log ? 1.0 : 0, 1})
      .add({1.0});
  Record stored(names);
  stored.add(format).add(recipe).add(formula).add(R_NilValue).add(field(reading, "vectorised"));
  stored.add(R_NilValue).add(field(stored_envelope, "log_peak")).add(region).add(R_NilValue);
  stored.add(Rf_ScalarReal(planned_draws)).add(stored_envelope).add(R_NilValue).add(R_NilValue);
  return stored.add(Rf_ScalarReal(sum.value()));
}

}  // namespace

// A mark that a sampler may take the short cut. It lapses when saved, so that what is read from a
// file is checked first.
// [[Rcpp::export(rng = false)]]
SEXP quick_pass() {
  static char valid = 0;
  static SEXP const pass = constant(R_MakeExternalPtr(&valid, R_NilValue, R_NilValue));
  return pass;
}

// A new sampler: a copy of `blank_sampler`, in an environment of its own.
// [[Rcpp::export(rng = false)]]
SEXP quick_sampler(SEXP target, SEXP lower, SEXP upper, SEXP log, SEXP args, SEXP discrete,
                   double planned_draws, SEXP blank_sampler) {
  if (!is_usual(target, lower, upper, log, args, discrete)) return R_NilValue;
  const Domain domain{{plain_number(lower)}, {plain_number(upper)}, *LOGICAL(discrete) != 0};
  const Rcpp::Shield<SEXP> reading(
      read_function(target, args, one_variable(), *LOGICAL(log), domain.discrete));
  SEXP formula = field(reading, "formula");
  if (formula == R_NilValue || is_constant(formula)) return R_NilValue;
  Snapshot snapshot;
  SEXP fn = snapshot.copy(target), copied_args = snapshot.copy(args);
  if (snapshot.leaky()) return R_NilValue;
  return with_proof(formula, domain, planned_draws, [&](LogBounds& bounds, Partition& partition) {
    static SEXP const proved = constant(Rf_mkString("proved"));
    // A peak this high may be a pole, which typical_height() allows for.
    if (partition.findings().log_peak >= 30) return R_NilValue;
    const Interval support = partition.support();
    Envelope envelope = partition.envelope();
    const Rcpp::Shield<SEXP> stored_envelope(
        r_envelope(partition.findings(), envelope, support, proved));
    if (is_small(formula, stored_envelope)) {
      Table table(std::move(envelope), domain.discrete, slot_bits_for(planned_draws));
      latest().keep(stored_envelope, std::make_unique<Prepared>(Prepared{
                                         std::move(bounds), std::move(table), is_quiet(reading)}));
    }
    const Rcpp::Shield<SEXP> stored(
        r_stored(fn, copied_args, *LOGICAL(log), reading, domain, planned_draws, stored_envelope));
    static SEXP const stored_name = Rf_install("stored"), pass_name = Rf_install("pass"),
                      home_name = Rf_install("home");
    const Rcpp::Shield<SEXP> home(R_NewEnv(read::environment_of(blank_sampler), FALSE, 0));
    Rf_defineVar(stored_name, stored, home);
    Rf_defineVar(pass_name, quick_pass(), home);
    Rf_defineVar(home_name, home, home);
    return read::closure_in(blank_sampler, home);
  });
}

// The draws of a sampler from its stored cells.
// [[Rcpp::export(rng = false)]]
SEXP quick_stored_draws(SEXP pass, SEXP stored, SEXP n, SEXP progress, SEXP parallel, SEXP caller) {
  if (pass != quick_pass()) return R_NilValue;
  try {
    SEXP recipe = field(stored, "target"), formula = field(stored, "formula"),
         stored_envelope = field(stored, "survey");
    const double count = plain_number(n), planned_draws = number(field(stored, "effort"));
    const bool usual = is_count(count, 3 * planned_draws) && is_flag(progress) &&
                       is_flag(parallel) && !*LOGICAL(parallel);
    if (!usual || !is_small(formula, stored_envelope)) return R_NilValue;
    std::unique_ptr<Prepared> prepared = latest().take(stored_envelope);
    if (!prepared) {
      const Domain domain = domain_of(field(stored, "region"));
      prepared = std::make_unique<Prepared>(
          Prepared{density_bounds(formula_of(formula), domain, poll_r),
                   table_of(stored_envelope, domain.discrete, planned_draws)});
    }
    const Target target{field(recipe, "fn"), field(recipe, "log"), field(recipe, "args"),
                        field(stored, "vectorised"), prepared->quiet};
    SEXP draws = draw(count, prepared->table, prepared->bounds, true, target, caller);
    latest().keep(stored_envelope, std::move(prepared));
    return draws;
  } catch (const Fault&) {
    return R_NilValue;
  }
}
