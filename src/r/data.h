// Reads and makes R's numbers and lists.
#pragma once

#include <Rcpp/Lightest>

// Rmath renames this, and the engine has an operation of the name.
#undef pnorm

#include "engine/math/fault.h"
#include "engine/math/interval.h"

namespace rejectr {

inline SEXP field(SEXP list, const char* name) {
  require_intact(TYPEOF(list) == VECSXP);
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  const R_xlen_t size = Rf_xlength(names);
  for (R_xlen_t i = 0; i < size; ++i) {
    const char* spelling = CHAR(STRING_ELT(names, i));
    if (*spelling == *name && std::strcmp(spelling, name) == 0) return VECTOR_ELT(list, i);
  }
  return R_NilValue;
}

inline std::vector<double> numbers(SEXP x) {
  require_intact(TYPEOF(x) == REALSXP);
  return {REAL(x), REAL(x) + XLENGTH(x)};
}

inline double number(SEXP x) {
  require_intact(Rf_isNumeric(x) && Rf_xlength(x) == 1);
  return Rf_asReal(x);
}

// NaN unless `x` is one number without a class.
inline double plain_number(SEXP x) {
  const bool fits = (TYPEOF(x) == REALSXP || TYPEOF(x) == INTSXP) && XLENGTH(x) == 1;
  return fits && !Rf_isObject(x) ? Rf_asReal(x) : not_a_number;
}

inline bool is_flag(SEXP x) {
  return TYPEOF(x) == LGLSXP && XLENGTH(x) == 1 && *LOGICAL(x) != NA_LOGICAL;
}

inline Rcpp::NumericVector r_numbers(const std::vector<double>& x) { return {x.begin(), x.end()}; }

// Keeps a constant for the rest of the R session.
inline SEXP constant(SEXP x) {
  R_PreserveObject(x);
  MARK_NOT_MUTABLE(x);
  return x;
}

inline SEXP constant_names(std::initializer_list<const char*> names) {
  SEXP result = constant(Rf_allocVector(STRSXP, static_cast<R_xlen_t>(names.size())));
  R_xlen_t i = 0;
  for (const char* name : names) SET_STRING_ELT(result, i++, Rf_mkChar(name));
  return result;
}

// A list that is filled in order. A small call cannot afford what Rcpp's lists allocate.
class Record {
 public:
  explicit Record(SEXP names) : list_(Rf_allocVector(VECSXP, XLENGTH(names))) {
    Rf_setAttrib(list_, R_NamesSymbol, names);
  }

  Record& add(SEXP part) {
    SET_VECTOR_ELT(list_, size_++, part);
    return *this;
  }

  Record& add_numbers(const double* first, std::size_t count) {
    SEXP part = Rf_allocVector(REALSXP, static_cast<R_xlen_t>(count));
    if (count > 0) std::copy_n(first, count, REAL(part));
    return add(part);
  }

  Record& add_numbers(const std::vector<double>& x) { return add_numbers(x.data(), x.size()); }
  operator SEXP() const { return list_; }

 private:
  Rcpp::Shield<SEXP> list_;
  R_xlen_t size_ = 0;
};

}  // namespace rejectr
