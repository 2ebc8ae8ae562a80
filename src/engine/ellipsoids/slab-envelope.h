// Covers one slab of a model's conditioned coordinates with ellipsoids.
#pragma once

#include "engine/ellipsoids/shells.h"

namespace rejectr::ellipsoids {

struct CoveredSlab {
  Slab slab;
  Envelope envelope;
  double log_volume = 0;

  double most_log_mass() const { return envelope.log_mass.hi + log_volume; }
};

class SlabCoverer {
 public:
  SlabCoverer(const Model& model, Work& work)
      : model_(model), work_(work), height_(negligible_height(model.dimension())) {}

  CoveredSlab cover(Slab slab, const Whitening& start) const {
    Conditional conditional(model_, slab, true, work_);
    Envelope best = cover_conditional(conditional, start);
    if (!conditional.is_complete) {
      Conditional whole(model_, slab, false, work_);
      Envelope other = cover_conditional(whole, start);
      if (other.log_mass.hi < best.log_mass.hi) best = std::move(other);
    }
    double log_volume = 0;
    for (const int k : model_.conditioned) log_volume += std::log(slab.hi[k] - slab.lo[k]);
    return {std::move(slab), std::move(best), log_volume};
  }

  // Zero is an ordinary point of a coordinate that has both signs, such as the log of a scale.
  double log_width(const Slab& slab, int k) const {
    constexpr double least_share = 1e-4;  // tuning: of the far end, for a slab that reaches zero
    const Interval size = absolute({slab.lo[k], slab.hi[k]});
    const double unit = model_.domain.lower[k] < 0 && model_.domain.upper[k] > 0 ? 1 : 0;
    return std::log1p((slab.hi[k] - slab.lo[k]) / std::max({size.lo, least_share * size.hi, unit}));
  }

 private:
  // A failure keeps the whitening that it started from.
  Envelope cover_conditional(Conditional& conditional, const Whitening& start) const {
    if (conditional.rest.lo == inf && !conditional.rest.empty())
      return {start, {}, {-inf, -inf}, 0};
    if (conditional.rest.nan || !conditional.is_defined) return {start};
    ModeFinder finder(conditional, start);
    if (!finder.descend()) return {start};
    Envelope envelope =
        ShellBuilder(conditional, std::move(finder.whitening), height_, model_.conditioned.empty())
            .build();
    return envelope.shells.empty() ? Envelope{start} : envelope;
  }

  const Model& model_;
  Work& work_;
  double height_;
};

}  // namespace rejectr::ellipsoids
