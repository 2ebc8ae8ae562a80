// Finds the period with which the fine structure of a mass function repeats.
#ifndef REJECTR_DISTRIBUTION_PERIOD_H
#define REJECTR_DISTRIBUTION_PERIOD_H

#include <optional>
#include <vector>

#include "engine/math/interval.h"

namespace rejectr {

// A window is a run of whole numbers, which is long enough to hold any period four times.
constexpr int longest_period = 1024, window_size = 4 * longest_period;

// The least lag at which the log masses `y` of a window are smooth, which is 1 if they simply are.
inline std::optional<int> period_of(std::vector<double> y) {
  // So far below its neighbour, a mass is a zero that was rounded, as 1 + cos(pi * k) can be.
  constexpr double log_of_rounding = -25;
  constexpr double least_bend = 1e-9, most_bend = 1e-4;
  const auto size = static_cast<int>(y.size());
  for (int i = 0; i < size; ++i) {
    if (!(y[i] < inf) || (i > 0 && y[i] < y[i - 1] + log_of_rounding)) y[i] = -inf;
  }
  int flaw = 0;
  for (int lag = 1; 4 * lag <= size; ++lag) {
    const double allowed = std::min(least_bend * lag * lag * lag, most_bend);
    const auto is_smooth = [&](int i) {
      const double a = y[i], b = y[i + lag], c = y[i + 2 * lag], d = y[i + 3 * lag];
      if (std::max({a, b, c, d}) == -inf) return true;
      return std::fabs((d - a) - 3 * (c - b)) < allowed + 32 * epsilon * std::fabs(a);
    };
    // What spoilt one lag is likely to spoil the next, so the scan goes on from there.
    const int count = size - 3 * lag;
    int passed = 0;
    for (flaw = std::max(flaw - 3, 0) % count; passed < count && is_smooth(flaw); ++passed) {
      flaw = (flaw + 1) % count;
    }
    if (passed == count) return lag;
  }
  return std::nullopt;
}

}  // namespace rejectr

#endif
