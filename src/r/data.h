// Moves formulas, domains and faults between the engine and plain R data.
#ifndef REJECTR_R_DATA_H
#define REJECTR_R_DATA_H

#include <Rcpp/Lightest>

#include "engine/bound/domain.h"
#include "engine/graph/expression.h"
#include "engine/math/random.h"

// Rmath renames this, and the engine has an operation of the name.
#undef pnorm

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

// Calls an R function of an argument and a pairlist of more. An R error or interrupt unwinds C++ on
// its way. The value is not protected.
inline SEXP call_r(SEXP function, SEXP argument, SEXP more = R_NilValue) {
  const Rcpp::Shield<SEXP> call(Rf_lcons(function, Rf_cons(argument, more)));
  return Rcpp::Rcpp_fast_eval(call, R_GlobalEnv);
}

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

// A list that is filled in order. The short cuts cannot afford what Rcpp's lists allocate.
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

// In R a formula has a column for each node: operation, three arguments, number.
constexpr int formula_rows = 5;

inline SEXP r_formula(const std::vector<Node>& nodes) {
  SEXP result = Rf_allocMatrix(REALSXP, formula_rows, static_cast<int>(nodes.size()));
  double* out = REAL(result);
  for (const Node& node : nodes) {
    for (const int part : {static_cast<int>(node.op), node.a, node.b, node.c}) *out++ = part;
    *out++ = node.number;
  }
  return result;
}

// Whether bounds on a formula at a point cost less than a call of R.
inline bool is_cheap(SEXP formula) { return XLENGTH(formula) < 200 * formula_rows; }

inline std::vector<Node> formula_of(SEXP x) {
  require_intact(TYPEOF(x) == REALSXP && XLENGTH(x) % formula_rows == 0);
  const auto whole = [](double value, double end) {
    require_intact(value >= 0 && value < end);
    return static_cast<int>(value);
  };
  std::vector<Node> nodes(XLENGTH(x) / formula_rows);
  const auto size = static_cast<double>(nodes.size());
  const double* in = REAL(x);
  for (Node& node : nodes) {
    node = {static_cast<Op>(whole(in[0], operations.size())), whole(in[1], size),
            whole(in[2], size), whole(in[3], size), in[4]};
    in += formula_rows;
  }
  return nodes;
}

inline Domain domain_of(SEXP x) {
  Domain domain{numbers(field(x, "lower")), numbers(field(x, "upper")),
                number(field(x, "discrete")) != 0};
  require_intact(!domain.lower.empty() && domain.lower.size() == domain.upper.size());
  for (int k = 0; k < domain.dimension(); ++k) require_intact(domain.lower[k] <= domain.upper[k]);
  return domain;
}

// In R a key is eight 16-bit words.
inline Key key_of(const std::vector<double>& words) {
  require_intact(words.size() == 8);
  Key key{0, 0};
  for (std::size_t i = 0; i < 4; ++i) {
    key.first = key.first << 16 | static_cast<std::uint64_t>(words[i]);
    key.second = key.second << 16 | static_cast<std::uint64_t>(words[i + 4]);
  }
  return key;
}

inline Key key_of(SEXP x) { return key_of(numbers(x)); }

// Takes a key from R's generator. Every kind of generator can supply 16 bits a call.
inline std::vector<double> draw_key_words() {
  std::array<double, 8> words{};
  Rcpp::unwindProtect([&] {
    GetRNGstate();
    for (double& word : words) word = std::floor(unif_rand() * 65536);
    PutRNGstate();
    return R_NilValue;
  });
  return {words.begin(), words.end()};
}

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

#endif
