// The one rule for the edges, where doubles give out: at their end, beside a pole, in the neck of a
// hierarchy, or where a value turns to noise. It looks at how the mass of each octave changes on
// the way there, and not at how low the density has become. ?guarantee states its figures.
#pragma once

#include <optional>

#include "engine/math/fault.h"
#include "engine/math/interval.h"
#include "engine/math/limits.h"

namespace rejectr::edges {

// The share of the mass that may lie beyond the end of the doubles, and beyond any nearer edge.
constexpr double log_end_share = limits::log_negligible_share;
constexpr double log_neck_share = -16.11809565095832;  // log(1e-7)

// How far below the peak, in logs, a floor must lie to stand for zero.
constexpr double floor_depth = 40;

// So far down, a log density has no digits left to show how it changes.
constexpr double log_hopeless = -1e12;

inline bool is_sound(Interval log_value) {
  constexpr double most_doubt = 1e-3;
  return log_value.finite() && log_value.hi - log_value.lo < most_doubt;
}

// The log mass per unit of log distance at three places, each a `step` nearer to an edge.
struct Approach {
  std::array<Interval, 3> log_mass;
  double step;
  // A slower fall counts as level.
  double least_fall = 1e-7;

  bool is_sound() const { return std::all_of(log_mass.begin(), log_mass.end(), edges::is_sound); }
  bool falls() const { return fall(1) > tolerance(); }

  // It is level or grows, and shows no sign of turning down.
  bool is_endless() const { return !falls() && fall(1) <= fall(0) + 2 * tolerance(); }

  // The tail is taken to go on as it began.
  double log_mass_beyond() const { return falls() ? log_mass[2].hi - std::log(fall(1)) : inf; }

  // The fault, unless the log mass beyond the edge is at most `log_negligible`.
  std::optional<Fault::Kind> verdict(double log_negligible) const {
    if (is_endless()) return Fault::infinite_mass;
    if (!falls() || log_mass_beyond() > log_negligible) return Fault::beyond_doubles;
    return std::nullopt;
  }

 private:
  double fall(int from) const {
    return (log_mass[from].middle() - log_mass[from + 1].middle()) / step;
  }

  double tolerance() const {
    return least_fall + (is_sound() ? (log_mass[2].hi - log_mass[2].lo) / step : 0);
  }
};

}  // namespace rejectr::edges
