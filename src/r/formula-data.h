// Moves formulas and regions between the engine and R.
#pragma once

#include "engine/bound/domain.h"
#include "engine/graph/expression.h"
#include "r/data.h"

namespace rejectr {

// In R a formula is a matrix with five numbers for each node: operation, three arguments, number.
// The number of a column node is its length, and its data follow it, filled up with zeros.
constexpr int formula_rows = 5;

inline std::size_t stored_length(std::size_t numbers) {
  return (numbers + formula_rows - 1) / formula_rows * formula_rows;
}

inline SEXP r_formula(const Formula& formula) {
  std::size_t length = formula.size() * formula_rows;
  for (const auto& column : formula.columns) length += stored_length(column->values.size());
  SEXP result = Rf_allocMatrix(REALSXP, formula_rows, static_cast<int>(length / formula_rows));
  double* out = REAL(result);
  for (const Node& node : formula) {
    for (const int part : {static_cast<int>(node.op), node.a, node.b, node.c}) *out++ = part;
    if (node.op != op::column) {
      *out++ = node.number;
      continue;
    }
    const auto& values = formula.columns[static_cast<std::size_t>(node.number)]->values;
    *out++ = static_cast<double>(values.size());
    out = std::copy(values.begin(), values.end(), out);
    out = std::fill_n(out, stored_length(values.size()) - values.size(), 0.0);
  }
  return result;
}

inline Formula formula_of(SEXP x) {
  require_intact(TYPEOF(x) == REALSXP && XLENGTH(x) % formula_rows == 0);
  const auto whole = [](double value, double end) {
    require_intact(value >= 0 && value < end);
    return static_cast<int>(value);
  };
  const double size = std::min<double>(XLENGTH(x), INT_MAX) / formula_rows;
  Formula formula;
  formula.reserve(static_cast<std::size_t>(std::min(size, 64.0)));
  for (const double* in = REAL(x), *end = in + XLENGTH(x); in != end;) {
    formula.push_back({static_cast<Op>(whole(in[0], operations.size())), whole(in[1], size),
                       whole(in[2], size), whole(in[3], size), in[4]});
    in += formula_rows;
    Node& node = formula.back();
    if (node.op != op::column) continue;
    const int rows = whole(node.number, std::min<double>(end - in + 1, INT_MAX));
    node.number = static_cast<double>(formula.columns.size());
    formula.columns.push_back(std::make_shared<Column>(std::vector<double>(in, in + rows)));
    in += stored_length(rows);
  }
  return formula;
}

inline Domain domain_of(SEXP x) {
  Domain domain{numbers(field(x, "lower")), numbers(field(x, "upper")),
                number(field(x, "discrete")) != 0};
  require_intact(!domain.lower.empty() && domain.lower.size() == domain.upper.size());
  for (int k = 0; k < domain.dimension(); ++k) require_intact(domain.lower[k] <= domain.upper[k]);
  return domain;
}

}  // namespace rejectr
