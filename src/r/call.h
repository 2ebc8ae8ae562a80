// Calls R from C++. An R error or interrupt unwinds C++ on its way.
#ifndef REJECTR_R_CALL_H
#define REJECTR_R_CALL_H

#include "r/data.h"

namespace rejectr {

// Lets R act on an interrupt or a time limit, unwinding C++ on the way.
inline void poll_r() {
  Rcpp::unwindProtect(
      [](void*) {
        R_CheckUserInterrupt();
        return R_NilValue;
      },
      nullptr);
}

// The values of these two are not protected.
inline SEXP call_r(SEXP function, SEXP argument) {
  const Rcpp::Shield<SEXP> call(Rf_lang2(function, argument));
  return Rcpp::Rcpp_fast_eval(call, R_GlobalEnv);
}

inline SEXP package_function(const char* name) {
  const Rcpp::Shield<SEXP> package(Rf_mkString("rejectr"));
  return Rcpp::Rcpp_fast_eval(Rf_install(name), R_FindNamespace(package));
}

// Calls a function that this package can see, on protected arguments that it does not evaluate.
inline SEXP ask_r(const char* helper, std::initializer_list<SEXP> arguments) {
  const Rcpp::Shield<SEXP> call(Rf_lcons(Rf_install(helper), R_NilValue));
  SEXP last = call;
  for (SEXP argument : arguments) {
    last = SETCDR(last, Rf_cons(Rf_lang2(R_QuoteSymbol, argument), R_NilValue));
  }
  const Rcpp::Shield<SEXP> package(Rf_mkString("rejectr"));
  return Rcpp::Rcpp_fast_eval(call, R_FindNamespace(package));
}

// R words the refusal of anything but TRUE or FALSE.
inline SEXP flag_from(SEXP x, const char* arg) {
  if (is_flag(x)) return Rf_ScalarLogical(*LOGICAL(x));
  return ask_r("check_flag", {x, Rcpp::Shield<SEXP>(Rf_mkString(arg))});
}

}  // namespace rejectr

#endif
