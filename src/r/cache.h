// Keeps what C++ derives from a piece of R data for as long as that lives in this process.
#ifndef REJECTR_R_CACHE_H
#define REJECTR_R_CACHE_H

#include "r/data.h"

namespace rejectr {

// `owner` is a list whose `cache` is an environment. A saved pointer comes back null, and `make`
// then runs again.
template <class Derived, class Make>
Derived& cached(SEXP owner, Make make) {
  static SEXP const name = Rf_install("pointer");
  SEXP cache = field(owner, "cache");
  require_intact(TYPEOF(cache) == ENVSXP);
  SEXP pointer = Rf_eval(name, cache);
  if (pointer == R_NilValue || R_ExternalPtrAddr(pointer) == nullptr) {
    pointer = PROTECT(R_MakeExternalPtr(nullptr, R_NilValue, R_NilValue));
    Rf_defineVar(name, pointer, cache);
    UNPROTECT(1);
    R_RegisterCFinalizer(pointer,
                         [](SEXP dead) { delete static_cast<Derived*>(R_ExternalPtrAddr(dead)); });
    R_SetExternalPtrAddr(pointer, make());
  }
  return *static_cast<Derived*>(R_ExternalPtrAddr(pointer));
}

}  // namespace rejectr

#endif
