// Reads Vectorize() and the functions that it makes.
#pragma once

#include "read/rules/functionals.h"

namespace rejectr::read {

inline bool is_vectorized(Reader& reader, SEXP function) {
  if (TYPEOF(function) != CLOSXP) return false;
  SEXP env = environment_of(function);
  if (env == R_EmptyEnv || parent_of(env) != R_BaseNamespace) return false;
  if (!R_existsVarInFrame(env, Rf_install("vectorize.args"))) return false;
  static SEXP const known_body =
      preserved(R_ClosureExpr(reader.call_base("Vectorize", {Rf_install("identity")})));
  return identical(R_ClosureExpr(function), known_body);
}

inline Value read_vectorized_function(Call& call) {
  Reader& reader = call.reader;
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
  return mapped_together(call, setting("FUN"), varying, shared, reader.flag(setting("USE.NAMES")));
}

// Vectorize() called within the function that is being read.
inline Value read_vectorize(Call& call) {
  require(call.size() == 1);
  Value function = call.named("FUN");
  if (function.constant()) {
    return call.reader.admit(call.in_r([&](std::size_t) { return function.r; }));
  }
  require(function.kind == Kind::closure);
  function.kind = Kind::vectorized;
  return function;
}

inline Value read_vectorized_closure(Value function, Call& call) {
  function.kind = Kind::closure;
  Frame& frame = call.reader.new_frame(nullptr, R_BaseEnv, false);
  call.reader.match(CADR(function.r), call.arguments, frame);
  require(!frame.has_dots);
  Bindings varying;
  for (const Binding& argument : frame.variables) {
    if (argument.promise && !argument.promise->is_default) varying.push_back(argument);
  }
  return mapped_together(call, function, varying, {}, true);
}

}  // namespace rejectr::read
