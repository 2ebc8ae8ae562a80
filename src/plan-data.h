// Turns the plans that R/plan.R makes into the engine's tables and bounds.
#ifndef REJECTR_PLAN_DATA_H
#define REJECTR_PLAN_DATA_H

#include <rejectr/table.h>

#include "referee.h"

namespace rejectr {

inline Table table_of(SEXP survey, bool discrete, double effort) {
  return {envelope_from(numbers(field(survey, "cells")), numbers(field(survey, "atoms"))), discrete,
          slot_bits_for(effort)};
}

// The referee of the density in `formula`.
inline Referee density_referee(SEXP evaluate, SEXP formula, const Domain& domain, bool spare_r) {
  if (formula == R_NilValue) return {PointFunction(evaluate), nullptr, 0, false};
  return {PointFunction(evaluate),
          [=] { return density_bounds(formula_of(formula), domain, poll_r); }, 0, spare_r};
}

// A recognised `rproposal`, generated here from the table of its density.
struct NativeProposal {
  NativeProposal(SEXP native, double effort)
      : domain(domain_of(field(native, "region"))),
        formula(field(native, "formula")),
        table(field(native, "survey") == R_NilValue
                  ? Table(domain.lower[0], domain.upper[0], slot_bits_for(effort))
                  : table_of(field(native, "survey"), domain.discrete, effort)) {}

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

inline Referee ratio_referee(SEXP evaluate, SEXP plan) {
  return {PointFunction(evaluate), [plan] { return ratio_bounds(plan); },
          number(field(plan, "log_M")), number(field(plan, "spare_r")) != 0};
}

}  // namespace rejectr

#endif
