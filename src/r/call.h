// Calls R from C++. An R error or interrupt unwinds C++ on its way.
#pragma once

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

inline SEXP function_in(const char* package, const char* name) {
  SEXP home = R_FindNamespace(PROTECT(Rf_mkString(package)));
  UNPROTECT(1);
  return Rf_findFun(Rf_install(name), home);
}

// A call of a function that this package can see, on protected arguments that it does not evaluate.
inline SEXP helper_call(const char* name, std::initializer_list<SEXP> arguments) {
  SEXP call = PROTECT(Rf_lcons(function_in("rejectr", name), R_NilValue));
  SEXP last = call;
  for (SEXP argument : arguments) {
    last = SETCDR(last, Rf_cons(Rf_lang2(R_QuoteSymbol, argument), R_NilValue));
  }
  UNPROTECT(1);
  return call;
}

inline SEXP ask_r(const char* helper, std::initializer_list<SEXP> arguments) {
  return Rcpp::Rcpp_fast_eval(Rcpp::Shield<SEXP>(helper_call(helper, arguments)), R_BaseEnv);
}

// R words the refusal of anything but TRUE or FALSE.
inline SEXP flag_from(SEXP x, const char* arg) {
  if (is_flag(x)) return Rf_ScalarLogical(*LOGICAL(x));
  return ask_r("check_flag", {x, Rcpp::Shield<SEXP>(Rf_mkString(arg))});
}

}  // namespace rejectr
