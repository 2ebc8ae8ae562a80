// The single-draw loop.
#include <cstring>

#include "r/data.h"
#include "r/objects.h"
#include "r/tries.h"

namespace {

using rejectr::call_helper;
using rejectr::is_flag;
using rejectr::plain_number;
using rejectr::Tries;

struct Loop {
  SEXP target, proposal, layout, unbound_target, args;
  double constant, max_proposals;
  bool log, quiet;
};

bool is_layout(SEXP x) {
  if (TYPEOF(x) != STRSXP || XLENGTH(x) != 1) return false;
  const auto is = [&](const char* name) { return std::strcmp(CHAR(STRING_ELT(x, 0)), name) == 0; };
  return is("auto") || is("point") || is("rows");
}

bool takes_count(SEXP sampler) {
  if (TYPEOF(sampler) == CLOSXP) {
    SEXP formals = rejectr::read::formals_of(sampler);
    if (Rf_isNull(formals)) return false;
    if (CAR(formals) == R_MissingArg) return true;
  }
  return Rf_asLogical(call_helper("takes_count", sampler)) == 1;
}

// The first words of R's seed, which any use of the generator changes.
std::array<int, 4> seed_start() {
  std::array<int, 4> words{};
  SEXP seed = Rf_eval(R_SeedsSymbol, R_GlobalEnv);
  if (TYPEOF(seed) == INTSXP)
    std::copy_n(INTEGER(seed), std::min(Rf_length(seed), 4), words.begin());
  return words;
}

// Has R examine a pair of functions, unless their code is among the last that passed.
void admit_once(SEXP target, SEXP proposal, SEXP sampler, SEXP log, SEXP args) {
  constexpr R_xlen_t most = 32;
  static SEXP const passed = rejectr::constant(Rf_allocVector(VECSXP, 3 * most));
  static R_xlen_t next = 0;
  const auto code = [](SEXP f) { return TYPEOF(f) == CLOSXP ? R_ClosureExpr(f) : f; };
  const std::array<SEXP, 3> key{code(target), code(proposal), code(sampler)};
  for (R_xlen_t i = 0; i < 3 * most; i += 3) {
    const auto same = [&](int k) { return VECTOR_ELT(passed, i + k) == key[k]; };
    if (same(0) && same(1) && same(2)) return;
  }
  if (Rf_asLogical(rejectr::ask_r("admit_single", {target, proposal, sampler, log, args})) != 1)
    return;
  for (SEXP part : key) SET_VECTOR_ELT(passed, next++ % (3 * most), part);
}

// A density's value at `y`. Anything but a number of at least `least` is an error.
double density_at(Tries& tries, SEXP density, const char* arg, SEXP y, double least) {
  if (density == rejectr::stats_functions().dunif) return R::dunif(REAL(y)[0], 0, 1, 0);
  const std::array<int, 4> before = seed_start();
  SEXP value = PROTECT(tries.evaluate(density, arg, y));
  if (!tries.warned && seed_start() != before) {
    tries.warned = true;
    call_helper("report_generator", density, PROTECT(Rf_mkString(arg)), y);
    UNPROTECT(1);
  }
  const double height = Rf_isNumeric(value) && XLENGTH(value) == 1 ? Rf_asReal(value) : R_NaN;
  if (!(height >= least)) {
    call_helper("abort_bad_value", PROTECT(Rf_mkString(arg)), y, value);
    UNPROTECT(1);
  }
  UNPROTECT(1);
  return height;
}

double acceptance_probability(Tries& tries, const Loop& loop, SEXP y) {
  const double zero = loop.log ? R_NegInf : 0;
  const double g = density_at(tries, loop.proposal, "proposal_density", y, zero);
  if (g == zero) call_helper("abort_impossible", y, Rf_ScalarLogical(1));
  const double envelope = loop.log ? loop.constant + g : loop.constant * g;
  // A density that touches zero may dip below it by rounding.
  const double least = loop.log || std::isinf(g) ? zero : -1e-13 * envelope;
  const double f = density_at(tries, loop.target, "target_density", y, least);
  if (f <= zero) return 0;
  const double p = loop.log ? std::exp(f - envelope) : f / envelope;
  if (std::isnan(p)) call_helper("abort_undefined_try", y);
  return p;
}

void narrate(double count, SEXP y, double u, double p) {
  SEXP numbers[] = {PROTECT(Rf_ScalarReal(count)), PROTECT(Rf_ScalarReal(u)),
                    PROTECT(Rf_ScalarReal(p))};
  call_helper("narrate_try", numbers[0], y, numbers[1], numbers[2]);
  UNPROTECT(3);
}

SEXP broken_envelope(SEXP y, double p) {
  const char* names[] = {"x", "p_accept", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, y);
  SET_VECTOR_ELT(result, 1, Rf_ScalarReal(p));
  UNPROTECT(1);
  return result;
}

// The accepted proposal, or NULL if none was.
SEXP propose_until_accepted(Tries& tries, Loop loop) {
  int held = 0;
  R_xlen_t dimension = 0;
  SEXP result = R_NilValue;
  for (double count = 1; count <= loop.max_proposals && Rf_isNull(result); ++count) {
    double u = 0;
    SEXP y = PROTECT(tries.next(u));
    if (dimension == 0 && (dimension = XLENGTH(y)) > 1) {
      loop.target =
          PROTECT(call_helper("on_one_point", loop.unbound_target, loop.layout, loop.args, y));
      loop.proposal =
          PROTECT(call_helper("on_one_point", loop.proposal, loop.layout, R_NilValue, y));
      held = 3;
      PROTECT(y);
    }
    if (XLENGTH(y) != dimension) call_helper("abort_ragged_try", y);
    const double p = acceptance_probability(tries, loop, y);
    if (!loop.quiet) narrate(count, y, u, p);
    // A proposal above the envelope is always accepted, so it ends the loop.
    if (u < p) result = p > 1 + 1e-9 ? broken_envelope(y, p) : y;
    UNPROTECT(1);
  }
  UNPROTECT(held);
  return result;
}

}  // namespace

// Returns the draw; or a list, if the draw lay above the envelope; or NULL, if nothing was
// accepted; or FALSE, before any random number is used, if an argument is not in its plainest form.
// [[Rcpp::export(rng = false)]]
SEXP single_draw(SEXP target, SEXP proposal, SEXP sampler, SEXP constant, SEXP log, SEXP args,
                 SEXP quiet, SEXP max_proposals, SEXP layout) {
  const double M = plain_number(constant), most = plain_number(max_proposals);
  const bool plain = Rf_isFunction(target) && Rf_isFunction(proposal) && Rf_isFunction(sampler) &&
                     is_flag(log) && TYPEOF(args) == VECSXP && is_flag(quiet) &&
                     is_layout(layout) && std::isfinite(M) && (M > 0 || *LOGICAL(log) != 0) &&
                     most >= 1 && most == std::floor(most);
  if (!plain) return Rf_ScalarLogical(0);
  const Rcpp::Shield<SEXP> bound(XLENGTH(args) == 0 ? target
                                                    : call_helper("bind_args", target, args));
  admit_once(target, proposal, sampler, log, args);
  const Loop loop{
      bound, proposal, layout, target, args, M, most, *LOGICAL(log) != 0, *LOGICAL(quiet) != 0};
  Tries tries(sampler, takes_count(sampler), "proposal_sampler");
  return tries.run([&] { return propose_until_accepted(tries, loop); });
}
