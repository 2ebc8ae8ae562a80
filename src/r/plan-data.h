// Turns the plans that R/plan.R makes into the engine's tables and bounds.
#ifndef REJECTR_R_PLAN_DATA_H
#define REJECTR_R_PLAN_DATA_H

#include "engine/sample/table.h"
#include "r/resolver.h"

namespace rejectr {

inline Table table_of(SEXP stored_envelope, bool discrete, double planned_draws) {
  return {envelope_from(numbers(field(stored_envelope, "cells")),
                        numbers(field(stored_envelope, "atoms"))),
          discrete, slot_bits_for(planned_draws)};
}

// The resolver of the density in `formula`.
inline Resolver density_resolver(SEXP evaluate, SEXP formula, const Domain& domain, bool spare_r) {
  if (formula == R_NilValue) return {PointFunction(evaluate), nullptr, 0, false};
  return {PointFunction(evaluate),
          [=] { return density_bounds(formula_of(formula), domain, poll_r); }, 0, spare_r};
}

// A recognised `rproposal`, generated here from the table of its density.
struct NativeProposal {
  NativeProposal(SEXP native, double planned_draws)
      : domain(domain_of(field(native, "region"))),
        formula(field(native, "formula")),
        table(field(native, "envelope") == R_NilValue
                  ? Table(domain.lower[0], domain.upper[0], slot_bits_for(planned_draws))
                  : table_of(field(native, "envelope"), domain.discrete, planned_draws)) {}

  Domain domain;
  SEXP formula;
  Table table;
};

// The bounds on log(target / proposal) of a plan whose guarantee is "proved".
inline LogBounds ratio_bounds(SEXP plan) {
  SEXP formulas = field(plan, "formulas");
  return Pair(formula_of(field(formulas, "target")), formula_of(field(formulas, "proposal")),
              domain_of(field(plan, "region")), false)
      .ratio(poll_r);
}

inline Resolver ratio_resolver(SEXP evaluate, SEXP plan) {
  return {PointFunction(evaluate), [plan] { return ratio_bounds(plan); },
          number(field(plan, "log_M")), number(field(plan, "spare_r")) != 0};
}

}  // namespace rejectr

#endif
