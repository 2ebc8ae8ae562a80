// A few draws from a new density, as in a Gibbs step, where the checks in R would take longer than
// the work. The draws are those of the general route, which takes over if anything is unusual.
#include <rejectr/fill-table.h>
#include <rejectr/partition.h>

#include "kernels.h"
#include "referee.h"

using namespace rejectr;

SEXP read_function(SEXP f, SEXP args, SEXP point, bool log, bool discrete);

namespace {

// NaN unless `x` is one plain value of the given type.
double plain_value(SEXP x, SEXPTYPE type) {
  const bool fits = TYPEOF(x) == static_cast<int>(type) || (type == REALSXP && TYPEOF(x) == INTSXP);
  return fits && !Rf_isObject(x) && XLENGTH(x) == 1 ? Rf_asReal(x) : not_a_number;
}

}  // namespace

// Returns NULL to leave the call to R. `evaluate` is quick_log_density().
// [[Rcpp::export(rng = false)]]
SEXP quick_draws(SEXP n, SEXP target, SEXP lower, SEXP upper, SEXP log, SEXP args, SEXP discrete,
                 SEXP evaluate) {
  constexpr double most_draws = 5e4;
  const double count = plain_value(n, REALSXP);
  const double is_log = plain_value(log, LGLSXP), is_discrete = plain_value(discrete, LGLSXP);
  const Domain domain{
      {plain_value(lower, REALSXP)}, {plain_value(upper, REALSXP)}, is_discrete == 1};
  const bool usual = count >= 1 && count <= most_draws && count == std::floor(count) &&
                     is_log >= 0 && is_discrete >= 0 && domain.lower[0] < domain.upper[0] &&
                     Rf_isFunction(target) && TYPEOF(args) == VECSXP && !Rf_isObject(args);
  if (!usual || domain.range(0).empty()) return R_NilValue;
  const Rcpp::Shield<SEXP> point(Rf_ScalarReal(0));
  const Rcpp::Shield<SEXP> reading(
      read_function(target, args, point, is_log == 1, domain.discrete));
  if (field(reading, "formula") == R_NilValue) return R_NilValue;
  try {
    LogBounds bounds = density_bounds(formula_of(field(reading, "formula")), domain, poll_r);
    const Partition partition(bounds, domain, count);
    if (!partition.survey().witnesses.empty()) return R_NilValue;
    const Table table(partition.envelope(), domain.discrete, slot_bits_for(count));
    SEXP vectorised = field(reading, "vectorised");
    const Rcpp::Shield<SEXP> more(Rf_list4(target, args, log, vectorised));
    // With so few points, a call of R costs more than the bounds, so R sees only some.
    Referee referee(
        PointFunction(evaluate, more), [&] { return bounds; }, 0, bounds.cost() < 200);
    const auto size = static_cast<std::size_t>(count);
    Rcpp::NumericVector draws(Rcpp::no_init(static_cast<R_xlen_t>(size)));
    BlockRunner(table_filler(table, fastest_kernel()), std::ref(referee), 1, [](double) {
      poll_r();
    }).fill({draws.begin(), size, size, 1}, key_of(draw_key_words()).child(0));
    return draws;
  } catch (const Fault&) {
    return R_NilValue;
  }
}
