// Settles the points that the bounds leave undecided, by asking the user's own function.
#ifndef REJECTR_R_RESOLVER_H
#define REJECTR_R_RESOLVER_H

#include <memory>

#include "engine/bound/log-bounds.h"
#include "engine/sample/blocks.h"
#include "r/data.h"

namespace rejectr {

// Calls an R function of points, and keeps R's garbage from growing with the result.
class PointFunction {
 public:
  // `more` is a pairlist of arguments that follow the points.
  explicit PointFunction(SEXP function, SEXP more = R_NilValue, bool take_logs = false)
      : function_(function), more_(more), take_logs_(take_logs) {}

  bool exists() const { return function_ != R_NilValue; }

  // `points` is protected already, and the values are not.
  SEXP operator()(SEXP points, std::size_t count) {
    note_garbage(XLENGTH(points));
    SEXP values = call_r(function_, points, more_);
    require_intact(TYPEOF(values) == REALSXP && XLENGTH(values) == static_cast<R_xlen_t>(count));
    return take_logs_ ? logs_of(values) : values;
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
  static SEXP logs_of(SEXP values) {
    const Rcpp::Shield<SEXP> kept(values);
    SEXP logs = Rf_allocVector(REALSXP, XLENGTH(values));
    std::transform(REAL(values), REAL(values) + XLENGTH(values), REAL(logs),
                   [](double value) { return std::log(value); });
    return logs;
  }

  SEXP function_, more_;
  bool take_logs_;
  R_xlen_t garbage_ = 0;
};

inline std::vector<double> point_at(Points points, std::size_t place) {
  std::vector<double> x(points.dimension);
  for (int k = 0; k < points.dimension; ++k) x[k] = points(place, k);
  return x;
}

class Resolver {
 public:
  // `evaluate` gives logarithms that, less `offset`, lie within each point's bounds. `make_bounds`
  // encloses the same quantity, and is empty if the function was not read. With `spare_r`, a call
  // of R costs more than the bounds, so R sees only the first few points and the closest calls.
  Resolver(PointFunction evaluate, std::function<LogBounds()> make_bounds, double offset,
           bool spare_r)
      : evaluate_(evaluate),
        make_bounds_(std::move(make_bounds)),
        offset_(offset),
        spare_r_(spare_r && make_bounds_) {}

  Resolver(PointFunction evaluate, LogBounds& bounds, bool spare_r)
      : evaluate_(evaluate), bounds_(&bounds), offset_(0), spare_r_(spare_r) {}

  PointFunction& function() { return evaluate_; }

  std::vector<std::size_t> operator()(Points points, const std::vector<Undecided>& undecided) {
    constexpr std::size_t batch_size = 1 << 14;
    std::vector<std::size_t> rejected(undecided.size());
    std::size_t rejections = 0;
    for (std::size_t first = 0; first < undecided.size(); first += batch_size) {
      const std::size_t count = std::min(batch_size, undecided.size() - first);
      const std::vector<double> values = values_at(points, &undecided[first], count);
      for (std::size_t i = 0; i < count; ++i) {
        const Undecided& point = undecided[first + i];
        rejected[rejections] = point.place;
        rejections += point.log_height < values[i] ? 0 : 1;
      }
    }
    rejected.resize(rejections);
    return rejected;
  }

 private:
  std::vector<double> values_at(Points points, const Undecided* undecided, std::size_t count) {
    std::vector<double> values(count);
    std::vector<std::pair<std::size_t, Undecided>> asked;
    for (std::size_t i = 0; i < count; ++i) {
      Undecided point = undecided[i];
      if (settled_without_r(points, point, values[i])) continue;
      if (asked.empty()) asked.reserve(spare_r_ ? audits : count);
      asked.emplace_back(i, point);
    }
    if (asked.empty()) return values;
    std::vector<std::size_t> places(asked.size());
    for (std::size_t k = 0; k < asked.size(); ++k) places[k] = asked[k].second.place;
    const Rcpp::Shield<SEXP> answers(evaluate_(points, places));
    const double* answer = REAL(answers);
    for (const auto& [i, point] : asked) values[i] = confirmed(points, point, *answer++ - offset_);
    return values;
  }

  // The few points that R audits are held to the bounds at the point, not to those of its cell.
  bool settled_without_r(Points points, Undecided& point, double& value) {
    if (evaluate_.exists() && !spare_r_) return false;
    const Interval range = bounds().at(coordinates(points, point.place));
    value = range.middle() - offset_;
    if (!evaluate_.exists()) return true;
    if (range.nan || !within(point, value)) return false;
    point.lower = range.lo - offset_;
    point.upper = range.hi - offset_;
    const bool close = std::clamp(point.log_height, point.lower, point.upper) == point.log_height;
    return ++audited_ > audits && !close;
  }

  bool within(const Undecided& point, double value) const {
    const double tolerance = was_read() ? 1e-7 + 1e-14 * std::fabs(offset_) : 0;
    return value >= point.lower - tolerance && value <= point.upper + tolerance;
  }

  // Where R's arithmetic overflows, underflows or cancels, the bounds know the value better.
  double confirmed(Points points, const Undecided& point, double value) {
    if (within(point, value)) return value;
    const double* x = coordinates(points, point.place);
    if (was_read() && bounds().explains(x, value + offset_)) {
      const Interval range = bounds().at(x);
      if (range.empty()) return -inf;
      if (within(point, range.middle() - offset_)) return range.middle() - offset_;
    }
    throw Fault("mismatch", point_at(points, point.place), value + offset_);
  }

  const double* coordinates(Points points, std::size_t place) {
    x_.resize(points.dimension);
    for (int k = 0; k < points.dimension; ++k) x_[k] = points(place, k);
    return x_.data();
  }

  bool was_read() const { return bounds_ || make_bounds_; }

  LogBounds& bounds() {
    if (!bounds_) bounds_ = (own_bounds_ = std::make_unique<LogBounds>(make_bounds_())).get();
    return *bounds_;
  }

  static constexpr std::size_t audits = 8;

  PointFunction evaluate_;
  std::function<LogBounds()> make_bounds_;
  std::unique_ptr<LogBounds> own_bounds_;
  LogBounds* bounds_ = nullptr;
  double offset_;
  bool spare_r_;
  std::size_t audited_ = 0;
  std::vector<double> x_;
};

}  // namespace rejectr

#endif
