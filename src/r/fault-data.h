// Hands faults to R as data.
#pragma once

#include "r/data.h"

namespace rejectr {

inline SEXP r_fault(const Fault& fault) {
  Rcpp::List result =
      Rcpp::List::create(Rcpp::Named("kind") = fault.what(), Rcpp::Named("x") = r_numbers(fault.x),
                         Rcpp::Named("value") = fault.value);
  result.attr("class") = "rejectr_fault";
  return result;
}

// Runs `work`, and returns any fault as data, for R to word.
template <class Work>
SEXP catching_faults(Work work) {
  try {
    return work();
  } catch (const Fault& fault) {
    return r_fault(fault);
  }
}

}  // namespace rejectr
