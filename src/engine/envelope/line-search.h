// Explores a function of one variable from its values alone, by cutting the gaps between the points
// that it has seen. Every density and ratio on a line that cannot be proved is searched here.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>

#include "engine/envelope/envelope.h"
#include "engine/math/limits.h"

namespace rejectr {

class LineSearch {
 public:
  // Gives the log of the function at each point, with NaN where it fails.
  using Heights = std::function<std::vector<double>(const std::vector<double>&)>;

  // Which gaps are worth cutting.
  struct Aim {
    // Those beside the highest few peaks that stand more than this above a neighbour.
    double flat_drop;
    std::size_t most_peaks;
    // Those whose mass is uncertain by more than this share of the total.
    double most_doubt;
    // Those that end the support, if it ends higher than this.
    double least_end;
  };

  // A point, and the gap from it up to the next. Were the function monotone there, the log of its
  // mass would lie between `lower()` and `upper()`.
  struct Point {
    double x, height;
    double width = not_a_number, log_width = 0, bottom = 0, top = 0;

    double level() const { return height < inf ? height : -inf; }
    double lower() const { return bottom + log_width; }
    double upper() const { return top + log_width; }
  };

  // Tuning: so far below the total, in logs, a mass is none.
  static constexpr double faded = 30;

  // It evaluates nothing beyond `ends`. The points `seen` are in order.
  LineSearch(Heights heights, Interval ends, bool discrete, std::vector<Point> seen = {})
      : heights_(std::move(heights)), ends_(ends), discrete_(discrete), seen_(std::move(seen)) {
    measure();
  }

  const std::vector<Point>& points() const { return seen_; }
  double log_total() const { return total_; }

  // The level of a point's neighbour, or its own at an end.
  double before(std::size_t i) const { return seen_[i > 0 ? i - 1 : i].level(); }
  double after(std::size_t i) const { return seen_[std::min(i + 1, seen_.size() - 1)].level(); }

  void add(std::vector<double> x) {
    for (double& point : x) point = discrete_ ? std::nearbyint(point) + 0.0 : point;
    const auto is_needless = [&](double point) {
      if (!(point >= ends_.lo && point <= ends_.hi) || (point == 0 && !discrete_)) return true;
      return std::binary_search(seen_.begin(), seen_.end(), Point{point, 0}, is_left_of);
    };
    x.erase(std::remove_if(x.begin(), x.end(), is_needless), x.end());
    if (x.empty()) return;
    if (!std::is_sorted(x.begin(), x.end())) std::sort(x.begin(), x.end());
    x.erase(std::unique(x.begin(), x.end()), x.end());
    const std::vector<double> heights = heights_(x);
    const auto old = static_cast<std::ptrdiff_t>(seen_.size());
    seen_.reserve(seen_.size() + x.size());
    for (std::size_t i = 0; i < x.size(); ++i) seen_.push_back({x[i], heights.at(i)});
    std::inplace_merge(seen_.begin(), seen_.begin() + old, seen_.end(), is_left_of);
    measure();
  }

  // Cuts gaps until none is worth it, and says whether it got that far.
  bool refine(const Aim& aim) {
    // Tuning, as are the other counts here.
    constexpr int most_rounds = 60, parts = 8;
    constexpr std::size_t most_added = 20000;
    const std::size_t most =
        std::min<std::size_t>(seen_.size() + most_added, limits::cells - most_added);
    for (int round = 0; round < most_rounds && seen_.size() <= most; ++round) {
      std::vector<double> x;
      for (const std::size_t gap : gaps_to_cut(aim)) {
        const double lo = seen_[gap].x, hi = seen_[gap + 1].x;
        const bool is_long = (lo > 0 && hi > parts * lo) || (hi < 0 && lo < parts * hi);
        for (int k = 1; k < parts; ++k) {
          const double share = static_cast<double>(k) / parts;
          x.push_back(
              is_long ? std::copysign(
                            std::pow(std::fabs(lo), 1 - share) * std::pow(std::fabs(hi), share), lo)
                      : lo + (hi - lo) * share);
        }
      }
      if (x.empty()) return true;
      add(std::move(x));
    }
    return false;
  }

  // The same, and then again on an even grid about several peaks, since more may lie among them.
  bool survey(const Aim& aim) {
    constexpr int most_sweeps = 3, size = 2048;
    constexpr double overhang = 0.25;
    bool finished = refine(aim);
    std::optional<Interval> swept;
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
      const std::optional<Interval> span = peak_span();
      if (!span || (swept && span->lo == swept->lo && span->hi == swept->hi)) break;
      swept = span;
      std::vector<double> grid(size);
      for (int k = 0; k < size; ++k) {
        grid[k] =
            span->lo + (span->hi - span->lo) * (k * ((1 + 2 * overhang) / (size - 1)) - overhang);
      }
      add(std::move(grid));
      finished = refine(aim);
    }
    return finished;
  }

 private:
  static bool is_left_of(const Point& a, const Point& b) { return a.x < b.x; }

  void measure() {
    double most = -inf;
    for (std::size_t i = 0; i < seen_.size(); ++i) {
      Point& p = seen_[i];
      const double width = i + 1 < seen_.size() ? seen_[i + 1].x - p.x : (discrete_ ? 1 : 0);
      if (width != p.width) p.log_width = std::log(p.width = width);
      const double next = discrete_ && width == 1 ? p.level() : after(i);
      p.bottom = std::min(p.level(), next);
      p.top = std::max(p.level(), next);
      most = std::max(most, p.upper());
    }
    LogSum total;
    for (const Point& p : seen_) {
      if (p.upper() > most - 2 * faded) total.add(p.upper());
    }
    total_ = total.value();
  }

  bool can_cut(std::size_t gap) const {
    const double lo = seen_[gap].x, hi = seen_[gap + 1].x, middle = lo / 2 + hi / 2;
    return middle > lo && middle < hi && hi - lo > (discrete_ ? 1 : 4 * limits::nearest_to_zero);
  }

  // The most urgent come first.
  std::vector<std::size_t> gaps_to_cut(const Aim& aim) const {
    constexpr std::size_t most_gaps = 2000;
    // Each is minus its urgency, and its place.
    std::vector<std::pair<double, std::size_t>> peaks, loose;
    std::size_t first = seen_.size(), last = 0;
    const double least_loose = total_ + std::log(aim.most_doubt);
    for (std::size_t i = 0; i < seen_.size(); ++i) {
      const Point& p = seen_[i];
      const auto [low, high] = std::minmax({before(i), after(i)});
      // However low a peak seems, it may be the trace of a narrow one.
      if (p.level() >= high && p.level() - low > aim.flat_drop) peaks.emplace_back(-p.level(), i);
      if (p.level() > -inf) first = std::min(first, last = i);
      if (!(p.upper() > least_loose)) continue;
      const double doubt = std::exp(p.upper() - total_) - std::exp(p.lower() - total_);
      if (doubt > aim.most_doubt) loose.emplace_back(-doubt, i);
    }
    std::sort(peaks.begin(), peaks.end());
    std::sort(loose.begin(), loose.end());
    peaks.resize(std::min(peaks.size(), aim.most_peaks));
    std::vector<std::size_t> gaps;
    std::vector<bool> taken(seen_.size());
    // The gap that ends at point `i`.
    const auto take_before = [&](std::size_t i) {
      if (i == 0 || i >= seen_.size() || taken[i] || gaps.size() == most_gaps || !can_cut(i - 1))
        return;
      taken[i] = true;
      gaps.push_back(i - 1);
    };
    for (const auto& peak : peaks) take_before(peak.second), take_before(peak.second + 1);
    if (first < seen_.size()) {
      if (seen_[first].height > aim.least_end) take_before(first);
      if (seen_[last].height > aim.least_end) take_before(last + 1);
    }
    for (const auto& gap : loose) take_before(gap.second + 1);
    return gaps;
  }

  // The first and last of several peaks with mass. They are rounded, so that climbing a little
  // higher does not move them.
  std::optional<Interval> peak_span() const {
    constexpr double least_step = 1e-6, digits = 6;
    const auto rounded = [&](double x) {
      const double scale = std::pow(10.0, digits - 1 - std::floor(std::log10(std::fabs(x))));
      return std::isfinite(scale) ? std::nearbyint(x * scale) / scale : x;
    };
    std::vector<double> tops;
    bool rising = false;
    std::size_t rise = 0;
    for (std::size_t i = 0; i < seen_.size(); ++i) {
      const double step = after(i) - seen_[i].level();
      if (!(std::fabs(step) > least_step)) continue;
      if (step < 0 && rising && seen_[rise].upper() > total_ - faded)
        tops.push_back(seen_[rise + 1].x);
      rising = step > 0;
      rise = i;
    }
    if (tops.size() < 2) return std::nullopt;
    return Interval{rounded(tops.front()), rounded(tops.back())};
  }

  Heights heights_;
  Interval ends_;
  bool discrete_;
  std::vector<Point> seen_;
  double total_ = -inf;
};

}  // namespace rejectr
