// Turns what a partition found into the envelope that R keeps.
#ifndef REJECTR_R_ENVELOPE_DATA_H
#define REJECTR_R_ENVELOPE_DATA_H

#include "engine/envelope/envelope.h"
#include "r/data.h"

namespace rejectr {

// `cells` and `atoms` are protected already. The guarantee is left for the caller to grant.
inline SEXP r_envelope(const Findings& findings, SEXP cells, SEXP atoms, const Interval* support,
                       SEXP guarantee = R_NilValue) {
  static SEXP const names = constant_names(
      {"cells", "atoms", "support", "log_mass", "log_peak", "peak", "witnesses", "guarantee"});
  Record result(names);
  result.add(cells).add(atoms);
  support ? result.add_numbers({support->lo, support->hi}) : result.add(R_NilValue);
  return result.add_numbers({findings.log_mass.lo, findings.log_mass.hi})
      .add(Rf_ScalarReal(findings.log_peak))
      .add_numbers(findings.peak)
      .add_numbers(findings.witnesses)
      .add(guarantee);
}

// Each cell is a column: its two ends, then the lower and upper bound.
inline SEXP r_envelope(const Findings& findings, const Envelope& envelope, Interval support,
                       SEXP guarantee = R_NilValue) {
  const Rcpp::Shield<SEXP> cells(
      Rf_allocMatrix(REALSXP, 4, static_cast<int>(envelope.cells.size())));
  const Rcpp::Shield<SEXP> atoms(
      Rf_allocMatrix(REALSXP, 2, static_cast<int>(envelope.atoms.size())));
  double* out = REAL(cells);
  for (const Cell& cell : envelope.cells) {
    for (const double part : {cell.lo, cell.hi, cell.lower, cell.upper}) *out++ = part;
  }
  out = REAL(atoms);
  for (const Atom& atom : envelope.atoms) {
    for (const double part : {atom.x, atom.log_mass}) *out++ = part;
  }
  return r_envelope(findings, cells, atoms, &support, guarantee);
}

}  // namespace rejectr

#endif
