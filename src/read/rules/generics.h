// Reads a call of an S3 or S4 generic as a call of the method that R would choose. Packages such as
// Matrix mask functions of base R with these. R/read-generics.R makes the choice.
#pragma once

#include <string>

#include "read/rules/shapes.h"

namespace rejectr::read {

// A list of R objects, one of which has the class that the argument has in R.
inline SEXP examples_of(Reader& reader, Promise* promise) {
  if (!promise || promise->is_default) return R_NilValue;
  const Value value = reader.force_any(promise);
  const std::vector<SEXP> found = likenesses(reader, value);
  SEXP examples = reader.keep(Rf_allocVector(VECSXP, static_cast<R_xlen_t>(found.size())));
  for (R_xlen_t i = 0; i < XLENGTH(examples); ++i) SET_VECTOR_ELT(examples, i, found[i]);
  return value.attributes_in_doubt ? reader.ask_package("with_plain_classes", {examples})
                                   : examples;
}

// R knows nothing of the variables of the function that is being read.
inline void require_no_local_methods(const char* generic, const Frame& frame) {
  const std::string prefix = std::string(generic) + ".";
  for (const Frame* scope = &frame; scope; scope = scope->parent) {
    for (const Binding& variable : scope->variables) {
      const bool is_method = std::string(spelling(variable.name)).rfind(prefix, 0) == 0;
      const Promise* promise = variable.promise;
      require(!is_method || (promise && !promise->frame && !promise->value.function()));
    }
  }
}

// The value of `call`, if its function is a generic.
inline std::optional<Value> read_generic(Call& call) {
  Reader& reader = call.reader;
  if (TYPEOF(call.function) != CLOSXP) return std::nullopt;
  if (!Rf_isS4(call.function) && !is_generic(call.function)) return std::nullopt;
  SEXP generic = reader.ask_package("describe_generic", {call.function});
  if (generic == R_NilValue) return std::nullopt;
  SEXP name = STRING_ELT(VECTOR_ELT(generic, 0), 0), signature = VECTOR_ELT(generic, 1);
  require_no_local_methods(Rf_translateChar(name), call.frame);
  Bindings deciding;
  for (R_xlen_t i = 0; i < XLENGTH(signature); ++i) {
    const Binding* formal = call.formals().find(tag_at(signature, i));
    if (formal) deciding.push_back(*formal);
    if (!formal) deciding = call.formals().dots;
  }
  if (!Rf_isS4(call.function) && deciding.size() > 1) deciding.resize(1);
  SEXP examples = reader.keep(Rf_allocVector(VECSXP, static_cast<R_xlen_t>(deciding.size())));
  for (R_xlen_t i = 0; i < XLENGTH(examples); ++i) {
    SET_VECTOR_ELT(examples, i, examples_of(reader, deciding[i].promise));
  }
  SEXP method = reader.ask_package("chosen_method", {call.function, examples, call.frame.env});
  return reader.invoke({method}, call.arguments, call.frame);
}

}  // namespace rejectr::read
