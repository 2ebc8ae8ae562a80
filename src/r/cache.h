// Keeps what C++ derives from a piece of R data for as long as that lives in this process.
#ifndef REJECTR_R_CACHE_H
#define REJECTR_R_CACHE_H

#include "r/fields.h"

namespace rejectr {

// `owner` is a list whose `cache` is an environment. A saved pointer comes back null, and `make`
// then runs again.
template <class Derived, class Make>
Derived& cached(SEXP owner, Make make) {
  require_intact(TYPEOF(field(owner, "cache")) == ENVSXP);
  const Fields cache(field(owner, "cache"));
  SEXP pointer = cache["pointer"];
  if (pointer == R_NilValue || R_ExternalPtrAddr(pointer) == nullptr) {
    pointer = R_MakeExternalPtr(nullptr, R_NilValue, R_NilValue);
    cache.set("pointer", pointer);
    R_RegisterCFinalizer(pointer,
                         [](SEXP dead) { delete static_cast<Derived*>(R_ExternalPtrAddr(dead)); });
    R_SetExternalPtrAddr(pointer, make());
  }
  return *static_cast<Derived*>(R_ExternalPtrAddr(pointer));
}

}  // namespace rejectr

#endif
