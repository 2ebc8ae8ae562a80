// The rules that find the mass of a panel from values of the log density, and judge their error.
#ifndef REJECTR_DISTRIBUTION_RULES_H
#define REJECTR_DISTRIBUTION_RULES_H

#include "engine/distribution/panel.h"
#include "engine/distribution/period.h"
#include "engine/math/domain.h"

namespace rejectr {

// What is known of a density between the points at which a rule reads it.
enum class Texture : std::uint8_t {
  smooth,   // by its bounds
  regular,  // taken to be smooth at a lag of the panel's period
  unknown,  // on whole numbers, it may have a structure that a window would show
  rough,    // a window showed no period
  stepped,  // its bounds show steps, which only cuts can part
};

// What the bounds on a log density say of a stretch.
struct Survey {
  Interval range = whole_line;
  // The same, or empty if it could show no more than the values do, there or in any part.
  Interval hidden = only_nan;
  Texture texture = Texture::unknown;
  // The first point of a new entry of a table, if there is one.
  double step = not_a_number;
};

// A panel, with what is needed to improve it.
struct Estimate : Panel {
  using Panel::Panel;

  // The log density at the first and last point, its range so far, and Survey::hidden.
  double at_lo = -inf, at_hi = -inf;
  Interval seen = only_nan, bound = whole_line;
  // The error in the mass, and the part of it that a cut could remove.
  double log_error = -inf, log_curable = -inf;
  bool tried = false;         // has had a rule for its inside
  bool may_be_noisy = false;  // was cut from a polynomial that fell short
  Texture texture = Texture::regular;
  double step = not_a_number;

  // The mass by which the bounds allow the density to leave the range that was seen.
  double log_hidden() const {
    if (bound.empty() || bound.hi == inf || shape == listed || shape == power) return -inf;
    // Bounds do not know which numbers of a cycle are heavy, so they always allow a little more.
    const double leeway = shape == periodic ? -log_half : 0;
    const double peak = log_subtract(bound.hi, seen.hi + leeway);
    const double dip = log_subtract(seen.lo - leeway, bound.lo);
    return log_add(peak, dip) + std::log(width());
  }
};

class Rules {
 public:
  enum Rule : std::uint8_t { none, ends, polynomial, power, list, window, periodic };

  // Landmarks are sorted. They are where a density may have a pole, so it is never read there.
  // `offset` was taken from every log density. Panels are `half_open` if a step may lie at their
  // upper ends.
  Rules(Domain domain, std::vector<double> landmarks, double offset, bool half_open)
      : domain_(std::move(domain)),
        landmarks_(std::move(landmarks)),
        offset_(offset),
        half_open_(half_open && !domain_.discrete) {}

  bool half_open() const { return half_open_; }
  const Domain& domain() const { return domain_; }
  const std::vector<double>& landmarks() const { return landmarks_; }

  double first(const Panel& p) const {
    return domain_.discrete || is_landmark(p.lo) ? domain_.after(p.lo) : p.lo;
  }

  double last(const Panel& p) const {
    if (is_landmark(p.hi)) return domain_.before(p.hi);
    return half_open_ ? std::max(domain_.before(p.hi), first(p)) : p.hi;
  }

  // Whether a panel has more whole numbers than are simply listed, and doubles hold them all.
  bool can_hide_structure(const Panel& p) const {
    return domain_.discrete && p.width() > least_steps && p.width() < inf && spacing(p) == 1;
  }

  // How near to a landmark doubles are too sparse for a polynomial to follow a pole.
  double reach_of(double landmark) const { return 4096 * spacing(landmark); }

  // The rule to try before a panel is cut.
  Rule next_rule(const Estimate& p) const {
    if (p.tried) return none;
    if (is_short(p)) return list;
    if (!is_smooth(p)) {
      if (p.texture == Texture::stepped) return none;
      if (p.width() <= window_size) return list;
      if (p.texture == Texture::unknown) return window;
      return p.texture == Texture::regular && p.cycles() >= least_steps ? periodic : none;
    }
    if (hugs_landmark(p) && p.width() >= 16 * spacing(p)) return power;
    return !is_tiny(p) && std::fabs(p.at_hi - p.at_lo) < 8 ? polynomial : none;
  }

  // A point inside a panel, or one of its ends if it cannot be cut.
  double cut_of(const Estimate& p) const {
    if (p.lo < p.step && p.step < p.hi) return p.step;
    if (p.width() <= limits::nearest_to_zero && (p.lo == 0 || p.hi == 0)) return p.lo;
    if (!domain_.discrete) {
      return cut_point(p.lo == 0 ? first(p) : p.lo, p.hi == 0 ? last(p) : p.hi, true);
    }
    return std::floor(cut_point(p.lo, p.hi, false));
  }

  // Appends the points that a rule needs.
  void add_points(Rule rule, const Estimate& p, std::vector<double>& x) const {
    if (rule == ends) x.insert(x.end(), {first(p), last(p)});
    if (rule == list) add_run(p.lo, p.width(), x);
    if (rule == power) {
      const double origin = origin_of(p), inner_end = p.lo == origin || p.lo == -inf ? p.hi : p.lo;
      for (const double share : {1.0, 0.25, 0.0625}) {
        x.push_back(origin + (inner_end - origin) * share);
      }
    }
    if (rule == polynomial) add_nodes(p, x);
    if (rule == window) add_run(p.lo + std::floor((p.width() - window_size) / 2), window_size, x);
    for (int j = 0; rule == periodic && j <= chebyshev::degree; ++j) {
      add_run(p.lo + cycle_at_node(p, j) * p.period, p.period, x);
    }
  }

  // Appends the whole numbers that follow `before`.
  static void add_run(double before, double count, std::vector<double>& x) {
    for (int k = 1; k <= count; ++k) x.push_back(before + k);
  }

  // Takes in what the bounds say of a panel whose ends were just read.
  void note(Estimate& p, const Survey& survey) const {
    // The padding of a bound on a constant.
    constexpr double level_width = 1e-11;
    p.bound = survey.hidden;
    p.step = survey.step;
    if (survey.texture != Texture::unknown) p.texture = survey.texture;
    if (p.texture == Texture::smooth) p.period = 1;
    const bool is_single = is_short(p) && p.width() == 1;
    if (is_single || (p.at_lo == p.at_hi && survey.range.hi - survey.range.lo < level_width)) {
      p.shape = Panel::polynomial;
      p.terms = {0.5, 0.5};
      p.bound = only_nan;
      p.tried = true;
      p.log_error = p.log_curable = -inf;
    } else if (is_short(p) || !is_smooth(p)) {
      // The ends say nothing of the rest. No panel has more than the whole mass, which is about 1.
      p.log_error = p.log_curable = std::fmin(survey.range.hi + std::log(p.width()), 0);
    }
  }

  // The two parts of a panel that is cut go on from what was learnt of it.
  void inherit(Estimate& part, const Estimate& p) const {
    part.may_be_noisy = p.shape == Panel::polynomial;
    if (p.bound.empty()) part.bound = p.bound;
    const bool misfit = p.texture == Texture::regular && p.tried && p.shape == Panel::flat;
    if (p.texture == Texture::smooth || (p.texture == Texture::regular && !misfit)) {
      part.texture = p.texture;
      part.period = p.period;
    } else if (domain_.discrete) {
      part.texture = Texture::unknown;
    }
  }

  // Applies a rule to the log density `y` at its points `x`. Returns any points at which to cut.
  std::vector<double> apply(Rule rule, Estimate& p, const double* x, const double* y) const {
    p.tried = rule != ends && rule != window;
    if (rule == window) look_through(p, y);
    if (rule == periodic) fit_cycles(p, y);
    if (rule == ends) join_ends(p, y[0], y[1]);
    if (rule == list) add_up(p, y);
    if (rule == power) fit_power(p, x, y);
    if (rule != polynomial || fit_polynomial(p, x, y)) return {};
    // A peak that only these nodes saw must not be lost between the ends of a smaller panel.
    std::vector<double> peaks;
    for (int j = 1; j < chebyshev::degree; ++j) {
      if (y[j] > y[j - 1] && y[j] >= y[j + 1]) peaks.push_back(x[j]);
    }
    return peaks;
  }

 private:
  // Nodes stay distinct in a panel of this many doubles or whole numbers.
  static constexpr double least_steps = 256;
  static constexpr double worst_fit = 1e-2, best_fit = 2e-15;
  static constexpr int probe_size = 5;

  bool is_short(const Panel& p) const {
    return domain_.discrete && p.width() <= least_steps && spacing(p) == 1;
  }

  // Whether one polynomial may be tried.
  bool is_smooth(const Estimate& p) const {
    if (domain_.discrete && !can_hide_structure(p)) return true;
    return p.texture == Texture::smooth || (p.texture == Texture::regular && p.period == 1);
  }

  bool is_landmark(double x) const {
    return std::binary_search(landmarks_.begin(), landmarks_.end(), x);
  }

  double spacing(double x) const { return domain_.after(std::fabs(x)) - std::fabs(x); }
  double spacing(const Panel& p) const { return std::max(spacing(p.lo), spacing(p.hi)); }
  bool is_tiny(const Panel& p) const { return p.width() < least_steps * spacing(p); }

  double origin_of(const Panel& p) const {
    if (p.width() == inf) return 0;
    return is_landmark(p.lo) ? p.lo : p.hi;
  }

  bool hugs_landmark(const Panel& p) const {
    return is_landmark(p.lo) != is_landmark(p.hi) && p.width() <= reach_of(origin_of(p));
  }

  // The least rounding error of a log density of this size.
  double rounding(double height) const {
    return 4 * epsilon * std::max(std::fabs(height), std::fabs(height + offset_));
  }

  void add_nodes(const Estimate& p, std::vector<double>& x) const {
    const double from = first(p), to = last(p);
    const auto at = [&](double share) {
      const double point = p.lo + p.width() * share;
      return std::clamp(domain_.discrete ? std::ceil(point) : point, from, to);
    };
    for (int j = 0; j <= chebyshev::degree; ++j) x.push_back(at((1 + chebyshev::node(j)) / 2));
    if (!p.may_be_noisy) return;
    const double step = spacing(p) * std::ceil(p.width() * 6.1e-5 / spacing(p));
    for (const double share : {0.37, 0.71}) {
      for (int k = 0; k < probe_size; ++k) x.push_back(at(share) + k * step);
    }
  }

  // Fourth differences at a fine spacing leave only noise. A jump could spoil one of the two.
  double noise_in(const double* probes) const {
    const auto difference = [](const double* y) {
      return std::fabs((y[0] - y[2]) + (y[4] - y[2]) - 4 * ((y[1] - y[2]) + (y[3] - y[2])));
    };
    const double noise = std::min(difference(probes), difference(probes + probe_size));
    // Weights on whole numbers may truly be rough, and can be listed.
    return noise < (domain_.discrete ? 1e-9 : worst_fit) ? noise : 0;
  }

  // Takes the log density to be linear.
  void join_ends(Estimate& p, double at_lo, double at_hi) const {
    // A lone pole or 0 / 0 takes the value beside it, and a stretch of them has no mass.
    if (!(at_lo < inf)) at_lo = at_hi < inf ? at_hi : -inf;
    if (!(at_hi < inf)) at_hi = at_lo;
    p.at_lo = at_lo;
    p.at_hi = at_hi;
    p.seen = {std::min(at_lo, at_hi), std::max(at_lo, at_hi), false};
    if (p.seen.hi == -inf) return;
    const double fall = p.seen.hi - p.seen.lo, most = p.seen.hi + std::log(p.width());
    p.log_mass = most + (fall > 0 ? log_complement(-fall) - std::log(fall) : 0);
    const bool steady = is_tiny(p) && !domain_.discrete;
    p.log_error = p.log_curable = steady ? most + log_complement(-fall) : most;
    const double noise = rounding(p.seen.hi);
    if (noise > worst_fit && fall < 4 * noise) p.log_curable = -inf;
  }

  static void add_up(Estimate& p, const double* y) {
    const auto count = static_cast<std::size_t>(p.width());
    const auto height = [y](std::size_t k) { return y[k] < inf ? y[k] : -inf; };
    std::vector<double> sums(2 * (count + 1), -inf);
    for (std::size_t i = 0, j = count; j > 0; ++i, --j) {
      sums[2 * i + 2] = log_add(sums[2 * i], height(i));
      sums[2 * j - 1] = log_add(sums[2 * j + 1], height(j - 1));
    }
    p.log_mass = sums[1];
    p.log_error = p.log_curable = -inf;
    p.shape = Panel::listed;
    if (p.log_mass > -inf) {
      for (double& sum : sums) sum -= p.log_mass;
    }
    p.terms = std::move(sums);
  }

  static Interval range_of(const double* y, std::size_t count) {
    Interval range{inf, -inf, false};
    for (std::size_t k = 0; k < count; ++k) range = hull(range, exactly(y[k] < inf ? y[k] : -inf));
    return range;
  }

  // Learns a panel's texture from a window in its middle.
  void look_through(Estimate& p, const double* y) const {
    const Interval range = range_of(y, window_size);
    const std::optional<int> period = period_of({y, y + window_size});
    const bool like_ends = range.hi == -inf ? p.seen.hi == -inf : p.seen.lo > -inf;
    const bool is_regular = period && (*period > 1 || like_ends);
    p.texture = is_regular ? Texture::regular : Texture::rough;
    p.period = is_regular ? *period : 1;
    if (is_smooth(p)) return join_ends(p, p.at_lo, p.at_hi);
    p.seen = hull(p.seen, range);
    p.log_error = p.log_curable = p.seen.hi + std::log(p.width());
    if (range.hi == -inf) return;
    double sum = 0;
    for (int k = 0; k < window_size; ++k) sum += y[k] < inf ? std::exp(y[k] - range.hi) : 0;
    p.log_mass = range.hi + std::log(sum / window_size * p.width());
  }

  // Cycles count from 0.
  static double cycle_at_node(const Panel& p, int j) {
    return std::round((p.cycles() - 1) * (1 + chebyshev::node(j)) / 2);
  }

  // The mass of the first r numbers of a cycle is smooth from cycle to cycle, so each r gets a
  // polynomial.
  void fit_cycles(Estimate& p, const double* y) const {
    chebyshev::AtNodes t{}, sums{};
    const std::size_t period = p.period;
    const Interval range = range_of(y, t.size() * period);
    p.seen = hull(p.seen, range);
    p.log_error = p.log_curable = p.seen.hi + std::log(p.width());
    if (range.hi == -inf) return;
    const double cycles = p.cycles();
    for (int j = 0; j <= chebyshev::degree; ++j) t[j] = (2 * cycle_at_node(p, j) + 1) / cycles - 1;
    std::vector<double> parts;
    chebyshev::Series series;
    double error = 0;
    for (std::size_t r = 0; r < period; ++r) {
      parts.insert(parts.end(), series.begin(), series.end());
      for (std::size_t j = 0; j < t.size(); ++j) {
        if (const double height = y[j * period + r]; height < inf) {
          sums[j] += std::exp(height - range.hi);
        }
      }
      series = chebyshev::through(t, sums);
      error = std::max(error, chebyshev::truncation_error(series));
    }
    const double top = *std::max_element(sums.begin(), sums.end());
    if (!(error < worst_fit * top)) return;

    p.terms = chebyshev::accumulate(series, 2 / cycles);
    for (double& term : p.terms) term *= cycles / 2;
    p.terms.insert(p.terms.end(), parts.begin(), parts.end());
    const double mass = p.share_in_cycles(p.hi);
    for (double& term : p.terms) term /= mass;
    p.shape = Panel::periodic;
    p.log_mass = range.hi + std::log(mass);
    const double most = range.hi + std::log(top * cycles);
    p.log_error = most + std::log(error / top);
    const bool only_noise = error / top <= rounding(range.hi);
    p.log_curable = most + std::log(only_noise ? best_fit : std::max(error / top, best_fit));
  }

  void fit_power(Estimate& p, const double* x, const double* y) const {
    const double origin = origin_of(p);
    const auto exponent_to = [&](int j) {
      return 1 + (y[0] - y[j]) / std::log((x[0] - origin) / (x[j] - origin));
    };
    const double exponent = exponent_to(2), size = std::fabs(exponent);
    const double doubt = std::fabs(exponent - exponent_to(1)) / size;
    if (!(doubt < 0.1) || (exponent < 0) != (p.width() == inf)) return;
    p.shape = Panel::power;
    p.terms = {origin, exponent};
    p.log_mass = y[0] + std::log(std::fabs(x[0] - origin)) - std::log(size);
    p.log_error = p.log_mass + std::log(doubt);
    p.log_curable = -inf;
  }

  bool fit_polynomial(Estimate& p, const double* x, const double* y) const {
    chebyshev::AtNodes t{}, heights{};
    for (std::size_t j = 0; j < t.size(); ++j) {
      if (y[j] < inf) p.seen = hull(p.seen, exactly(y[j]));
    }
    for (std::size_t j = 0; j < t.size(); ++j) {
      t[j] = p.position(x[j]) - (domain_.discrete ? 1 / p.width() : 0);
      heights[j] = std::exp(y[j] - p.seen.hi);
    }
    const chebyshev::Series density = chebyshev::through(t, heights);
    const double error = chebyshev::truncation_error(density);
    const double most = p.seen.hi + std::log(p.width());
    p.log_error = p.log_curable = most;
    if (!(error < worst_fit)) return false;

    p.terms = chebyshev::accumulate(density, domain_.discrete ? 2 / p.width() : 0);
    const double area = chebyshev::value(p.terms, 1);
    for (double& term : p.terms) term /= area;
    p.shape = Panel::polynomial;
    p.log_mass = most + std::log(area / 2);
    p.log_error = most + std::log(error);
    const double noise = rounding(p.seen.hi) + (p.may_be_noisy ? noise_in(y + t.size()) : 0);
    // Even a perfect fit is cut while it dwarfs the tail beside it, which its rounding would swamp.
    p.log_curable = most + std::log(error <= noise ? best_fit : std::max(error, best_fit));
    return true;
  }

  Domain domain_;
  std::vector<double> landmarks_;
  double offset_;
  bool half_open_;
};

}  // namespace rejectr

#endif
