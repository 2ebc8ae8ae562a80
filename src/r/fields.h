// An environment that R and C++ share as an object with named fields.
#ifndef REJECTR_R_FIELDS_H
#define REJECTR_R_FIELDS_H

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

}  // namespace rejectr

#endif
