// The entry point that copies a target's variables.
#include "r/snapshot.h"

using namespace rejectr;

// The copy of `x` as `value`, whether it is `leaky`, and the `environments` of its variables.
// [[Rcpp::export(rng = false)]]
SEXP take_snapshot(SEXP x) {
  static SEXP const names = constant_names({"value", "leaky", "environments"});
  Snapshot snapshot;
  SEXP value = snapshot.copy(x);
  const std::vector<SEXP> copies = snapshot.environments();
  return Record(names)
      .add(value)
      .add(Rf_ScalarLogical(snapshot.leaky()))
      .add(Rcpp::List(copies.begin(), copies.end()));
}
