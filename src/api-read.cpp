// Entry points that read a density.
#include <cfloat>

#include "r/formula-data.h"
#include "r/parameter-kind.h"
#include "read/attempt.h"
#include "read/table.h"

using namespace rejectr;
using namespace rejectr::read;

namespace {

Value unknown_point(Reader& reader, SEXP point, bool discrete) {
  SEXP ids = reader.generate(XLENGTH(point), [&](R_xlen_t k) {
    const int variable = reader.graph.variable(static_cast<int>(k), {-DBL_MAX, DBL_MAX});
    if (discrete) reader.graph.declare_whole(variable);
    return Term{&reader.graph, variable};
  });
  for (SEXP shape : {R_DimSymbol, R_DimNamesSymbol, R_NamesSymbol}) {
    SEXP value = Rf_getAttrib(point, shape);
    if (value != R_NilValue) Rf_setAttrib(ids, shape, value);
  }
  const bool alone = XLENGTH(point) == 1 && dim_of(point) == R_NilValue;
  return {ids, Kind::symbolic, real, alone ? Extent::per_point : Extent::fixed};
}

Value unknown_parameter(Reader& reader, int coordinate, ParameterKind kind) {
  const bool is_logical = kind == ParameterKind::logical;
  const int variable = reader.graph.variable(coordinate, is_logical ? Interval{0, 1} : whole_line);
  if (kind != ParameterKind::real) reader.graph.declare_whole(variable);
  return reader.scalar({&reader.graph, variable}, is_logical ? logical : real);
}

// Returns null if a reading without `catching` fails. `kinds` names any further variables.
SEXP read_density(SEXP f, SEXP args, SEXP point, SEXP kinds, bool log, bool discrete,
                  bool catching) {
  Reader reader;
  reader.catching = catching;
  Formula nodes;
  const char* why = attempt(reader, [&] {
    require(Rf_isVectorAtomic(point) && (TYPEOF(args) == VECSXP || args == R_NilValue));
    Bindings arguments{{R_NilValue, reader.ready(unknown_point(reader, point, discrete))}};
    for (int k = 0; k < Rf_length(kinds); ++k) {
      const auto kind = static_cast<ParameterKind>(INTEGER(kinds)[k]);
      const Value parameter = unknown_parameter(reader, k + 1, kind);
      arguments.push_back({tag_at(names_of(kinds), k), reader.ready(parameter)});
    }
    for (R_xlen_t i = 0; i < Rf_xlength(args); ++i) {
      arguments.push_back({tag_at(names_of(args), i), reader.ready({VECTOR_ELT(args, i)})});
    }
    const Term value = read_call(reader, f, std::move(arguments), Extent::per_point);
    nodes = reader.graph.extract(log ? value.id : read::log(value).id);
  });
  if (why && !catching) return nullptr;
  SEXP reason = why ? reason_for(reader, why) : R_NilValue;
  SEXP formula = why ? R_NilValue : reader.keep(r_formula(nodes));
  static SEXP const names =
      constant_names({"formula", "reason", "vectorised", "quiet", "constant"});
  const auto is_variable = [](const Node& node) { return node.op == op::variable; };
  const bool vectorised = !why && reader.vectorised;
  return Record(names)
      .add(formula)
      .add(reason)
      .add(Rf_ScalarLogical(vectorised))
      .add(Rf_ScalarLogical(vectorised && reader.quiet))
      .add(Rf_ScalarLogical(!why && std::none_of(nodes.begin(), nodes.end(), is_variable)));
}

}  // namespace

// The log of `f(point, ...args)` as a formula, which holds for finite doubles. A promise that `f`
// captured is forced only if its code can be read; once `f` has been called, none is in the way.
// [[Rcpp::export(rng = false)]]
SEXP read_function(SEXP f, SEXP args, SEXP point, bool log, bool discrete) {
  SEXP reading = read_density(f, args, point, R_NilValue, log, discrete, false);
  return reading ? reading : read_density(f, args, point, R_NilValue, log, discrete, true);
}

// The same for a function of one variable, with the `parameter_kinds()` as variables from 1 on.
// [[Rcpp::export(rng = false)]]
SEXP read_family(SEXP f, SEXP args, SEXP kinds, bool log, bool discrete) {
  static SEXP const point = rejectr::constant(Rf_ScalarReal(0));
  SEXP reading = read_density(f, args, point, kinds, log, discrete, false);
  return reading ? reading : read_density(f, args, point, kinds, log, discrete, true);
}

// The names of the readable functions, each named by its topic.
// [[Rcpp::export(rng = false)]]
SEXP readable_names() {
  std::vector<std::string> names, topics;
  for (const Group& group : readable_table()) {
    for (const Readable& row : group.rows) {
      names.emplace_back(row.name);
      topics.emplace_back(group.topic);
    }
  }
  Rcpp::CharacterVector result = Rcpp::wrap(names);
  result.names() = topics;
  return result;
}
