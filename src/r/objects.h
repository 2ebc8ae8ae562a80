// The reader's view of R: the API across versions, and objects that live as long as one reading.
#pragma once

#ifndef R_NO_REMAP
#define R_NO_REMAP
#endif
#ifndef STRICT_R_HEADERS
#define STRICT_R_HEADERS
#endif

#include <csetjmp>
#include <cstring>
#include <initializer_list>

#include <Rinternals.h>
#include <Rversion.h>

namespace rejectr::read {

// Ends a reading. `why` follows the quoted call in the reason.
struct Unreadable {
  const char* why = "cannot be read";
};

// R began a long jump, which resumes once C++ has unwound.
struct Jump {};

#if R_VERSION >= R_Version(4, 5, 0)
inline SEXP formals_of(SEXP f) { return R_ClosureFormals(f); }
inline SEXP environment_of(SEXP f) { return R_ClosureEnv(f); }
inline SEXP parent_of(SEXP env) { return R_ParentEnv(env); }

// A copy of a closure, in another environment.
inline SEXP closure_in(SEXP f, SEXP env) {
  SEXP copy = PROTECT(R_mkClosure(formals_of(f), R_ClosureBody(f), env));
  SHALLOW_DUPLICATE_ATTRIB(copy, f);
  UNPROTECT(1);
  return copy;
}
#else
inline SEXP formals_of(SEXP f) { return FORMALS(f); }
inline SEXP environment_of(SEXP f) { return CLOENV(f); }
inline SEXP parent_of(SEXP env) { return ENCLOS(env); }

inline SEXP closure_in(SEXP f, SEXP env) {
  SEXP copy = Rf_shallow_duplicate(f);
  SET_CLOENV(copy, env);
  return copy;
}
#endif

inline SEXP names_of(SEXP x) { return Rf_getAttrib(x, R_NamesSymbol); }
inline SEXP dim_of(SEXP x) { return Rf_getAttrib(x, R_DimSymbol); }
inline const char* spelling(SEXP symbol) { return CHAR(PRINTNAME(symbol)); }

inline bool is_named(SEXP symbol, const char* name) {
  return TYPEOF(symbol) == SYMSXP && std::strcmp(spelling(symbol), name) == 0;
}

// The symbol for one of a vector's names, or NULL where it has none.
inline SEXP tag_at(SEXP names, R_xlen_t i) {
  if (names == R_NilValue || CHAR(STRING_ELT(names, i))[0] == '\0') return R_NilValue;
  return Rf_install(Rf_translateChar(STRING_ELT(names, i)));
}

inline bool is_number(SEXP x) {
  return (TYPEOF(x) == REALSXP || TYPEOF(x) == INTSXP || TYPEOF(x) == LGLSXP) && !Rf_isObject(x);
}

inline bool is_string(SEXP x) {
  return TYPEOF(x) == STRSXP && XLENGTH(x) == 1 && STRING_ELT(x, 0) != NA_STRING;
}

// The same test as identical() with its defaults, except that 0 and -0 differ.
inline bool identical(SEXP a, SEXP b) {
  constexpr int bitwise_numbers = 1, same_environment = 16;
  return a == b || R_compute_identical(a, b, bitwise_numbers | same_environment) == TRUE;
}

// Keeps an object for the rest of the R session.
inline SEXP preserved(SEXP x) {
  R_PreserveObject(x);
  return x;
}

class Arena {
 public:
  Arena() : kept_(PROTECT(Rf_cons(R_NilValue, R_NilValue))), token_(keep(R_MakeUnwindCont())) {}
  ~Arena() { UNPROTECT(1); }
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;

  // Whether R's errors and warnings are being caught. That takes longer than reading a small
  // function, so a first reading goes without, and gives up before any step that could raise one.
  bool catching = true;

  void require_catching() const {
    if (!catching) throw Unreadable{};
  }

  SEXP keep(SEXP x) {
    SETCDR(kept_, Rf_cons(x, CDR(kept_)));
    return x;
  }

  // Runs `work`, which may raise an R condition, and turns a long jump into a Jump.
  template <class Work>
  SEXP guarded(Work work) {
    std::jmp_buf landing;
    if (setjmp(landing)) throw Jump{};
    const auto run = [](void* data) { return (*static_cast<Work*>(data))(); };
    const auto leave = [](void* data, Rboolean jumping) {
      if (jumping) std::longjmp(*static_cast<std::jmp_buf*>(data), 1);
    };
    return keep(R_UnwindProtect(run, &work, leave, &landing, token_));
  }

  [[noreturn]] void resume_jump() { R_ContinueUnwind(token_); }

  SEXP evaluate_in_r(SEXP code, SEXP env = R_BaseEnv) {
    require_catching();
    keep(code);
    return guarded([&] { return Rf_eval(code, env); });
  }

  // Calls a function of base R. The arguments must be protected already.
  SEXP call_base(const char* name, std::initializer_list<SEXP> arguments) {
    SEXP call = keep(Rf_lcons(Rf_install(name), R_NilValue)), last = call;
    for (SEXP argument : arguments) last = SETCDR(last, Rf_cons(argument, R_NilValue));
    return evaluate_in_r(call);
  }

  SEXP exported(const char* package, const char* name) {
    return call_base("::", {Rf_install(package), Rf_install(name)});
  }

 private:
  SEXP kept_;
  SEXP token_;
};

// Variables of these environments are delayed only until they are loaded from disk.
inline bool is_library(SEXP env) {
  if (env == R_GlobalEnv) return false;
  if (env == R_BaseEnv || R_IsNamespaceEnv(env) || R_IsPackageEnv(env)) return true;
  return parent_of(env) == R_BaseNamespace && R_EnvironmentIsLocked(env);
}

// The code that reading a variable would run, and where. `env` is null if there is none.
struct Delayed {
  SEXP code = nullptr;
  SEXP env = nullptr;
};

inline Delayed quosure_parts(SEXP quosure) {
  SEXP env = Rf_getAttrib(quosure, Rf_install(".Environment"));
  return env == R_EmptyEnv ? Delayed{} : Delayed{CADR(quosure), env};
}

// Each version of R has its own way to tell whether a binding holds a value, or else what code.
#if R_VERSION >= R_Version(4, 6, 0)
inline bool holds_value(SEXP name, SEXP env) {
  const R_BindingType_t type = R_GetBindingType(name, env);
  return type == R_BindingTypeValue || type == R_BindingTypeForced;
}

inline Delayed pending_code(Arena& /*arena*/, SEXP name, SEXP env) {
  if (R_GetBindingType(name, env) != R_BindingTypeDelayed) return {};
  return {R_DelayedBindingExpression(name, env), R_DelayedBindingEnvironment(name, env)};
}
#elif R_VERSION >= R_Version(4, 5, 0)
// Promises are not in this version's API, so even a forced one is left to rlang.
inline bool holds_value(SEXP name, SEXP env) {
  if (R_BindingIsActive(name, env)) return false;
  SEXP bound = Rf_findVarInFrame(env, name);
  return bound != R_MissingArg && TYPEOF(bound) != PROMSXP;
}

inline Delayed pending_code(Arena& arena, SEXP name, SEXP env) {
  static SEXP const is_lazy = preserved(arena.exported("rlang", "env_binding_are_lazy"));
  SEXP label = arena.keep(Rf_ScalarString(PRINTNAME(name)));
  if (Rf_asLogical(arena.evaluate_in_r(Rf_lang3(is_lazy, env, label))) != TRUE) return {};
  return quosure_parts(arena.evaluate_in_r(Rf_lang2(arena.exported("rlang", "enquo0"), name), env));
}
#else
inline bool holds_value(SEXP name, SEXP env) {
  if (R_BindingIsActive(name, env)) return false;
  SEXP bound = Rf_findVarInFrame(env, name);
  return bound != R_MissingArg && (TYPEOF(bound) != PROMSXP || PRVALUE(bound) != R_UnboundValue);
}

inline Delayed pending_code(Arena& /*arena*/, SEXP name, SEXP env) {
  SEXP bound = Rf_findVarInFrame(env, name);
  return TYPEOF(bound) == PROMSXP ? Delayed{R_PromiseExpr(bound), PRENV(bound)} : Delayed{};
}
#endif

// Whether a variable is known to have a value that no code of the user's has yet to compute.
inline bool is_at_hand(SEXP name, SEXP env) { return is_library(env) || holds_value(name, env); }

}  // namespace rejectr::read
