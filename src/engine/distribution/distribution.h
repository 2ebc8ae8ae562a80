// The tail probabilities and quantiles of a row of panels. Each tail is summed from its own end and
// on the log scale, so both keep their relative accuracy.
#ifndef REJECTR_DISTRIBUTION_DISTRIBUTION_H
#define REJECTR_DISTRIBUTION_DISTRIBUTION_H

#include <cstring>

#include "engine/distribution/panel.h"
#include "engine/math/random.h"

namespace rejectr {

// Whether a point with `have` in one of its tails lies left of the point with `want` there.
inline bool is_left_of(double have, double want, Side tail) {
  return tail == Side::lower ? have < want : have > want;
}

// The log mass below and above each end of each panel.
struct Sums {
  template <class Panels>
  explicit Sums(const Panels& panels) : below(panels.size() + 1, -inf), above(below) {
    for (std::size_t i = 0, j = panels.size(); j > 0; ++i, --j) {
      below[i + 1] = log_add(below[i], panels[i].log_mass);
      above[j - 1] = log_add(above[j], panels[j - 1].log_mass);
    }
  }

  double total() const { return below.back(); }

  // The log mass in one tail of panel `i`, without its own.
  double outside(std::size_t i, Side tail) const {
    return tail == Side::lower ? below[i] : above[i + 1];
  }

  // The first panel in which a tail has this log mass.
  std::size_t panel_reaching(double mass, Side tail) const {
    const std::vector<double>& sums = tail == Side::lower ? below : above;
    const auto is_left = [=](double sum) { return is_left_of(sum, mass, tail); };
    return std::partition_point(sums.begin() + 1, sums.end() - 1, is_left) - sums.begin() - 1;
  }

  std::vector<double> below, above;
};

// The first panel that reaches `x`, or the last one.
template <class Panels>
std::size_t panel_at(const Panels& panels, double x) {
  const auto is_short = [x](const Panel& panel) { return panel.hi < x; };
  return std::partition_point(panels.begin(), panels.end() - 1, is_short) - panels.begin();
}

// A probability, as the logarithm of the smaller of its two tails.
struct Level {
  double log_p;
  Side tail;
};

// A whole number whose tail is within this share of a level counts as reaching it.
constexpr double discrete_slack = 1e-12;

class Distribution {
 public:
  Distribution(std::vector<Panel> panels, bool discrete)
      : panels_(std::move(panels)), sums_(panels_), discrete_(discrete) {
    median_ = solve({log_half - (discrete ? discrete_slack : 0), Side::lower});
  }

  const std::vector<Panel>& panels() const { return panels_; }
  double log_mass() const { return sums_.total(); }

  bool spans(double x) const { return panels_.front().lo < x && x < panels_.back().hi; }

  // The probability below the start of panel `i`, and from there on.
  double below(std::size_t i) const { return std::exp(sums_.below[i] - log_mass()); }
  double above(std::size_t i) const { return std::exp(sums_.above[i] - log_mass()); }

  // `x` is whole if the distribution is discrete.
  Level level_at(double x) const {
    const Side tail = x < median_ ? Side::lower : Side::upper;
    const double log_p = log_tail(x, tail);
    // Only a point with much mass of its own, at the median, can leave the other tail smaller.
    if (log_p <= log_half) return {log_p, tail};
    return {log_tail(x, opposite(tail)), opposite(tail)};
  }

  // The least point at which the distribution function reaches a level.
  double quantile(Level level) const {
    const double x = solve(level);
    return level.tail == Side::lower ? std::min(x, median_) : std::max(x, median_);
  }

 private:
  double log_tail(double x, Side tail) const {
    const std::size_t i = panel_at(panels_, x);
    const Panel& panel = panels_[i];
    const std::vector<double>& sums = tail == Side::lower ? sums_.below : sums_.above;
    if (x <= panel.lo || x >= panel.hi) return sums[x <= panel.lo ? i : i + 1] - log_mass();
    return log_add(sums_.outside(i, tail), panel.log_mass + panel.log_share(x, tail)) - log_mass();
  }

  // Bisection tries the same points for every level, so rounding cannot make it non-monotone.
  double solve(Level level) const {
    const double mass = level.log_p + log_mass();
    const std::size_t i = sums_.panel_reaching(mass, level.tail);
    const Panel& panel = panels_[i];
    const double share = log_subtract(mass, sums_.outside(i, level.tail)) - panel.log_mass;
    double lo = panel.lo, hi = panel.hi;
    while (true) {
      const double x = between(lo, hi);
      if (x <= lo || x >= hi) return lo == -inf ? lo : hi;
      (is_left_of(panel.log_share(x, level.tail), share, level.tail) ? lo : hi) = x;
    }
  }

  // Halves the number of points between two ends of one sign.
  double between(double lo, double hi) const {
    if (discrete_ && hi - lo < inf) return std::floor(lo / 2 + hi / 2);
    const std::uint64_t bits = (bits_of(std::fabs(lo)) + bits_of(std::fabs(hi))) / 2;
    double size = 0;
    std::memcpy(&size, &bits, sizeof size);
    return lo < 0 ? -size : size;
  }

  std::vector<Panel> panels_;
  Sums sums_;
  bool discrete_;
  double median_ = 0;
};

}  // namespace rejectr

#endif
