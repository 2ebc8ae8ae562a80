// An environment that R and C++ share as an object with named fields.
#pragma once

#include <typeinfo>

#include "r/data.h"

namespace rejectr {

class Fields {
 public:
  explicit Fields(SEXP object = R_NewEnv(R_EmptyEnv, FALSE, 0)) : object_(object) {}

  // NULL for a field that was never set.
  SEXP operator[](const char* name) const {
    SEXP symbol = Rf_install(name);
    return R_existsVarInFrame(object_, symbol) ? Rf_eval(symbol, object_) : R_NilValue;
  }

  const Fields& set(const char* name, SEXP value) const {
    const Rcpp::Shield<SEXP> kept(value);
    Rf_defineVar(Rf_install(name), value, object_);
    return *this;
  }

  operator SEXP() const { return object_; }

 private:
  Rcpp::Shield<SEXP> object_;
};

// Keeps what C++ derives from a list for as long as that lives in this process.
// `owner` is a list whose `cache` is an environment, where each type has its own pointer. A saved
// pointer comes back null, and `make` then runs again.
template <class Derived, class Make>
Derived& cached(SEXP owner, Make make) {
  require_intact(TYPEOF(field(owner, "cache")) == ENVSXP);
  const Fields cache(field(owner, "cache"));
  const char* slot = typeid(Derived).name();
  SEXP pointer = cache[slot];
  if (pointer == R_NilValue || R_ExternalPtrAddr(pointer) == nullptr) {
    pointer = R_MakeExternalPtr(nullptr, R_NilValue, R_NilValue);
    cache.set(slot, pointer);
    R_RegisterCFinalizer(pointer,
                         [](SEXP dead) { delete static_cast<Derived*>(R_ExternalPtrAddr(dead)); });
    R_SetExternalPtrAddr(pointer, make());
  }
  return *static_cast<Derived*>(R_ExternalPtrAddr(pointer));
}

}  // namespace rejectr
