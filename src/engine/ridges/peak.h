// Newton's method for the peak of a section, in a frame that each step whitens afresh. No bound
// relies on what it finds: a poor frame only makes a loose envelope.
#pragma once

#include "engine/ridges/section.h"

namespace rejectr::ridges {

// A point of a range that is of ordinary size, if there is one.
inline double ordinary_point(Interval range) {
  const double margin = std::min((range.hi - range.lo) / 2, 1 + 1e-6 * absolute(range).lo);
  return std::clamp(0.0, range.lo + margin, std::max(range.hi - margin, range.lo + margin));
}

inline Frame first_frame(const Model& model) {
  Frame frame{{}, Matrix(model.free.size(), model.dimension())};
  for (int k = 0; k < model.dimension(); ++k) {
    frame.centre.push_back(ordinary_point(model.domain.range(model.free[k])));
    frame.axes[k][k] = 1;
  }
  return frame;
}

class PeakFinder {
 public:
  PeakFinder(Section& section, Frame start)
      : frame(std::move(start)), section_(section), d_(section.dimension()), step_(d_) {
    section.project(frame);
    for (std::size_t i = 0; i < section.ridges.size(); ++i) {
      Ridge& ridge = section.ridges[i];
      if (ridge.atom->smoothing == 0) continue;
      ridge.site.width = std::max(wanted_width(i), -ridge.site.at);
    }
  }

  // Leaves the section's sites and slopes in step with the frame.
  bool climb() {
    constexpr int most_steps = 200;
    for (int count = 0; count < most_steps; ++count) {
      if (!find_step()) return false;
      const bool near = decrement_ < 1 || stalled_;
      const bool smoothed = !near || !whitened_ || !adjust_widths();
      if (smoothed && whitened_ && (decrement_ < 1e-2 || stalled_)) return true;
      if (!smoothed && !find_step()) return false;
      move(step_length());
    }
    return find_step();
  }

  // One plain step more, which is returned in the free coordinates.
  std::optional<Vector> step_on() {
    if (!find_step()) return std::nullopt;
    Vector step(d_);
    times_column(frame.axes, step_.data(), step.data());
    move(1);
    return step;
  }

  Frame frame;

 private:
  double wanted_width(std::size_t i) const {
    const Ridge& ridge = section_.ridges[i];
    const double share =
        ridge.atom == &atom::minus_log ? std::min(std::sqrt(ridge.weight.lo), 1.0) : 1;
    return ridge.atom->smoothing * share * norm(section_.slopes[i], d_) + 1e-140;
  }

  // Says whether any had far to go.
  bool adjust_widths() {
    bool changed = false;
    for (std::size_t i = 0; i < section_.ridges.size(); ++i) {
      Ridge& ridge = section_.ridges[i];
      if (ridge.atom->smoothing == 0) continue;
      const double ratio = wanted_width(i) / ridge.site.width;
      const bool far_off = ridge.site.at > 30 * ridge.site.width;
      changed = changed || ratio > 1.3 || (ratio < 0.77 && !far_off);
      ridge.site.width *= far_off ? ratio : std::clamp(ratio, 0.4, 10.0);
    }
    return changed;
  }

  // Far out, a ridge is flat to the last digit, and Newton's step would be endless.
  static double least_curvature(const Ridge& ridge) {
    if (is_parabola(ridge.atom)) return 0;
    const double scale =
        ridge.atom->smoothing > 0 ? std::fabs(ridge.site.at) + ridge.site.width : 1;
    return 1e-18 / (scale * scale);
  }

  bool find_step() {
    section_.spend_pass();
    Matrix hessian(d_, d_);
    Vector gradient(d_), whitened(d_);
    for (std::size_t i = 0; i < section_.ridges.size(); ++i) {
      Ridge& ridge = section_.ridges[i];
      const Jet jet = ridge.site.jet = ridge.atom->smoothed(ridge.site.at, ridge.site.width);
      const double curvature = std::max(jet.curvature, least_curvature(ridge));
      add_square(hessian, ridge.weight.lo * curvature, section_.slopes[i]);
      add_multiple(gradient.data(), -ridge.weight.lo * jet.slope, section_.slopes[i], d_);
    }
    // What rounding hides now shows in the next frame.
    for (int k = 0; k < d_; ++k) hessian[k][k] *= 1 + 1e-12;
    auto factors = cholesky(hessian);
    if (!factors) return false;
    whitening_ = std::move(factors->inverse);
    whitened_ = std::max(norm(factors->root.data), norm(whitening_.data)) < std::sqrt(1.2 * d_);
    row_times(gradient.data(), whitening_, whitened.data());
    times_column(whitening_, whitened.data(), step_.data());
    decrement_ = dot(whitened.data(), whitened.data(), d_);
    return std::isfinite(decrement_);
  }

  double step_length() {
    const std::vector<Ridge>& ridges = section_.ridges;
    Vector changes(ridges.size());
    for (std::size_t i = 0; i < ridges.size(); ++i)
      changes[i] = dot(section_.slopes[i], step_.data(), d_);
    const auto gain = [&](double length) {
      double sum = 0;
      for (std::size_t i = 0; i < ridges.size(); ++i) {
        const Site& site = ridges[i].site;
        const Jet there = ridges[i].atom->smoothed(site.at + length * changes[i], site.width);
        sum += ridges[i].weight.lo * (site.jet.value - there.value);
      }
      return sum;
    };
    double length = 1, best = gain(1);
    for (; !(best >= 0.1 * length * decrement_ - 1e-9); best = gain(length)) {
      length /= 4;
      stalled_ = length * std::sqrt(decrement_) < 1e-12;
      if (stalled_) return 0;
    }
    // Down the side of an exponential, a plain step is far too short.
    for (bool steep = length == 1 && best > 0.6 * decrement_ + 1; steep && length < 1e3;) {
      const double further = gain(2 * length);
      steep = further > best;
      if (steep) best = further, length *= 2;
    }
    stalled_ = decrement_ > 1e6 && decrement_ > 0.9 * last_decrement_ && length == 1 && whitened_;
    last_decrement_ = decrement_;
    return length;
  }

  void move(double length) {
    Vector row(d_);
    times_column(frame.axes, step_.data(), row.data());
    add_multiple(frame.centre.data(), length, row.data(), d_);
    for (int k = 0; k < d_; ++k) {
      row_times(frame.axes[k], whitening_, row.data());
      std::copy(row.begin(), row.end(), frame.axes[k]);
    }
    section_.project(frame);
  }

  Section& section_;
  int d_;
  Vector step_;
  Matrix whitening_;
  double decrement_ = 0, last_decrement_ = inf;
  bool whitened_ = false, stalled_ = false;
};

}  // namespace rejectr::ridges
