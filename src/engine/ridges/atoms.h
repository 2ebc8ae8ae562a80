// The convex functions of one number that a negative log density may be a sum of, and the parabolas
// that bound each on a range.
#pragma once

#include "engine/math/special.h"

namespace rejectr::ridges {

// A function's value and first two derivatives at a point.
struct Jet {
  double value, slope, curvature;
};

// Where an atom's argument typically lies. A kink is smoothed over `width`.
struct Site {
  double at = 0, width = 0;
  Jet jet{};
};

// jet.value + jet.slope * (t - touch) + jet.curvature * (t - touch)^2 / 2, for t above `from`.
struct Parabola {
  double touch;
  Jet jet;
  double from = -inf;

  double at(double t) const {
    return jet.value + (t - touch) * (jet.slope + jet.curvature * (t - touch) / 2);
  }
};

struct Atom {
  const char* name;
  double (*value)(double t);
  // Smooth and finite for all t, so that Newton's method can climb it.
  Jet (*smoothed)(double t, double width);
  Parabola (*below)(const Atom&, const Site&, Interval t);
  Parabola (*above)(const Atom&, const Site&, Interval t);
  // The limits of its slope.
  Interval slopes;
  // The width to smooth over, in standard deviations of the argument.
  double smoothing = 0;
  // Its curvature rises up to a point of `steepest` and falls after it, and is at most `steepness`.
  Interval steepest{inf, inf};
  double steepness = inf;
};

namespace atom {

// The relative errors of the values and slopes below, and of R's.
constexpr double value_error = 1e-13, slope_error = 1e-9;

inline double error_at(const Site& site, double distance) {
  return value_error * (1 + std::fabs(site.jet.value)) +
         slope_error * std::fabs(site.jet.slope * distance);
}

// The curvature of the parabola that touches an atom at its site and meets it again at `t`. As the
// atom's own curvature rises and then falls, so does this: it is least at an end of any range.
inline Interval chord_curvature(const Atom& atom, const Site& site, double t) {
  const double distance = t - site.at, value = atom.value(t);
  if (distance * distance < 1e-290) return {0, 0};
  if (value == inf) return {1e290, inf};
  const double gap = value - site.jet.value - site.jet.slope * distance;
  const double error = error_at(site, distance) + value_error * std::fabs(value);
  const double scale = 2 / (distance * distance);
  return {std::max(gap - error, 0.0) * scale, (gap + error) * scale};
}

inline double reach(const Site& site, Interval t) {
  return std::max(t.hi - site.at, site.at - t.lo);
}

inline Parabola smooth_below(const Atom& atom, const Site& site, Interval t) {
  const double curvature =
      std::min(chord_curvature(atom, site, t.lo).lo, chord_curvature(atom, site, t.hi).lo);
  return {site.at, {site.jet.value - error_at(site, reach(site, t)), site.jet.slope, curvature}};
}

inline Parabola smooth_above(const Atom& atom, const Site& site, Interval t) {
  const bool peaks = t.lo <= atom.steepest.hi && atom.steepest.lo <= t.hi;
  const double curvature =
      peaks ? atom.steepness
            : std::max(chord_curvature(atom, site, t.lo).hi, chord_curvature(atom, site, t.hi).hi);
  return {site.at, {site.jet.value + error_at(site, reach(site, t)), site.jet.slope, curvature}};
}

inline Parabola itself(const Atom& /*atom*/, const Site& site, Interval /*t*/) {
  return {site.at, site.jet};
}

inline double softplus_at(double t) {
  return std::max(t, 0.0) + std::log1p(std::exp(-std::fabs(t)));
}

inline Jet softplus_jet(double t, double /*width*/) {
  const double odds = std::exp(-std::fabs(t)), larger = 1 / (1 + odds);
  return {softplus_at(t), t > 0 ? larger : odds * larger, odds * larger * larger};
}

inline Jet probit_jet(double t, double /*width*/) {
  const double ratio = bounds::inverse_mills_ratio(exactly(t)).middle();
  return {-bounds::log_pnorm_at(t), -ratio, t < -100 ? 1 : ratio * (t + ratio)};
}

inline double cloglog_at(double t) { return t < -40 ? -t : -std::log(-std::expm1(-std::exp(t))); }

inline Jet cloglog_jet(double t, double /*width*/) {
  const double x = std::exp(std::clamp(t, -40.0, 6.5)), ratio = x / std::expm1(x);
  return {cloglog_at(t), -ratio, x < 1e-5 ? x / 2 : ratio * (x + ratio - 1)};
}

inline double minus_log_at(double t) { return t > 0 ? -std::log(t) : inf; }

inline Jet minus_log_jet(double t, double width) {
  const double at = std::max(t, width), past = (t - at) / at;
  return {-std::log(at) - past + past * past / 2, (past - 1) / at, 1 / (at * at)};
}

inline Parabola minus_log_above(const Atom& atom, const Site& site, Interval t) {
  const double from = site.at / 4;
  Parabola result = smooth_above(atom, site, {std::max(t.lo, from), t.hi});
  result.from = from;
  return result;
}

inline Jet absolute_jet(double t, double width) {
  const Jet half = softplus_jet(2 * t / width, 0);
  return {width * half.value - t, 2 * half.slope - 1, 4 * half.curvature / width};
}

// Any slope between the two sides' touches a kink.
inline Parabola absolute_below(const Atom& /*atom*/, const Site& site, Interval t) {
  if (!(t.lo < 0 && t.hi > 0)) return {0, {0, t.hi > 0 ? 1.0 : -1.0, 0}};
  const double slope = site.jet.slope;
  return {0, {0, slope, 2 * std::min((1 - slope) / t.hi, (1 + slope) / -t.lo)}};
}

inline Parabola absolute_above(const Atom& atom, const Site& site, Interval t) {
  if (!(t.lo < 0 && t.hi > 0)) return absolute_below(atom, site, t);
  const double touch = std::hypot(site.at, site.width);
  return {0, {touch / 2, 0, 1 / touch}};
}

inline Jet wall_jet(double t, double width) {
  const double value = std::exp(-t / width);
  return {value, -value / width, value / (width * width)};
}

// The slope is a Lagrange multiplier: it draws the ellipsoid towards the inside of the wall.
inline Parabola wall_below(const Atom& /*atom*/, const Site& site, Interval t) {
  if (!(t.lo < 0 && t.hi > 0)) return {0, {0, 0, 0}};
  return {0, {0, site.jet.slope, -2 * site.jet.slope / t.hi}};
}

inline Parabola wall_above(const Atom& /*atom*/, const Site& site, Interval t) {
  return {site.at + site.width, {0, 0, t.lo > 0 ? 0 : site.jet.curvature}, 0};
}

// clang-format off
inline constexpr Atom linear{"linear", [](double t) { return t; },
    [](double t, double) { return Jet{t, 1, 0}; }, itself, itself, {1, 1}};
inline constexpr Atom square{"square", [](double t) { return t * t; },
    [](double t, double) { return Jet{t * t, 2 * t, 2}; }, itself, itself, whole_line};
inline constexpr Atom exponential{"exponential", [](double t) { return std::exp(t); },
    [](double t, double) { const double value = std::exp(t); return Jet{value, value, value}; },
    smooth_below, smooth_above, {0, inf}};
// log(1 + exp(t))
inline constexpr Atom softplus{"softplus", softplus_at, softplus_jet,
    smooth_below, smooth_above, {0, 1}, 0, {0, 0}, 0.25};
// -log(pnorm(t))
inline constexpr Atom probit{"probit", [](double t) { return -bounds::log_pnorm_at(t); },
    probit_jet, smooth_below, smooth_above, {-inf, 0}};
// -log(1 - exp(-exp(t)))
inline constexpr Atom cloglog{"cloglog", cloglog_at, cloglog_jet,
    smooth_below, smooth_above, {-1, 0}, 0, {0.5, 0.75}, 0.413};
inline constexpr Atom minus_log{"minus_log", minus_log_at, minus_log_jet,
    smooth_below, minus_log_above, {-inf, 0}, 0.01};
inline constexpr Atom absolute{"absolute", [](double t) { return std::fabs(t); }, absolute_jet,
    absolute_below, absolute_above, {-1, 1}, 1.2};
// The constraint t > 0.
inline constexpr Atom wall{"wall", [](double t) { return t > 0 ? 0 : inf; }, wall_jet,
    wall_below, wall_above, {-inf, 0}, 0.6};
// clang-format on

}  // namespace atom

inline bool can_be_negative(const Atom* a) { return a == &atom::linear || a == &atom::minus_log; }
inline bool is_parabola(const Atom* a) { return a->below == atom::itself; }

}  // namespace rejectr::ridges
