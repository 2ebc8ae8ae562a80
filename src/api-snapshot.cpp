// The entry point that copies a target's variables.
#include "r/snapshot.h"

using namespace rejectr;

namespace {

SEXP r_sources(const std::vector<Snapshot::Source>& sources) {
  static SEXP const names = constant_names({"name", "home", "copy", "value", "found"});
  const Rcpp::Shield<SEXP> list(Rf_allocVector(VECSXP, static_cast<R_xlen_t>(sources.size())));
  R_xlen_t i = 0;
  for (const auto& [name, home, copy, value] : sources) {
    Record source(names);
    source.add(Rf_ScalarString(PRINTNAME(name))).add(home).add(copy);
    source.add(value ? value : R_NilValue).add(Rf_ScalarLogical(value != nullptr));
    SET_VECTOR_ELT(list, i++, source);
  }
  return list;
}

}  // namespace

// The copy of `x` as `value`, whether it is `leaky`, the `environments` of its variables, and the
// `sources`: each name that it may read outside packages, as R/store-snapshot.R describes.
// [[Rcpp::export(rng = false)]]
SEXP take_snapshot(SEXP x) {
  static SEXP const names = constant_names({"value", "leaky", "environments", "sources"});
  Snapshot snapshot;
  SEXP value = snapshot.copy(x);
  const std::vector<SEXP> copies = snapshot.environments();
  return Record(names)
      .add(value)
      .add(Rf_ScalarLogical(snapshot.leaky()))
      .add(Rcpp::List(copies.begin(), copies.end()))
      .add(r_sources(snapshot.sources()));
}
