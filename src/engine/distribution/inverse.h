// Fast quantiles for the bulk of a continuous distribution: a guide table finds a segment, and a
// polynomial in the probability gives the point (as in Derflinger, Hoermann and Leydold's PINV).
#ifndef REJECTR_DISTRIBUTION_INVERSE_H
#define REJECTR_DISTRIBUTION_INVERSE_H

#include "engine/distribution/distribution.h"

namespace rejectr {

class Inverse {
 public:
  // Covers nothing.
  Inverse() = default;

  explicit Inverse(const Distribution& distribution) {
    const std::vector<Panel>& panels = distribution.panels();
    for (std::size_t i = 0; i < panels.size(); ++i) {
      const double below = distribution.below(i);
      const double tail = std::min(below, distribution.above(i + 1));
      if (tail < least_tail) continue;
      if (segments_.empty()) first_ = last_ = below;
      const Source source{panels[i], below, std::exp(panels[i].log_mass - distribution.log_mass()),
                          relative_error * std::min(tail, 0.1)};
      if (source.mass > 0) cover(source, panels[i].lo, panels[i].hi);
    }
    build_guide();
  }

  bool covers(double p) const { return p > first_ && p < last_; }

  // The points allowed to the quantile of a `p` that has no polynomial, for all to stay in order.
  Interval room_for(double p) const {
    if (segments_.empty()) return whole_line;
    if (p <= first_) return {-inf, segments_.front().lo, false};
    if (p >= last_) return {segments_.back().hi, inf, false};
    return {segment_at(p).lo, segment_at(p).hi, false};
  }

  // The quantile of a `p` that is covered, or NaN where no polynomial fits.
  double operator()(double p) const {
    const Segment& segment = segment_at(p);
    // On a grid of 2^-42 each step outweighs the polynomial's rounding, which keeps it monotone.
    const double t = ((p - segment.start) * segment.scale + 1024) - 1024;
    return std::min(segment.lo + (segment.hi - segment.lo) * segment.share_at(t), segment.hi);
  }

 private:
  static constexpr int degree = 6;
  static constexpr double relative_error = 1e-11;
  // Probabilities this rare are left to bisection, at no cost to the average.
  static constexpr double least_tail = 0x1p-17, least_segment = 0x1p-21;

  struct Segment {
    double start, end, scale, lo, hi;
    // The coefficients of t, t^2 and so on.
    std::array<double, degree> c;

    double share_at(double t) const {
      const double square = t * t;
      return t * ((c[0] + c[1] * t) + square * ((c[2] + c[3] * t) + square * (c[4] + c[5] * t)));
    }
  };

  struct Source {
    const Panel& panel;
    double below, mass, tolerance;

    double mass_to(double position) const { return mass * chebyshev::value(panel.terms, position); }
  };

  const Segment& segment_at(double p) const {
    const Segment* segment = &segments_[guide_[static_cast<int>(p * guide_size_)]];
    while (segment->end < p) ++segment;
    return *segment;
  }

  void cover(const Source& source, double lo, double hi) {
    const bool smooth = source.panel.shape == Panel::polynomial;
    const double end =
        source.below + (smooth ? source.mass_to(source.panel.position(hi)) : source.mass);
    if (end <= last_) return;
    Segment segment{last_, end, 1 / (end - last_), lo, hi, {}};
    if (!smooth || !fit(source, segment)) {
      const double middle = lo / 2 + hi / 2;
      if (smooth && end - last_ > least_segment && lo < middle && middle < hi) {
        cover(source, lo, middle);
        cover(source, middle, hi);
        return;
      }
      segment.c.fill(not_a_number);
    }
    segments_.push_back(segment);
    last_ = end;
  }

  // Interpolates the share of the width in the share of the mass. False unless that is accurate.
  static bool fit(const Source& source, Segment& segment) {
    const double from = source.panel.position(segment.lo), to = source.panel.position(segment.hi);
    const double before = source.mass_to(from), mass = source.mass_to(to) - before;
    const auto mass_share = [&](double y) {
      return (source.mass_to(from + (to - from) * y) - before) / mass;
    };
    constexpr std::array<double, degree + 1> nodes{0, 0.067, 0.25, 0.5, 0.75, 0.933, 1};
    std::array<double, degree + 1> t{}, c = nodes;
    for (int j = 1; j <= degree; ++j) t[j] = mass_share(nodes[j]);
    // Newton's divided differences, then their expansion into powers.
    for (int k = 1; k <= degree; ++k) {
      for (int j = degree; j >= k; --j) c[j] = (c[j] - c[j - 1]) / (t[j] - t[j - k]);
    }
    for (int k = degree - 1; k > 0; --k) {
      for (int j = k; j < degree; ++j) c[j] -= t[k] * c[j + 1];
    }
    std::copy(c.begin() + 1, c.end(), segment.c.begin());
    double bend = 0;
    for (int k = 2; k <= degree; ++k) bend += k * std::fabs(c[k]);
    if (!(bend < 0.75 * c[1])) return false;
    for (int j = 0; j < degree; ++j) {
      const double test = (t[j] + t[j + 1]) / 2;
      const double error = mass * std::fabs(mass_share(segment.share_at(test)) - test);
      if (!(error <= source.tolerance)) return false;
    }
    return true;
  }

  void build_guide() {
    if (segments_.empty()) return;
    while (guide_size_ < 8 * static_cast<double>(segments_.size())) guide_size_ *= 2;
    guide_.resize(static_cast<std::size_t>(guide_size_));
    std::uint32_t i = 0;
    for (std::size_t slot = 0; slot < guide_.size(); ++slot) {
      const double p = static_cast<double>(slot) / guide_size_;
      while (i + 1 < segments_.size() && segments_[i].end < p) ++i;
      guide_[slot] = i;
    }
  }

  std::vector<Segment> segments_;
  std::vector<std::uint32_t> guide_;
  double guide_size_ = 4096, first_ = 0, last_ = 0;
};

}  // namespace rejectr

#endif
