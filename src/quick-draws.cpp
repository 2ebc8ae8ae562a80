// The short cut of rdensity().
#include "quick.h"

using namespace rejectr;
using namespace rejectr::quick;

// [[Rcpp::export(rng = false)]]
SEXP quick_draws(SEXP n, SEXP target, SEXP lower, SEXP upper, SEXP log, SEXP args, SEXP discrete,
                 double most_draws, SEXP caller) {
  const double count = plain_number(n);
  if (!is_count(count, most_draws) || !is_usual(target, lower, upper, log, args, discrete)) {
    return R_NilValue;
  }
  const Domain domain{{plain_number(lower)}, {plain_number(upper)}, *LOGICAL(discrete) != 0};
  const Rcpp::Shield<SEXP> reading(
      read_function(target, args, one_variable(), *LOGICAL(log), domain.discrete));
  SEXP formula = field(reading, "formula");
  return with_proof(formula, domain, count, [&](LogBounds& bounds, Partition& partition) {
    const Table table(partition.envelope(), domain.discrete, slot_bits_for(count));
    return draw(count, table, bounds, is_cheap(formula),
                {target, log, args, field(reading, "vectorised"), is_quiet(reading)}, caller);
  });
}
