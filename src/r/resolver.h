// Settles the points that the bounds leave undecided, by asking the user's own function.
#pragma once

#include "engine/bound/log-bounds.h"
#include "r/point-function.h"

namespace rejectr {

class Resolver {
 public:
  // `evaluate` gives logarithms that, less `offset`, lie within each point's bounds. `bounds`
  // encloses the same quantity, and is null if the function was not read. With `spare_r`, a call
  // of R costs more than the bounds, so R sees only the first few points and the closest calls.
  Resolver(PointFunction evaluate, LogBounds* bounds, double offset = 0, bool spare_r = false)
      : evaluate_(evaluate),
        bounds_(bounds),
        offset_(offset),
        spare_r_(bounds && (spare_r || bounds->has_sums())) {}

  double offset() const { return offset_; }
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
    const double* x = coordinates(points, point.place);
    const Interval range = evaluate_.exists() ? bounds_->roughly_at(x) : bounds_->at(x);
    value = range.middle() - offset_;
    if (!evaluate_.exists()) return true;
    if (range.nan || !within(point, value)) return false;
    point.lower = range.lo - offset_;
    point.upper = range.hi - offset_;
    const bool close = std::clamp(point.log_height, point.lower, point.upper) == point.log_height;
    return ++audited_ > audits && !close;
  }

  bool within(const Undecided& point, double value) const {
    const double tolerance = bounds_ ? 1e-7 + 1e-14 * std::fabs(offset_) : 1e-9;
    return value >= point.lower - tolerance && value <= point.upper + tolerance;
  }

  // Where R's arithmetic overflows, underflows or cancels, the bounds know the value better.
  double confirmed(Points points, const Undecided& point, double value) {
    if (within(point, value)) return value;
    const double* x = coordinates(points, point.place);
    if (bounds_ && bounds_->explains(x, value + offset_)) {
      const Interval range = bounds_->at(x);
      if (range.empty()) return -inf;
      if (within(point, range.middle() - offset_)) return range.middle() - offset_;
    }
    throw Fault(Fault::mismatch, point_at(points, point.place), value + offset_);
  }

  const double* coordinates(Points points, std::size_t place) {
    x_.resize(points.dimension);
    for (int k = 0; k < points.dimension; ++k) x_[k] = points(place, k);
    return x_.data();
  }

  static constexpr std::size_t audits = 8;

  PointFunction evaluate_;
  LogBounds* bounds_;
  double offset_;
  bool spare_r_;
  std::size_t audited_ = 0;
  std::vector<double> x_;
};

}  // namespace rejectr
