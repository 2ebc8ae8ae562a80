// Covers one slab of a model's held coordinates with ellipsoids.
#pragma once

#include "engine/ridges/bands.h"

namespace rejectr::ridges {

struct CoveredSlab {
  Slab slab;
  Cover cover;
  double log_volume = 0;

  double most_log_mass() const { return cover.log_mass.hi + log_volume; }
};

class SlabCoverer {
 public:
  SlabCoverer(const Model& model, Work& work)
      : model_(model), work_(work), height_(negligible_height(model.dimension())) {}

  CoveredSlab cover(Slab slab, const Frame& start) const {
    Section section(model_, slab, true, work_);
    Cover best = cover_section(section, start);
    if (!section.is_complete) {
      Section whole(model_, slab, false, work_);
      Cover other = cover_section(whole, start);
      if (other.log_mass.hi < best.log_mass.hi) best = std::move(other);
    }
    double log_volume = 0;
    for (const int k : model_.held) log_volume += std::log(slab.hi[k] - slab.lo[k]);
    return {std::move(slab), std::move(best), log_volume};
  }

  // Zero is an ordinary point of a coordinate that has both signs, such as the log of a scale.
  double log_width(const Slab& slab, int k) const {
    const Interval size = absolute({slab.lo[k], slab.hi[k]});
    const double unit = model_.domain.lower[k] < 0 && model_.domain.upper[k] > 0 ? 1 : 0;
    return std::log1p((slab.hi[k] - slab.lo[k]) / std::max({size.lo, 1e-4 * size.hi, unit}));
  }

 private:
  // A failure keeps the frame that it started from.
  Cover cover_section(Section& section, const Frame& start) const {
    if (section.rest.lo == inf && !section.rest.empty()) return {start, {}, {-inf, -inf}, 0};
    if (section.rest.nan || !section.is_defined) return {start};
    PeakFinder finder(section, start);
    if (!finder.climb()) return {start};
    Cover cover =
        BandBuilder(section, std::move(finder.frame), height_, model_.held.empty()).build();
    return cover.bands.empty() ? Cover{start} : cover;
  }

  const Model& model_;
  Work& work_;
  double height_;
};

}  // namespace rejectr::ridges
