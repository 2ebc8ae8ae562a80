// What lies where doubles give out: beyond the last cell of a tail, and beside a pole. No bound
// reaches there, so the density is extended as a power law.
#pragma once

#include <optional>

#include "engine/bound/log-bounds.h"
#include "engine/envelope/envelope.h"
#include "engine/math/edge-rule.h"

namespace rejectr {

class Tails {
 public:
  Tails(LogBounds& bounds, Interval range) : bounds_(bounds), range_(range) {}

  // The mass beyond the last point on one side (-1 or 1) at which the density can be computed,
  // or NaN if rounding has taken all its digits there.
  Atom tail(double side) {
    const double start = side * std::max(1.0, side > 0 ? range_.lo : -range_.hi);
    const double x = last_computable(start, side * limits::horizon);
    const double step = std::fabs(x) > 1e30 ? 0x1p40 : 2;
    const Interval value = bounds_.at(x);
    if (value.finite() && is_blurred(value)) return {x, not_a_number};
    if (!value.finite() || !range_.contains(x / step)) return {x, -inf};
    const double decay = (bounds_.at(x / step).hi - value.hi) / std::log(step);
    if (decay <= 1 + 1e-9) {
      const edges::Approach approach = approach_to(0, x, 1 / step);
      // A tail that fell fast until here has only sunk into rounding, as 1 / x - 1 / (x + 1) does.
      const bool fell = step == 2 && range_.contains(x / 0x1p20) &&
                        bounds_.at(x / 0x1p20).hi - value.hi > 1.2 * std::log(0x1p20);
      if (fell) return {x, not_a_number};
      const bool turns = approach.is_sound() && !approach.is_endless();
      throw Fault(turns ? Fault::beyond_doubles : Fault::infinite_mass, {x});
    }
    return {x, value.hi + std::log(std::fabs(x)) - std::log(std::min(decay, 2.0) - 1)};
  }

  // The mass between `x`, the last point of a cell, and a possible pole at `pole`.
  std::optional<Atom> beside_pole(double x, double pole, double log_mass) {
    const double d = x - pole, near = 0x1p16 * d, middle = 0x1p22 * d;
    if (!range_.contains(pole + 64 * middle) || !(order(pole, d) > 0.005)) return std::nullopt;
    const double alpha = order(pole, near);
    if (!(alpha > 0.005)) return std::nullopt;
    if (alpha > 1 - 1e-6) throw Fault(Fault::infinite_mass, {pole});
    const double height = bounds_.at(pole + near).middle() + alpha * std::log(near / d);
    const double area = pole == 0 ? 1 / (1 - alpha) : area_left_by_rounding(alpha);
    const double mass = height + std::log(std::fabs(d) * area);
    const double doubt = std::fabs(alpha - order(pole, middle)) / ((1 - alpha) * (1 - alpha));
    if (share_of(mass, log_mass) * doubt < 1e-7) return Atom{x, mass};
    return Atom{x, mass_beside_steep_pole(pole, d, log_mass)};
  }

  // However little mass the last cell has, there is more at its `pole` unless that mass falls.
  void check_faint_pole(double x, double pole) {
    // Tuning. Rounding spoils the doubles next to a pole other than zero, and further off the
    // density's other factors bend its law.
    constexpr double factor = 16, rough_width = 0.1, least_fall_off_zero = 1e-4;
    const double d = (pole == 0 ? 1 : 0x1p22) * (x - pole);
    if (!range_.contains(pole + factor * factor * d)) return;
    const auto roughly = [&](double distance) {
      return bounds_.closely_at(pole + distance, rough_width, edges::log_hopeless);
    };
    const Interval nearest = roughly(d);
    if (!(nearest.lo > edges::log_hopeless && nearest.lo > roughly(factor * d).hi + 1)) return;
    edges::Approach approach = approach_to(pole, d, factor);
    if (pole != 0) approach.least_fall = least_fall_off_zero;
    if (!approach.is_sound()) return;
    if (const auto kind = approach.verdict(inf)) throw Fault(*kind, {pole});
  }

  // A pole between two doubles is finite on every double, but its mass may still be infinite.
  void check_pinch(double x) {
    const double ulp = std::nextafter(std::fabs(x), inf) - std::fabs(x);
    for (const double d : {-4 * ulp, 4 * ulp}) {
      if (!range_.contains(x + 0x1p22 * d) || !(order(x, d) > 0.5)) continue;
      const double alpha = order(x, 0x1p16 * d);
      if (alpha > 0.999 && std::fabs(alpha - order(x, 0x1p10 * d)) < 0.01) {
        throw Fault(Fault::infinite_mass, {x});
      }
    }
  }

 private:
  static bool is_blurred(Interval value) { return value.hi - value.lo > 0.5 && value.hi > -1e4; }

  // Ends at the distance `d` from `origin`. Each place before is `factor` times as far.
  edges::Approach approach_to(double origin, double d, double factor) {
    edges::Approach approach{{}, std::fabs(std::log(factor))};
    for (int i = 2; i >= 0; --i, d *= factor) {
      const Interval height = range_.contains(origin + d)
                                  ? bounds_.closely_at(origin + d, 0, edges::log_hopeless)
                                  : only_nan;
      approach.log_mass[i] = height + exactly(std::log(std::fabs(d)));
    }
    return approach;
  }

  // The alpha of |x - pole|^-alpha, between distances `d` and 64 `d`.
  double order(double pole, double d) {
    return (bounds_.at(pole + d).middle() - bounds_.at(pole + 64 * d).middle()) / std::log(64.0);
  }

  static double share_of(double log_part, double log_rest) {
    return std::exp(log_part - bounds::log_sum_exp(log_part, log_rest));
  }

  // A steep pole holds so much that two small things matter: the density's other factors bend the
  // power law, and rounding makes it ragged on the nearest doubles. So the law is fitted farther
  // off, and what the cells hold of the nearest doubles is added up and taken from it.
  double mass_beside_steep_pole(double pole, double d, double log_mass) {
    constexpr int steps = 1 << 16;
    const auto height = [&](double t) { return bounds_.at(pole + t * d).middle(); };
    // The log of the area under c t^-alpha exp(b t), fitted at `t`, 16 `t` and 256 `t`.
    const auto fitted_area = [&](double t) {
      const double first = height(t), second = height(16 * t), third = height(256 * t);
      const double bend = (third - 2 * second + first) / 225;
      const double alpha = (first - second + 15 * bend) / std::log(16.0);
      return first - bend + alpha * std::log(t / steps) + std::log(steps / (1 - alpha));
    };
    const bool fits = pole != 0 && range_.contains(pole + 0x1p36 * d);
    const double area = fits ? fitted_area(0x1p28) : not_a_number;
    const double log_step = std::log(std::fabs(d));
    const double doubt = fits ? std::fabs(area - fitted_area(0x1p26)) : inf;
    if (!(share_of(area + log_step, log_mass) * doubt < 1e-6)) {
      throw Fault(Fault::beyond_doubles, {pole});
    }
    double held = 0;
    for (int t = 1; t <= steps; ++t) {
      held += std::exp(height(t) - area) * (t == 1 || t == steps ? 0.5 : 1);
    }
    if (!(held < 1)) throw Fault(Fault::beyond_doubles, {pole});
    return area + log_step + std::log1p(-held);
  }

  // Draws round to doubles, so cells integrate t^-alpha by the trapezoid rule from t = 1 on.
  static double area_left_by_rounding(double alpha) {
    constexpr int steps = 64;
    double area = std::pow(steps, 1 - alpha) / (1 - alpha);
    for (int t = 1; t <= steps; ++t) area -= std::pow(t, -alpha) * (t == 1 || t == steps ? 0.5 : 1);
    return area - alpha / 12 * std::pow(steps, -alpha - 1);
  }

  double last_computable(double good, double bad) {
    const auto computable = [this](double x, Interval value) {
      // A value that is on its way to underflow is finite, but has few digits left.
      const bool fading = is_blurred(value) && value.hi < -700;
      return (value.finite() && !fading) || !bounds_.gives_out_at(&x);
    };
    if (computable(bad, bounds_.at(bad))) return bad;
    for (int step = 0; step < 30; ++step) {
      const double x = std::copysign(std::sqrt(std::fabs(good)) * std::sqrt(std::fabs(bad)), bad);
      const Interval value = bounds_.at(x);
      if (!computable(x, value)) {
        bad = x;
        continue;
      }
      good = x;
      if (range_.contains(x / 2) && value.hi < bounds_.at(x / 2).lo - 1e30) break;
    }
    return good;
  }

  LogBounds& bounds_;
  Interval range_;
};

}  // namespace rejectr
