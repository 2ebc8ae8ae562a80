// Single tries that use R's generator exactly as a loop written in R does.
//
// R may jump out of any call here, so nothing in this file may own a resource.
#pragma once

#include "r/call.h"

namespace rejectr {

inline SEXP evaluate_call(SEXP call) {
  PROTECT(call);
  SEXP value = Rf_eval(call, R_GlobalEnv);
  UNPROTECT(1);
  return value;
}

// As ask_r(), with no C++ to unwind.
template <class... Arguments>
SEXP call_helper(const char* name, Arguments... arguments) {
  return evaluate_call(helper_call(name, {arguments...}));
}

struct StatsFunctions {
  SEXP runif = function_in("stats", "runif");
  SEXP dunif = function_in("stats", "dunif");
};

inline const StatsFunctions& stats_functions() {
  static const StatsFunctions functions;
  return functions;
}

class Tries {
 public:
  // `sampler_arg` is the argument that the sampler was given as.
  Tries(SEXP sampler, bool takes_n, const char* sampler_arg)
      : sampler_(sampler),
        takes_n_(takes_n),
        sampler_arg_(sampler_arg),
        uniform_(sampler == stats_functions().runif) {}

  // Whether the user has heard that the target is random.
  bool warned = false;

  // Runs `work`, and turns an error in the user's functions into one of ours. A calling handler
  // costs a small part of what tryCatch() does.
  template <class Work>
  SEXP run(Work work) {
    struct Task {
      Work& work;
      Tries* tries;
    } task{work, this};
    return Rcpp::unwindProtect(
        [](void* data) {
          const auto body = [](void* inner) { return static_cast<Task*>(inner)->work(); };
          return R_withCallingErrorHandler(body, data, blame, static_cast<Task*>(data)->tries);
        },
        &task);
  }

  // Y, as a vector of finite doubles. uniform() must come next, before any call into R: across one,
  // a state of the generator that was held here would replay old numbers.
  SEXP propose() {
    if (++made_ % 1024 == 0) R_CheckUserInterrupt();
    if (!uniform_) return call_sampler();
    GetRNGstate();
    return Rf_ScalarReal(R::runif(0, 1));
  }

  double uniform() const {
    if (!uniform_) GetRNGstate();
    const double u = R::runif(0, 1);
    PutRNGstate();
    return u;
  }

  // Whatever `density`, which was given as `arg`, returns at `y`.
  SEXP evaluate(SEXP density, const char* arg, SEXP y) {
    running_ = arg;
    point_ = y;
    SEXP value = evaluate_call(Rf_lang2(density, y));
    running_ = nullptr;
    return value;
  }

 private:
  SEXP call_sampler() {
    SEXP one = PROTECT(Rf_ScalarReal(1));
    running_ = sampler_arg_;
    point_ = R_NilValue;
    SEXP y = PROTECT(evaluate_call(takes_n_ ? Rf_lang2(sampler_, one) : Rf_lang1(sampler_)));
    running_ = nullptr;
    const bool plain = TYPEOF(y) == REALSXP && XLENGTH(y) == 1 && std::isfinite(REAL(y)[0]);
    if (plain && !Rf_isObject(y)) {
      y = Rf_ScalarReal(REAL(y)[0]);
    } else if (Rf_isInteger(y) && XLENGTH(y) == 1 && INTEGER(y)[0] != NA_INTEGER) {
      y = Rf_ScalarReal(INTEGER(y)[0]);
    } else {
      y = call_helper("as_one_proposal", y, PROTECT(Rf_mkString(sampler_arg_)));
      UNPROTECT(1);
    }
    UNPROTECT(2);
    return y;
  }

  static SEXP blame(SEXP error, void* data) {
    const Tries& tries = *static_cast<Tries*>(data);
    if (tries.running_ == nullptr) return R_NilValue;
    SEXP arg = PROTECT(Rf_mkString(tries.running_));
    if (Rf_isNull(tries.point_)) {
      call_helper("abort_failed_sampler", arg, error);
    } else {
      call_helper("abort_failed_call", arg, tries.point_, error);
    }
    UNPROTECT(1);
    return R_NilValue;
  }

  SEXP sampler_;
  bool takes_n_;
  const char* sampler_arg_;
  bool uniform_;
  unsigned made_ = 0;
  const char* running_ = nullptr;
  SEXP point_ = R_NilValue;
};

}  // namespace rejectr
