// Finds a direction in which a density never falls, so that its mass is infinite.
#pragma once

#include "engine/ridges/peak.h"

namespace rejectr::ridges {

class FlatDirection {
 public:
  explicit FlatDirection(Section& section)
      : section_(section), d_(section.dimension()), scales_(d_), rows_(0, d_) {
    for (std::size_t i = 0; i < section.ridges.size(); ++i) {
      for (int k = 0; k < d_ && section.ridges[i].atom != &atom::linear; ++k) {
        scales_[k] = std::max(scales_[k], std::fabs(section.argument(i)[k]));
      }
    }
    for (double& scale : scales_) scale = scale > 0 ? scale : 1;
    for (std::size_t i = 0; i < section.ridges.size(); ++i) {
      if (section.ridges[i].atom == &atom::linear) continue;
      double* row = rows_.add_row();
      for (int k = 0; k < d_; ++k) row[k] = section.argument(i)[k] / scales_[k];
    }
  }

  // A design of deficient rank leaves a direction that no ridge sees. Otherwise Newton's method
  // runs off along one.
  std::optional<Vector> find(Frame start) {
    Vector unseen = least_direction(rows_);
    const auto largest = std::max_element(unseen.begin(), unseen.end(), [](double a, double b) {
      return std::fabs(a) < std::fabs(b) - 1e-6;
    });
    const double sign = *largest < 0 ? -1 : 1;
    for (int k = 0; k < d_; ++k) unseen[k] *= sign / scales_[k];
    if (auto found = confirmed(unseen)) return found;
    for (double& x : unseen) x = -x;
    if (auto found = confirmed(unseen)) return found;
    PeakFinder finder(section_, std::move(start));
    finder.climb();
    for (int count = 0; count < 40; ++count) {
      if (auto found = confirmed(finder.frame.centre)) return found;
      const auto step = finder.step_on();
      if (!step) break;
      if (auto found = confirmed(*step)) return found;
    }
    return std::nullopt;
  }

 private:
  // The direction without its rounding, if the ridges' last slopes along it add up to no rise.
  std::optional<Vector> confirmed(Vector direction) const {
    constexpr double rounding = 1e-9;
    double size = 0, rise = 0, scale = 0;
    for (int k = 0; k < d_; ++k) size = std::max(size, std::fabs(direction[k]) * scales_[k]);
    if (!(size > 0 && size < inf)) return std::nullopt;
    for (int k = 0; k < d_; ++k) {
      direction[k] =
          std::fabs(direction[k]) * scales_[k] < rounding * size ? 0 : direction[k] / size;
    }
    for (std::size_t i = 0; i < section_.ridges.size(); ++i) {
      const Ridge& ridge = section_.ridges[i];
      const double change = dot(section_.argument(i), direction.data(), d_);
      const double slope = change > 0 ? ridge.atom->slopes.hi : ridge.atom->slopes.lo;
      if (std::isinf(slope) && std::fabs(change) < rounding) continue;
      rise += ridge.weight.lo * slope * change;
      if (std::isfinite(slope)) scale += ridge.weight.lo * (std::fabs(change) + 1e-3);
    }
    if (!(rise <= rounding * scale)) return std::nullopt;
    return direction;
  }

  Section& section_;
  int d_;
  Vector scales_;
  Matrix rows_;
};

}  // namespace rejectr::ridges
