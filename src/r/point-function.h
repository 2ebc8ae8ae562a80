// Calls an R function of points, and keeps R's garbage from growing with the result.
#pragma once

#include "engine/sample/blocks.h"
#include "r/call.h"
#include "r/fields.h"

namespace rejectr {

class PointFunction {
 public:
  explicit PointFunction(SEXP function) : function_(function) {}

  // The log density of a Target.
  static PointFunction of_target(SEXP target) {
    PointFunction result(R_NilValue);
    result.target_ = target;
    return result;
  }

  // The log ratio of two Targets that were read.
  static PointFunction of_pair(SEXP target, SEXP proposal) {
    PointFunction result = of_target(target);
    result.proposal_ = proposal;
    return result;
  }

  bool exists() const { return function_ != R_NilValue || target_ != R_NilValue; }

  // `points` is protected already, and the values are not.
  SEXP operator()(SEXP points, std::size_t count) {
    note_garbage(XLENGTH(points));
    SEXP values = target_ == R_NilValue     ? call_r(function_, points)
                  : proposal_ == R_NilValue ? log_density(target_, points)
                                            : log_ratio(points);
    require_intact(TYPEOF(values) == REALSXP && XLENGTH(values) == static_cast<R_xlen_t>(count));
    return values;
  }

  SEXP operator()(Points all, const std::vector<std::size_t>& places) {
    const auto count = static_cast<R_xlen_t>(places.size());
    const Rcpp::Shield<SEXP> points(
        all.dimension == 1 ? Rf_allocVector(REALSXP, count)
                           : Rf_allocMatrix(REALSXP, static_cast<int>(count), all.dimension));
    double* out = REAL(points);
    for (int k = 0; k < all.dimension; ++k) {
      for (const std::size_t place : places) *out++ = all(place, k);
    }
    return (*this)(points, places.size());
  }

  // R lets garbage grow in proportion to its heap, which holds the result.
  void note_garbage(R_xlen_t numbers) {
    constexpr R_xlen_t most_numbers = 1 << 20;
    garbage_ += numbers;
    if (garbage_ < most_numbers) return;
    garbage_ = 0;
    Rcpp::Function("gc", R_BaseEnv)(false, false, false);
  }

 private:
  SEXP log_ratio(SEXP points) const {
    std::vector<double> f = numbers(log_density(target_, points));
    const std::vector<double> g = numbers(log_density(proposal_, points));
    for (std::size_t i = 0; i < f.size(); ++i) f[i] -= f[i] == -inf ? 0 : g.at(i);
    return r_numbers(f);
  }

  static SEXP log_density(SEXP density, SEXP points) {
    const Fields target(density);
    if (target["graph"] == R_NilValue) return ask_r("log_density", {target, points});
    if (number(target["quiet"]) == 0) return ask_r("read_log_density", {target, points});
    const bool bare = XLENGTH(target["args"]) == 0;
    SEXP values = call_r(bare ? target["fn"] : ask_r("evaluator", {target}), points);
    return number(target["log"]) != 0 ? values : logs_of(values);
  }

  static SEXP logs_of(SEXP values) {
    const Rcpp::Shield<SEXP> kept(values);
    require_intact(TYPEOF(values) == REALSXP);
    SEXP logs = Rf_allocVector(REALSXP, XLENGTH(values));
    std::transform(REAL(values), REAL(values) + XLENGTH(values), REAL(logs),
                   [](double value) { return std::log(value); });
    return logs;
  }

  SEXP function_;
  SEXP target_ = R_NilValue, proposal_ = R_NilValue;
  R_xlen_t garbage_ = 0;
};

inline std::vector<double> point_at(Points points, std::size_t place) {
  std::vector<double> x(points.dimension);
  for (int k = 0; k < points.dimension; ++k) x[k] = points(place, k);
  return x;
}

}  // namespace rejectr
