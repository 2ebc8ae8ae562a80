// The entry point of draw_one(): it admits the user's functions, and runs the loop on them.
#include <chrono>
#include <cstring>

#include "api.h"
#include "engine/loops.h"
#include "engine/math/limits.h"
#include "r/fields.h"
#include "r/objects.h"
#include "r/tries.h"

namespace {

using rejectr::call_helper;
using rejectr::is_flag;
using rejectr::plain_number;
using rejectr::Tries;

struct Loop {
  SEXP target, proposal, layout, unbound_target, args, lower, upper;
  double constant, max_proposals;
  bool log, quiet;
};

bool is_layout(SEXP x) {
  if (TYPEOF(x) != STRSXP || XLENGTH(x) != 1) return false;
  const auto is = [&](const char* name) { return std::strcmp(CHAR(STRING_ELT(x, 0)), name) == 0; };
  return is("auto") || is("point") || is("rows");
}

bool is_limit(SEXP x) {
  if (TYPEOF(x) != REALSXP || Rf_isObject(x) || XLENGTH(x) == 0) return false;
  return std::none_of(REAL(x), REAL(x) + XLENGTH(x), [](double end) { return std::isnan(end); });
}

// Limits of several coordinates are checked once a proposal has shown their number and names.
bool are_limits(SEXP lower, SEXP upper) {
  if (!is_limit(lower) || !is_limit(upper)) return false;
  const double a = *REAL(lower), b = *REAL(upper);
  return XLENGTH(lower) > 1 || XLENGTH(upper) > 1 || a < b || (a == b && a - std::floor(a) == 0);
}

bool has_limits(const Loop& loop) {
  return XLENGTH(loop.lower) > 1 || XLENGTH(loop.upper) > 1 || *REAL(loop.lower) > R_NegInf ||
         *REAL(loop.upper) < R_PosInf;
}

bool takes_count(SEXP sampler, bool by_record) {
  if (TYPEOF(sampler) != CLOSXP) return by_record;
  // Functions with different arguments can share a body, and so a record.
  SEXP formals = rejectr::read::formals_of(sampler);
  return !Rf_isNull(formals) && (CAR(formals) == R_MissingArg || by_record);
}

// The words of R's seed that tell whether the generator was used: the first few, and the last,
// where Knuth's generators keep their position.
std::array<int, 5> seed_marks() {
  std::array<int, 5> words{};
  SEXP seed = Rf_eval(R_SeedsSymbol, R_GlobalEnv);
  if (TYPEOF(seed) != INTSXP || XLENGTH(seed) == 0) return words;
  std::copy_n(INTEGER(seed), std::min(Rf_length(seed), 4), words.begin());
  words.back() = INTEGER(seed)[XLENGTH(seed) - 1];
  return words;
}

// Has R examine a call's functions, unless their code passed a short while ago. R says how many
// calls may follow unexamined. Returns whether the sampler takes the number of draws.
bool admit(const Loop& loop, SEXP sampler) {
  // Tuning: after so many seconds, the user may have changed a variable at the console.
  constexpr double pause = 1;
  const auto code = [](SEXP f) { return TYPEOF(f) == CLOSXP ? R_ClosureExpr(f) : f; };
  const auto now = [] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
  };
  const Rcpp::Shield<SEXP> key(Rf_allocVector(VECSXP, 4));
  R_xlen_t place = 0;
  for (SEXP f : {loop.unbound_target, loop.proposal, sampler})
    SET_VECTOR_ELT(key, place++, code(f));
  SET_VECTOR_ELT(key, place, Rf_ScalarInteger((loop.log ? 2 : 0) + (has_limits(loop) ? 1 : 0)));
  SEXP kept = recall(key);
  const rejectr::Fields record = kept == R_NilValue ? rejectr::Fields() : rejectr::Fields(kept);
  enum Count : std::uint8_t { calls, next_look, last_look };
  if (kept == R_NilValue) remember(key, record.set("counts", rejectr::r_numbers({0, 0, 0})));
  double* counts = REAL(record["counts"]);
  const bool paused = now() - counts[last_look] > pause;
  if (++counts[calls] >= counts[next_look] || paused) {
    // An error or a warning may leave here, and the next call must then be examined too.
    counts[next_look] = 0;
    counts[last_look] = now();
    record.set("calls", Rf_ScalarReal(counts[calls])).set("paused", Rf_ScalarLogical(paused));
    const double skipped = Rf_asReal(rejectr::ask_r(
        "admit_single", {record, loop.unbound_target, loop.proposal, sampler,
                         Rf_ScalarLogical(loop.log), loop.args, loop.lower, loop.upper}));
    counts[next_look] = counts[calls] + skipped + 1;
    counts[last_look] = now();
  }
  return Rf_asLogical(record["takes_n"]) == 1;
}

// A density's value at `y`. Anything but a number of at least `least` is an error.
double density_at(Tries& tries, SEXP density, const char* arg, SEXP y, double least) {
  if (density == rejectr::stats_functions().dunif) return R::dunif(REAL(y)[0], 0, 1, 0);
  const auto before = seed_marks();
  SEXP value = PROTECT(tries.evaluate(density, arg, y));
  if (!tries.warned && seed_marks() != before) {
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

// A value of the proposal's density that would end the call, mended if it is only rounding noise.
double mended(const Loop& loop, SEXP y, double g) {
  constexpr double least_noisy = 1e6;
  if (XLENGTH(y) > 1 || REAL(y)[0] < least_noisy) return g;
  SEXP value = call_helper("mended_value", loop.proposal, y, PROTECT(Rf_ScalarReal(g)),
                           Rf_ScalarLogical(loop.log));
  UNPROTECT(1);
  return Rf_asReal(value);
}

bool breaks_envelope(double p) { return p > 1 + 1e-9; }

double probability_at(Tries& tries, const Loop& loop, SEXP y) {
  for (R_xlen_t k = 0; k < XLENGTH(loop.lower); ++k) {
    if (REAL(y)[k] < REAL(loop.lower)[k] || REAL(y)[k] > REAL(loop.upper)[k]) return 0;
  }
  const double zero = loop.log ? R_NegInf : 0;
  double g = density_at(tries, loop.proposal, "proposal_density", y, zero);
  if (g == zero) g = mended(loop, y, g);
  if (g == zero) call_helper("abort_impossible", y, Rf_ScalarLogical(1));
  // A density that touches zero may dip below it by rounding.
  const double least = loop.log || std::isinf(g) ? zero : -1e-13 * loop.constant * g;
  const double f = density_at(tries, loop.target, "target_density", y, least);
  if (f <= zero) return 0;
  const auto under = [&](double height) {
    return loop.log ? std::exp(f - (loop.constant + height)) : f / (loop.constant * height);
  };
  const double p = under(g);
  if (std::isnan(p)) call_helper("abort_undefined_try", y);
  return breaks_envelope(p) ? under(mended(loop, y, g)) : p;
}

SEXP broken_envelope(SEXP y, double p) {
  const char* names[] = {"x", "p_accept", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, y);
  SET_VECTOR_ELT(result, 1, Rf_ScalarReal(p));
  UNPROTECT(1);
  return result;
}

// The steps of draw_until_accepted(), by the user's functions.
class UsersPair {
 public:
  using Point = SEXP;

  UsersPair(Tries& tries, const Loop& loop) : tries_(tries), loop_(loop) {}

  // The accepted proposal, or NULL if none was. One above the envelope is always accepted.
  SEXP draw() {
    const double most_tries = std::min(loop_.max_proposals, rejectr::limits::proposals);
    const auto y = rejectr::draw_until_accepted(*this, static_cast<std::uint64_t>(most_tries));
    if (!y) return R_NilValue;
    return breaks_envelope(p_) ? broken_envelope(*y, p_) : *y;
  }

  SEXP propose() { return hold(point, tries_.propose()); }
  double uniform() { return tries_.uniform(); }

  double acceptance_probability(SEXP y) {
    if (dimension_ == 0) take_shape_of(y);
    if (XLENGTH(y) != dimension_) call_helper("abort_ragged_try", y);
    return p_ = probability_at(tries_, loop_, y);
  }

  void narrate(std::uint64_t count, SEXP y, double u, double p) const {
    if (loop_.quiet) return;
    SEXP numbers[] = {PROTECT(Rf_ScalarReal(static_cast<double>(count))), PROTECT(Rf_ScalarReal(u)),
                      PROTECT(Rf_ScalarReal(p))};
    call_helper("narrate_try", numbers[0], y, numbers[1], numbers[2]);
    UNPROTECT(3);
  }

 private:
  enum Place : std::uint8_t { point, limits, target, proposal, places };

  SEXP hold(Place place, SEXP x) { return SET_VECTOR_ELT(held_, place, x); }

  void take_shape_of(SEXP y) {
    dimension_ = XLENGTH(y);
    if (has_limits(loop_) && dimension_ * XLENGTH(loop_.lower) * XLENGTH(loop_.upper) > 1) {
      SEXP both = hold(limits, call_helper("limits_of_try", loop_.lower, loop_.upper, y,
                                           loop_.unbound_target, loop_.args));
      loop_.lower = VECTOR_ELT(both, 0);
      loop_.upper = VECTOR_ELT(both, 1);
    }
    if (dimension_ == 1) return;
    loop_.target = hold(
        target, call_helper("on_one_point", loop_.unbound_target, loop_.layout, loop_.args, y));
    loop_.proposal =
        hold(proposal, call_helper("on_one_point", loop_.proposal, loop_.layout, R_NilValue, y));
  }

  Tries& tries_;
  Loop loop_;
  Rcpp::Shield<SEXP> held_{Rf_allocVector(VECSXP, places)};
  R_xlen_t dimension_ = 0;
  double p_ = 0;
};

}  // namespace

// Returns the draw; or a list, if the draw lay above the envelope; or NULL, if nothing was
// accepted; or FALSE, before any random number is used, if an argument is not in its plainest form.
// [[Rcpp::export(rng = false)]]
SEXP single_draw(SEXP target, SEXP proposal, SEXP sampler, SEXP constant, SEXP log, SEXP args,
                 SEXP quiet, SEXP max_proposals, SEXP layout, SEXP lower, SEXP upper) {
  const double M = plain_number(constant), most = plain_number(max_proposals);
  const bool plain = Rf_isFunction(target) && Rf_isFunction(proposal) && Rf_isFunction(sampler) &&
                     is_flag(log) && TYPEOF(args) == VECSXP && is_flag(quiet) &&
                     is_layout(layout) && std::isfinite(M) && (M > 0 || *LOGICAL(log) != 0) &&
                     most >= 1 && most == std::floor(most) && are_limits(lower, upper);
  if (!plain) return Rf_ScalarLogical(0);
  const Rcpp::Shield<SEXP> bound(XLENGTH(args) == 0 ? target
                                                    : call_helper("bind_args", target, args));
  const Loop loop{bound,
                  proposal,
                  layout,
                  target,
                  args,
                  lower,
                  upper,
                  M,
                  most,
                  *LOGICAL(log) != 0,
                  *LOGICAL(quiet) != 0};
  Tries tries(sampler, takes_count(sampler, admit(loop, sampler)), "proposal_sampler");
  UsersPair pair(tries, loop);
  return tries.run([&] { return pair.draw(); });
}
