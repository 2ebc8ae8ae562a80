// Moves formulas and regions between the engine and R.
#pragma once

#include "engine/bound/domain.h"
#include "engine/graph/expression.h"
#include "r/data.h"

namespace rejectr {

// In R a formula has a column for each node: operation, three arguments, number.
constexpr int formula_rows = 5;

inline SEXP r_formula(const std::vector<Node>& nodes) {
  SEXP result = Rf_allocMatrix(REALSXP, formula_rows, static_cast<int>(nodes.size()));
  double* out = REAL(result);
  for (const Node& node : nodes) {
    for (const int part : {static_cast<int>(node.op), node.a, node.b, node.c}) *out++ = part;
    *out++ = node.number;
  }
  return result;
}

inline std::vector<Node> formula_of(SEXP x) {
  require_intact(TYPEOF(x) == REALSXP && XLENGTH(x) % formula_rows == 0);
  const auto whole = [](double value, double end) {
    require_intact(value >= 0 && value < end);
    return static_cast<int>(value);
  };
  std::vector<Node> nodes(XLENGTH(x) / formula_rows);
  const auto size = static_cast<double>(nodes.size());
  const double* in = REAL(x);
  for (Node& node : nodes) {
    node = {static_cast<Op>(whole(in[0], operations.size())), whole(in[1], size),
            whole(in[2], size), whole(in[3], size), in[4]};
    in += formula_rows;
  }
  return nodes;
}

inline Domain domain_of(SEXP x) {
  Domain domain{numbers(field(x, "lower")), numbers(field(x, "upper")),
                number(field(x, "discrete")) != 0};
  require_intact(!domain.lower.empty() && domain.lower.size() == domain.upper.size());
  for (int k = 0; k < domain.dimension(); ++k) require_intact(domain.lower[k] <= domain.upper[k]);
  return domain;
}

}  // namespace rejectr
