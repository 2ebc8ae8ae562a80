// Covers one member of a family that cannot be read, from its values alone.
//
// It starts from the points of the full search in R, but refines only as far as a few draws need.
// It gives no verdict on anything unusual, and leaves such a member to the full search.
#pragma once

#include <functional>
#include <optional>

#include "engine/bound/domain.h"
#include "engine/family/steps.h"

namespace rejectr {

class MemberSearch {
 public:
  // Gives the log density at each point, with NaN where it fails.
  using Heights = std::function<std::vector<double>(const std::vector<double>&)>;

  // A peak below `least_peak` has lost its digits to underflow.
  MemberSearch(Heights heights, bool discrete, double least_peak)
      : heights_(std::move(heights)), unit_(discrete ? 1 : 0), least_peak_(least_peak) {}

  // `start` is sorted, and holds both ends of the region.
  std::optional<std::vector<double>> draw(const std::vector<double>& start, std::size_t count,
                                          Stream& stream) {
    add(start);
    if (!refine()) return std::nullopt;
    const std::vector<double> between = among_peaks();
    if (!between.empty()) add(between);
    if ((!between.empty() && !refine()) || !is_plain()) return std::nullopt;
    return sample(count, stream);
  }

 private:
  // So far below the total, a mass is none.
  static constexpr double faded = 30, margin = 0.02;

  struct Point {
    double x, height;

    double level() const { return height < inf ? height : -inf; }
  };

  void add(const std::vector<double>& x) {
    const std::vector<double> heights = heights_(x);
    const auto old = static_cast<std::ptrdiff_t>(seen_.size());
    for (std::size_t i = 0; i < x.size(); ++i) seen_.push_back({x[i], heights[i]});
    std::inplace_merge(seen_.begin(), seen_.begin() + old, seen_.end(),
                       [](const Point& a, const Point& b) { return a.x < b.x; });
    const auto same = [](const Point& a, const Point& b) { return a.x == b.x; };
    seen_.erase(std::unique(seen_.begin(), seen_.end(), same), seen_.end());
    masses_.resize(seen_.size());
    for (std::size_t i = 0; i < seen_.size(); ++i) {
      masses_[i] = width(i) > 0 ? top(i) + rough_log(width(i)) : -inf;
    }
    const double most = *std::max_element(masses_.begin(), masses_.end());
    LogSum total;
    for (const double mass : masses_) {
      if (mass > most - faded) total.add(mass);
    }
    total_ = total.value();
  }

  // Gap `i` runs from point `i` up to the next.
  std::size_t next(std::size_t i) const { return std::min(i + 1, seen_.size() - 1); }
  double width(std::size_t i) const { return std::max(seen_[next(i)].x - seen_[i].x, unit_); }

  double top(std::size_t i) const {
    return std::max(seen_[i].level(), width(i) == unit_ ? -inf : seen_[next(i)].level());
  }

  // How far a point stands above its lower neighbour, if it is a peak, and otherwise 0.
  double sharpness(std::size_t i) const {
    const double here = seen_[i].level();
    const double left = seen_[i > 0 ? i - 1 : i].level(), right = seen_[next(i)].level();
    return here > -inf && here >= left && here >= right ? here - std::min(left, right) : 0;
  }

  bool is_worth_cutting(std::size_t i) const {
    const bool heavy = masses_[i] > total_ - faded;
    // However low a peak seems, it may be the trace of a narrow one.
    for (const double drop : {sharpness(i), sharpness(i + 1)}) {
      if (drop > margin / 2 && (drop < inf || std::fabs(seen_[i].x) > 1e-250 || heavy)) return true;
    }
    const double change = std::fabs(seen_[i].level() - seen_[i + 1].level());
    return heavy && std::exp(masses_[i] - total_) * std::min(change, 1.0) > 0.005;
  }

  // Says whether it came to an end.
  bool refine() {
    constexpr int most_rounds = 12, parts = 16;
    constexpr std::size_t most_points = 4096;
    for (int round = 0; round < most_rounds && std::isfinite(total_); ++round) {
      std::vector<double> x;
      for (std::size_t i = 0; i + 1 < seen_.size(); ++i) {
        if (!is_worth_cutting(i)) continue;
        const double lo = seen_[i].x, hi = seen_[i + 1].x;
        const bool is_long = (lo > 0 && hi > 8 * lo) || (hi < 0 && lo < 8 * hi);
        for (int k = 1; k < parts; ++k) {
          const double share = static_cast<double>(k) / parts;
          offer(is_long ? lo * std::pow(hi / lo, share) : lo + (hi - lo) * share, lo, hi, x);
        }
      }
      if (x.empty()) return true;
      if (x.size() > most_points) return false;
      add(x);
    }
    return false;
  }

  void offer(double point, double lo, double hi, std::vector<double>& x) const {
    if (unit_ > 0) point = std::round(point);
    const bool usable = unit_ > 0 || std::fabs(point) >= limits::nearest_to_zero;
    if (usable && point > lo && point < hi && (x.empty() || point > x.back())) x.push_back(point);
  }

  // An even grid about several peaks, since more may lie among them.
  std::vector<double> among_peaks() const {
    constexpr int points = 2048;
    Interval span{inf, -inf};
    for (std::size_t i = 1; i + 1 < seen_.size(); ++i) {
      if (masses_[i] > total_ - faded && sharpness(i) > 1e-6)
        span = hull(span, exactly(seen_[i].x));
    }
    std::vector<double> x;
    for (int k = 0; k < points && span.lo < span.hi; ++k) {
      const double point = span.lo + (span.hi - span.lo) * (1.5 * k / points - 0.25);
      offer(point, seen_.front().x, seen_.back().x, x);
    }
    return x;
  }

  // Whether the mass keeps clear of the ends of the doubles, and of values that are no numbers.
  bool is_plain() const {
    double peak = -inf;
    for (std::size_t i = 0; i < seen_.size(); ++i) {
      const Point& p = seen_[i];
      const double size = std::fabs(p.x);
      peak = std::max(peak, p.level());
      if (!(p.height < inf) && size < 100 && size > 1e-10) return false;
      const bool is_last = p.level() > -inf && (seen_[i > 0 ? i - 1 : i].level() == -inf ||
                                                seen_[next(i)].level() == -inf);
      if (is_last && p.height + std::log(size) > total_ - faded) return false;
      const bool outlying = size > (unit_ > 0 ? 1e13 : 1e100) ||
                            (unit_ == 0 && (size < 1e-250 || width(i) < 1e-13 * size));
      if (outlying && masses_[i] > total_ - faded / 2) return false;
    }
    return peak > least_peak_;
  }

  // Nothing, if a value breaks the envelope.
  std::optional<std::vector<double>> sample(std::size_t count, Stream& stream) const {
    constexpr int most_batches = 100;
    Envelope envelope;
    for (std::size_t i = 0; i < seen_.size(); ++i) {
      if (!(masses_[i] > total_ - 2 * faded)) continue;
      const double lo = seen_[i].x;
      envelope.cells.push_back({lo, std::max(seen_[next(i)].x - unit_, lo), -inf, top(i) + margin});
    }
    const Steps steps(std::move(envelope), unit_ > 0);
    std::vector<double> draws;
    for (int batch = 0; batch < most_batches; ++batch) {
      std::vector<Proposal> proposals(2 * (count - draws.size()) + 6);
      std::vector<double> x(proposals.size());
      for (std::size_t i = 0; i < x.size(); ++i) x[i] = (proposals[i] = steps.propose(stream)).x;
      const std::vector<double> heights = heights_(x);
      for (std::size_t i = 0; i < x.size(); ++i) {
        if (!(heights[i] <= proposals[i].value.hi)) return std::nullopt;
        if (proposals[i].log_height < heights[i] && draws.size() < count) draws.push_back(x[i]);
      }
      if (draws.size() == count) return draws;
    }
    return std::nullopt;
  }

  Heights heights_;
  // The width of a point: 1 for whole numbers, and otherwise 0.
  double unit_, least_peak_;
  std::vector<Point> seen_;
  // The log of the mass in each gap, were the density monotone there, and of their total.
  std::vector<double> masses_;
  double total_ = -inf;
};

}  // namespace rejectr
