// The entry points of the cache. R/cache.R says what it keeps, and why that is safe.
#include "r/objects.h"

using namespace rejectr::read;

namespace {

// Tuning: enough for every step of a Gibbs sampler to keep its entry.
constexpr int most_entries = 32;

// Each is NULL, or a cell of a key and its value. The last to be used comes first.
SEXP entries() {
  static SEXP const list = preserved(Rf_allocVector(VECSXP, most_entries));
  return list;
}

// The same code typed twice may mean two things, so code must be the very same object.
bool same_key(SEXP a, SEXP b) {
  if (XLENGTH(a) != XLENGTH(b)) return false;
  for (R_xlen_t k = 0; k < XLENGTH(a); ++k) {
    SEXP x = VECTOR_ELT(a, k), y = VECTOR_ELT(b, k);
    if (x != y && (TYPEOF(x) == LANGSXP || !identical(x, y))) return false;
  }
  return true;
}

void put_first(SEXP entry, int vacated) {
  PROTECT(entry);
  for (int i = vacated; i > 0; --i) SET_VECTOR_ELT(entries(), i, VECTOR_ELT(entries(), i - 1));
  SET_VECTOR_ELT(entries(), 0, entry);
  UNPROTECT(1);
}

}  // namespace

// The value that is kept for a `key`, which is a list. NULL if there is none, or no key.
// [[Rcpp::export(rng = false)]]
SEXP recall(SEXP key) {
  for (int i = 0; i < most_entries && TYPEOF(key) == VECSXP; ++i) {
    SEXP entry = VECTOR_ELT(entries(), i);
    if (entry == R_NilValue || !same_key(CAR(entry), key)) continue;
    put_first(entry, i);
    return CDR(entry);
  }
  return R_NilValue;
}

// Keeps a value in place of the one that has gone longest without use.
// [[Rcpp::export(rng = false)]]
void remember(SEXP key, SEXP value) {
  if (TYPEOF(key) == VECSXP) put_first(Rf_cons(key, value), most_entries - 1);
}

// For tests and benchmarks: makes the next call a first one.
// [[Rcpp::export(rng = false)]]
void empty_cache() {
  for (int i = 0; i < most_entries; ++i) SET_VECTOR_ELT(entries(), i, R_NilValue);
}
