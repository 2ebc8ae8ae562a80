// Moves envelopes between the engine and R, where R/target-cells.R names their parts.
#pragma once

#include "engine/envelope/box.h"
#include "engine/envelope/envelope.h"
#include "r/data.h"

namespace rejectr {

inline SEXP r_matrix(const std::vector<double>& numbers, std::size_t rows) {
  SEXP result =
      Rf_allocMatrix(REALSXP, static_cast<int>(rows), static_cast<int>(numbers.size() / rows));
  std::copy(numbers.begin(), numbers.end(), REAL(result));
  return result;
}

// `cells` and `atoms` hold `rows` and two numbers for each. An empty `support` is left out.
inline SEXP r_envelope(const Findings& findings, const std::vector<double>& cells, std::size_t rows,
                       const std::vector<double>& atoms, const std::vector<double>& support) {
  static SEXP const names = constant_names(
      {"cells", "atoms", "support", "log_mass", "log_peak", "peak", "witnesses", "guarantee"});
  static SEXP const proved = constant(Rf_mkString("proved"));
  Record result(names);
  result.add(r_matrix(cells, rows)).add(r_matrix(atoms, 2));
  support.empty() ? result.add(R_NilValue) : result.add_numbers(support);
  return result.add_numbers({findings.log_mass.lo, findings.log_mass.hi})
      .add(Rf_ScalarReal(findings.log_peak))
      .add_numbers(findings.peak)
      .add_numbers(findings.witnesses)
      .add(proved);
}

inline SEXP r_envelope(const Findings& findings, const Envelope& envelope,
                       const std::vector<double>& support) {
  std::vector<double> cells(4 * envelope.cells.size()), atoms;
  double* out = cells.data();
  for (const Cell& cell : envelope.cells) {
    for (const double part : {cell.lo, cell.hi, cell.lower, cell.upper}) *out++ = part;
  }
  for (const Atom& atom : envelope.atoms) atoms.insert(atoms.end(), {atom.x, atom.log_mass});
  return r_envelope(findings, cells, 4, atoms, support);
}

inline bool is_proved(SEXP envelope) {
  SEXP guarantee = envelope == R_NilValue ? envelope : field(envelope, "guarantee");
  return Rf_isString(guarantee) && std::strcmp(CHAR(Rf_asChar(guarantee)), "proved") == 0;
}

inline Envelope envelope_of(SEXP x) {
  return envelope_from(numbers(field(x, "cells")), numbers(field(x, "atoms")));
}

inline Boxes boxes_of(SEXP x, int dimension) {
  Boxes boxes{dimension, numbers(field(x, "cells"))};
  require_intact(boxes.rows.size() % boxes.row_size() == 0);
  return boxes;
}

}  // namespace rejectr
