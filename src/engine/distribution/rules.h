// The rules that find the mass of a panel from values of the log density, and judge their error.
#ifndef REJECTR_DISTRIBUTION_RULES_H
#define REJECTR_DISTRIBUTION_RULES_H

#include "engine/bound/domain.h"
#include "engine/distribution/panel.h"

namespace rejectr {

// A panel, with what is needed to improve it.
struct Estimate : Panel {
  using Panel::Panel;

  // The log density at the first and last point, its range so far, and Integrand::enclose() of it.
  double at_lo = -inf, at_hi = -inf;
  Interval seen = only_nan, bound = whole_line;
  // The error in the mass, and the part of it that a cut could remove.
  double log_error = -inf, log_curable = -inf;
  bool tried = false;         // has had a rule for its inside
  bool may_be_noisy = false;  // was cut from a polynomial that fell short

  // The mass by which the bounds allow the density to leave the range that was seen.
  double log_hidden() const {
    if (bound.empty() || bound.hi == inf || shape == listed || shape == power) return -inf;
    const double peak = log_subtract(bound.hi, seen.hi), dip = log_subtract(seen.lo, bound.lo);
    return log_add(peak, dip) + std::log(width());
  }
};

class Rules {
 public:
  enum Rule : std::uint8_t { none, ends, polynomial, power, list };

  // Landmarks are sorted. They are where a density may have a pole, so it is never read there.
  // `offset` was taken from every log density.
  Rules(Domain domain, std::vector<double> landmarks, double offset)
      : domain_(std::move(domain)), landmarks_(std::move(landmarks)), offset_(offset) {}

  const Domain& domain() const { return domain_; }
  const std::vector<double>& landmarks() const { return landmarks_; }

  double first(const Panel& p) const {
    return domain_.discrete || is_landmark(p.lo) ? domain_.after(p.lo) : p.lo;
  }

  double last(const Panel& p) const { return is_landmark(p.hi) ? domain_.before(p.hi) : p.hi; }

  // How near to a landmark doubles are too sparse for a polynomial to follow a pole.
  double reach_of(double landmark) const { return 4096 * spacing(landmark); }

  // The rule to try before a panel is cut.
  Rule next_rule(const Estimate& p) const {
    if (p.tried) return none;
    if (domain_.discrete && p.width() <= least_steps && spacing(p) == 1) return list;
    if (hugs_landmark(p) && p.width() >= 16 * spacing(p)) return power;
    return !is_tiny(p) && std::fabs(p.at_hi - p.at_lo) < 8 ? polynomial : none;
  }

  // A point inside a panel, or one of its ends if it cannot be cut.
  double cut_of(const Panel& p) const {
    if (p.width() <= limits::nearest_to_zero && (p.lo == 0 || p.hi == 0)) return p.lo;
    if (!domain_.discrete) {
      return cut_point(p.lo == 0 ? first(p) : p.lo, p.hi == 0 ? last(p) : p.hi, true);
    }
    return std::floor(cut_point(p.lo, p.hi, false));
  }

  // Appends the points that a rule needs.
  void add_points(Rule rule, const Estimate& p, std::vector<double>& x) const {
    if (rule == ends) x.insert(x.end(), {first(p), last(p)});
    if (rule == list) {
      for (int k = 1; k <= p.width(); ++k) x.push_back(p.lo + k);
    }
    if (rule == power) {
      const double origin = origin_of(p), inner_end = p.lo == origin || p.lo == -inf ? p.hi : p.lo;
      for (const double share : {1.0, 0.25, 0.0625}) {
        x.push_back(origin + (inner_end - origin) * share);
      }
    }
    if (rule == polynomial) add_nodes(p, x);
  }

  // Applies a rule to the log density `y` at its points `x`. Returns any points at which to cut.
  std::vector<double> apply(Rule rule, Estimate& p, const double* x, const double* y) const {
    p.tried = rule != ends;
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
};

}  // namespace rejectr

#endif
