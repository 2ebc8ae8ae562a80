// Short cuts for small jobs on one variable, as in a Gibbs step, where the steps in R would take
// longer than the work. Each gives what the general route gives, or NULL to leave the call to it.
#ifndef REJECTR_QUICK_H
#define REJECTR_QUICK_H

#include "engine/envelope/partition.h"
#include "engine/sample/fill-table.h"
#include "engine/simd/kernels.h"
#include "r/resolver.h"

SEXP read_function(SEXP f, SEXP args, SEXP point, bool log, bool discrete);

namespace rejectr::quick {

inline SEXP one_variable() {
  static SEXP const point = constant(Rf_ScalarReal(0));
  return point;
}

inline bool is_count(double n, double most) { return n >= 1 && n <= most && n == std::floor(n); }

inline bool is_usual(SEXP target, SEXP lower, SEXP upper, SEXP log, SEXP args, SEXP discrete) {
  return Rf_isFunction(target) && plain_number(lower) < plain_number(upper) && is_flag(log) &&
         TYPEOF(args) == VECSXP && !Rf_isObject(args) && is_flag(discrete);
}

inline bool is_quiet(SEXP reading) { return *LOGICAL(field(reading, "quiet")) != 0; }

// The user's function, and what its reading says about how to call it.
struct Target {
  SEXP fn, log, args, vectorised;
  bool quiet;
};

// The draws, or a fault if R's value of the target left its bounds. `caller` is bare_log_density().
inline SEXP draw(double n, const Table& table, LogBounds& bounds, bool cheap, const Target& target,
                 SEXP caller) {
  const bool direct = target.quiet && Rf_xlength(target.args) == 0;
  const Rcpp::Shield<SEXP> more(
      direct ? R_NilValue : Rf_list4(target.fn, target.log, target.args, target.vectorised));
  Resolver resolver(
      PointFunction(direct ? target.fn : caller, more, direct && !*LOGICAL(target.log)), bounds,
      cheap);
  const auto count = static_cast<std::size_t>(n);
  const Rcpp::Shield<SEXP> draws(Rf_allocVector(REALSXP, static_cast<R_xlen_t>(count)));
  try {
    BlockRunner(table_filler(table, fastest_kernel()), std::ref(resolver), 1, [](double) {
    }).fill({REAL(draws), count, count, 1}, key_of(draw_key_words()).child(0));
  } catch (const Fault& fault) {
    if (std::strcmp(fault.what(), "mismatch") != 0) throw;
    return r_fault(fault);
  }
  return draws;
}

// Bounds a formula and calls `use(bounds, partition)`, unless anything is amiss.
template <class Use>
SEXP with_proof(SEXP formula, const Domain& domain, double planned_draws, Use use) {
  if (formula == R_NilValue || domain.range(0).empty()) return R_NilValue;
  try {
    // A short formula that takes long may well fail, and the general route would try it again.
    const Poll give_up = [] { throw Fault("loose"); };
    LogBounds bounds =
        density_bounds(formula_of(formula), domain, is_cheap(formula) ? give_up : poll_r);
    Partition partition(bounds, domain, planned_draws);
    bounds.poll_with(poll_r);
    return partition.findings().witnesses.empty() ? use(bounds, partition) : R_NilValue;
  } catch (const Fault&) {
    return R_NilValue;
  }
}

}  // namespace rejectr::quick

#endif
