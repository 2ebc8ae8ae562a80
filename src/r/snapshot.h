// Copies a value so that it no longer depends on the workspace.
//
// A function gets its own copy of each variable and function that it names, at any depth. It then
// keeps its behaviour when they change, and works in another R process.
#pragma once

#include <unordered_map>

#include "r/call.h"
#include "r/objects.h"

namespace rejectr {

// The environment in which code in `home` finds a name, or null if only a package might have it.
SEXP workspace_with(SEXP name, SEXP home);

class Snapshot {
 public:
  // A name that code in `home` may read, the environment for its `copy`, and its `value` or null.
  struct Source {
    SEXP name, home, copy, value;
  };

  // The copy lives as long as the snapshot. Values that shared an environment share its copy.
  SEXP copy(SEXP x);

  // Whether code that can be read could still reach the workspace.
  bool leaky() const { return leaky_; }
  // The environments that hold the copies.
  std::vector<SEXP> environments() const;
  const std::vector<Source>& sources() const { return sources_; }

 private:
  SEXP copy_list(SEXP x);
  SEXP copy_closure(SEXP x);
  SEXP copy_formula(SEXP x);
  SEXP copy_environment(SEXP x);
  SEXP copy_variables(SEXP code, SEXP formals, SEXP home);
  void copy_function(SEXP name, SEXP home, SEXP functions);
  SEXP look_up(SEXP name, SEXP home, bool function);
  SEXP ask_r(const char* helper, std::initializer_list<SEXP> arguments) {
    return keep(rejectr::ask_r(helper, arguments));
  }

  SEXP keep(SEXP x) {
    SETCDR(kept_, Rf_cons(x, CDR(kept_)));
    return x;
  }

  const Rcpp::Shield<SEXP> kept_{Rf_cons(R_NilValue, R_NilValue)};
  // The copies of the environments that code looks into, and of those that are values.
  std::unordered_map<SEXP, SEXP> homes_, values_;
  std::vector<Source> sources_;
  bool leaky_ = false;
  int depth_ = 0;
};

}  // namespace rejectr
