// Reads functions that call other functions: sapply(), Vectorize() and their kin.
#ifndef REJECTR_READ_FUNCTIONALS_H
#define REJECTR_READ_FUNCTIONALS_H

#include "read-indexing.h"

namespace rejectr::read {

inline Value function_from(Call& call, const Value& given) {
  const bool by_name = given.constant() && is_string(given.r);
  const Value function =
      by_name ? call.reader.find_function(symbol_of(given.r), call.frame) : given;
  require(function.function());
  return function;
}

inline Value read_match_fun(Call& call) {
  // A name would be looked up two calls back.
  require(call.size() == 1 && call[0].function());
  return call[0];
}

struct Mapped {
  std::vector<Value> results;
  Extent extent = Extent::fixed;
};

// Calls `function` on the first elements of each of `varying`, then the second, and so on.
inline Mapped map_over(Call& call, const Value& function, const Bindings& varying,
                       const Bindings& shared) {
  Reader& reader = call.reader;
  Mapped mapped;
  std::vector<std::vector<Value>> columns;
  std::size_t size = 0;
  for (const Binding& argument : varying) {
    const Value value = reader.force(argument.promise);
    if (value.extent == Extent::count) reader.vectorised = false;
    if (value.extent == Extent::per_point) mapped.extent = Extent::per_point;
    columns.push_back(reader.elements(value));
    size = std::max(size, columns.back().size());
  }
  if (size != 1 && mapped.extent != Extent::fixed) reader.vectorised = false;
  for (std::size_t i = 0; i < size; ++i) {
    Bindings arguments;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      require(!columns[k].empty() && size % columns[k].size() == 0);
      arguments.push_back({varying[k].name, reader.ready(columns[k][i % columns[k].size()])});
    }
    arguments.insert(arguments.end(), shared.begin(), shared.end());
    mapped.results.push_back(reader.invoke(function, std::move(arguments), call.frame));
    // A closure would see the loop's index as it is later, if it had not forced its argument.
    require(!mapped.results.back().function());
    if (mapped.results.back().extent != Extent::fixed) reader.vectorised = false;
  }
  return mapped;
}

// The names that sapply() and mapply() give their results.
inline SEXP names_from(const Value& x) {
  const bool own = names_of(x.r) == R_NilValue && TYPEOF(x.r) == STRSXP;
  return own ? x.r : names_of(x.r);
}

inline Value simplified(Reader& reader, const Mapped& mapped, SEXP names) {
  const std::vector<Value>& results = mapped.results;
  require(!results.empty());
  require(names == R_NilValue || XLENGTH(names) == static_cast<R_xlen_t>(results.size()));
  const bool scalars = std::all_of(results.begin(), results.end(), [](const Value& v) {
    return v.numeric() && v.size() == 1 && !v.mask;
  });
  Value result;
  if (scalars && results.size() == 1 && names == R_NilValue &&
      names_of(results[0].r) == R_NilValue) {
    result = reader.element(results[0], 0);
  } else {
    result = join(reader, reader.list(results, names), scalars ? "unlist" : "simplify2array");
  }
  if (mapped.extent == Extent::fixed) return result;
  if (scalars) return for_each_point(reader, result);
  reader.vectorised = false;
  return result;
}

inline Mapped map_over_x(Call& call) {
  const Value function = function_from(call, call.named("FUN"));
  const Binding x{R_NilValue, call.reader.ready(call.named("X"))};
  return map_over(call, function, {x}, call.formals().dots);
}

inline Value read_lapply(Call& call) {
  const Mapped mapped = map_over_x(call);
  if (mapped.extent != Extent::fixed) call.reader.vectorised = false;
  return call.reader.list(mapped.results, names_of(call.named("X").r));
}

inline Value read_sapply(Call& call) {
  require(!call.supplied("simplify"));
  const Value x = call.named("X");
  SEXP names = call.reader.flag(call.named("USE.NAMES")) ? names_from(x) : R_NilValue;
  if (names != names_of(x.r)) call.reader.names_in_doubt = true;
  return simplified(call.reader, map_over_x(call), names);
}

inline Value read_vapply(Call& call) {
  Reader& reader = call.reader;
  const Value form = reader.symbolic(call.named("FUN.VALUE"));
  require(form.size() == 1 && form.extent == Extent::fixed && dim_of(form.r) == R_NilValue);
  const int types = form.types == logical_na ? logical : form.types;
  Mapped mapped = map_over_x(call);
  for (Value& result : mapped.results) {
    require(result.numeric() && result.size() == 1);
    result = reader.element(reader.symbolic(result), 0);
    require(common_types(result.types, types) == types);
    result.types = types;
  }
  const bool named = reader.flag(call.named("USE.NAMES"));
  return simplified(reader, mapped, named ? names_from(call.named("X")) : R_NilValue);
}

inline Bindings arguments_from(Reader& reader, const Value& list) {
  require(list.is_list() || list.null());
  Bindings arguments;
  for (R_xlen_t i = 0; i < list.size(); ++i) {
    arguments.push_back({tag_at(names_of(list.r), i), reader.ready(reader.element(list, i))});
  }
  return arguments;
}

inline Value mapped_together(Call& call, const Value& function, const Bindings& varying,
                             const Bindings& shared, bool named) {
  require(!varying.empty());
  SEXP names = named ? names_from(call.reader.force(varying[0].promise)) : R_NilValue;
  return simplified(call.reader, map_over(call, function, varying, shared), names);
}

inline Value read_mapply(Call& call) {
  Reader& reader = call.reader;
  require(!call.supplied("SIMPLIFY"));
  return mapped_together(call, function_from(call, call.named("FUN")), call.formals().dots,
                         arguments_from(reader, call.named("MoreArgs")),
                         reader.flag(call.named("USE.NAMES")));
}

inline bool is_vectorized(Reader& reader, SEXP function) {
  if (TYPEOF(function) != CLOSXP) return false;
  SEXP env = environment_of(function);
  if (env == R_EmptyEnv || parent_of(env) != R_BaseNamespace) return false;
  if (!R_existsVarInFrame(env, Rf_install("vectorize.args"))) return false;
  static SEXP known_body = nullptr;
  if (!known_body) {
    known_body = R_ClosureExpr(reader.call_base("Vectorize", {Rf_install("identity")}));
    R_PreserveObject(known_body);
  }
  return identical(R_ClosureExpr(function), known_body);
}

inline bool read_vectorized_call(Call& call, Value& result) {
  Reader& reader = call.reader;
  if (!is_vectorized(reader, call.function)) return false;
  const auto setting = [&](const char* name) {
    SEXP env = environment_of(call.function);
    require(R_existsVarInFrame(env, Rf_install(name)));
    return reader.admit(reader.find_in_r(Rf_install(name), env).r);
  };
  SEXP vectorised_names = setting("vectorize.args").r;
  require(TYPEOF(vectorised_names) == STRSXP && reader.flag(setting("SIMPLIFY")));
  Bindings supplied = call.formals().variables, varying, shared;
  supplied.insert(supplied.end(), call.formals().dots.begin(), call.formals().dots.end());
  for (const Binding& argument : supplied) {
    if (!argument.promise || argument.promise->is_default) continue;
    const bool varies =
        argument.name != R_NilValue && position_of(argument.name, vectorised_names, false) >= 0;
    (varies ? varying : shared)
        .push_back({argument.name, reader.ready(reader.force(argument.promise))});
  }
  result =
      mapped_together(call, setting("FUN"), varying, shared, reader.flag(setting("USE.NAMES")));
  return true;
}

inline Value read_do_call(Call& call) {
  require(call.size() == 2);
  const Value function = function_from(call, call.named("what"));
  return call.reader.invoke(function, arguments_from(call.reader, call.named("args")), call.frame);
}

inline Value call_on(Call& call, const Value& function, std::initializer_list<Value> values) {
  Bindings arguments;
  for (const Value& value : values) arguments.push_back({R_NilValue, call.reader.ready(value)});
  arguments.insert(arguments.end(), call.formals().dots.begin(), call.formals().dots.end());
  return call.reader.invoke(function, std::move(arguments), call.frame);
}

inline Value read_reduce(Call& call) {
  Reader& reader = call.reader;
  require(call.size() == (call.supplied("init") ? 3U : 2U));
  const Value function = function_from(call, call.named("f")), x = call.named("x");
  if (x.extent != Extent::fixed) reader.vectorised = false;
  std::vector<Value> items = reader.elements(x);
  if (call.supplied("init")) items.insert(items.begin(), call.named("init"));
  require(!items.empty());
  for (std::size_t i = 1; i < items.size(); ++i) {
    items[0] = call_on(call, function, {items[0], items[i]});
  }
  return items[0];
}

// The matrix `name`, turned so that MARGIN runs down its rows.
inline Matrix along_margin(Call& call, const char* name) {
  const Value x = call.named(name);
  const Term margin = call.reader.single(call.named("MARGIN"));
  require(x.numeric() && Rf_isMatrix(x.r) && (margin.is(1) || margin.is(2)));
  return margin.is(1) ? matrix_of(call.reader, x) : matrix_of(call.reader, x).t();
}

inline Value read_apply(Call& call) {
  Reader& reader = call.reader;
  require(!call.supplied("simplify"));
  const Matrix x = along_margin(call, "X");
  const Value function = function_from(call, call.named("FUN"));
  const int types = reader.symbolic(call.named("X")).types;
  Mapped mapped;
  for (int i = 0; i < x.rows; ++i) {
    SEXP ids =
        reader.generate(x.columns, [&](R_xlen_t j) { return reader.term(x.ids, x.at(i, j)); });
    Rf_setAttrib(ids, R_NamesSymbol, x.labels(1));
    const Value result = call_on(call, function, {{ids, Kind::symbolic, types}});
    require(result.numeric() && result.size() == 1);
    if (result.extent != Extent::fixed) reader.vectorised = false;
    mapped.results.push_back(reader.element(result, 0));
  }
  return simplified(reader, mapped, x.labels(0));
}

inline Value read_sweep(Call& call) {
  Reader& reader = call.reader;
  const Matrix x = along_margin(call, "x");
  const Value given = reader.symbolic(call.named("STATS"));
  require(!given.mask && (given.size() == x.rows || given.size() == 1));
  if (given.extent != Extent::fixed) reader.vectorised = false;
  SEXP ids = reader.generate(XLENGTH(x.ids), [&](R_xlen_t cell) {
    return reader.term(given.r, x.transposed ? cell / x.columns : cell % x.rows);
  });
  Rf_setAttrib(ids, R_DimSymbol, dim_of(x.ids));
  return call_on(call, function_from(call, call.named("FUN")),
                 {call.named("x"), {ids, Kind::symbolic, given.types}});
}

inline Value read_outer(Call& call) {
  Reader& reader = call.reader;
  const Value x = reader.symbolic(call.named("X")), y = reader.symbolic(call.named("Y"));
  for (const Value& side : {x, y}) {
    require(!side.mask && dim_of(side.r) == R_NilValue && names_of(side.r) == R_NilValue);
    if (side.extent != Extent::fixed) reader.vectorised = false;
  }
  const Value given = call.named("FUN");
  if (given.constant() && is_string(given.r) && is_named(symbol_of(given.r), "*")) {
    return multiply(reader, matrix_of(reader, x), matrix_of(reader, y).t());
  }
  const auto spread = [&](const Value& side, R_xlen_t each) {
    const auto element = [&](R_xlen_t cell) { return reader.term(side.r, cell / each); };
    return Value{reader.generate(x.size() * y.size(), element), Kind::symbolic, side.types};
  };
  Value result = reader.symbolic(
      call_on(call, function_from(call, given), {spread(x, 1), spread(y, x.size())}));
  require(!result.mask && result.size() == x.size() * y.size());
  result.r = spread(result, 1).r;
  set_dim(reader, result.r, static_cast<int>(x.size()), static_cast<int>(y.size()));
  return result;
}

}  // namespace rejectr::read

#endif
