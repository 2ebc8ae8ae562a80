// Reads data as inputs of the graph, so that a formula can be bound to other data of their shape.
//
// The reader sees an example's type and attributes, and of its values only whether all are finite
// and whether all are whole. Code that needs more is unreadable. So the formula holds for any data
// that agree in those, and that stay within the vectors that they index.
#pragma once

#include <cfloat>

#include "read/reader.h"

namespace rejectr::read {

inline Value unknown_input(Reader& reader, SEXP example) {
  Value value = reader.symbolic(reader.admit(example));
  require(value.size() > 0);
  if (value.types == logical_na) value.types = logical;
  const Column data(numbers_in(example));
  const int largest = reader.number(data.range.finite() ? DBL_MAX : inf).id;
  const Node input{op::input, largest, 0, 0, static_cast<double>(reader.indexed_lengths.size())};
  reader.indexed_lengths.push_back(inf);
  value.r = reader.mixed(input, value.size());
  if (data.whole) reader.graph.declare_whole(reader.array(value.r, value.size()).id);
  SHALLOW_DUPLICATE_ATTRIB(value.r, example);
  return value;
}

inline bool has_shape_of(SEXP x, SEXP example) {
  if (TYPEOF(x) != TYPEOF(example) || XLENGTH(x) != XLENGTH(example)) return false;
  const Rcpp::Shield<SEXP> a(Rf_allocVector(RAWSXP, 0)), b(Rf_allocVector(RAWSXP, 0));
  SHALLOW_DUPLICATE_ATTRIB(a, x);
  SHALLOW_DUPLICATE_ATTRIB(b, example);
  return identical(a, b);
}

// What a reading relied on in `example` that is not so of `data`, or null.
inline const char* unmet_by(const Column& data, const Column& example, double indexed_length) {
  if (example.range.finite() && !data.range.finite()) return "was read as finite numbers";
  if (example.whole && !data.whole) return "was read as whole numbers";
  const bool inside = data.range.finite() && data.range.lo >= 1 && data.range.hi <= indexed_length;
  return inside || indexed_length == inf ? nullptr : "was read as positions within a vector";
}

// The formula with a column of `data` in place of each input.
inline Formula bound_to(Formula formula, const Columns& data) {
  for (Node& node : formula) {
    if (node.op != op::input) continue;
    require_intact(node.number >= 0 && node.number < static_cast<double>(data.size()));
    formula.columns.push_back(data[static_cast<std::size_t>(node.number)]);
    node = {op::column, 0, 0, 0, static_cast<double>(formula.columns.size() - 1)};
  }
  return formula;
}

}  // namespace rejectr::read
