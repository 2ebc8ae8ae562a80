// Leaves out the slabs where doubles give out, provided that the mass has died away before them.
#pragma once

#include "engine/ellipsoids/slab-envelope.h"
#include "engine/math/fault.h"

namespace rejectr::ellipsoids {

class SlabEdges {
 public:
  SlabEdges(const Model& model, const SlabCoverer& coverer) : model_(model), coverer_(coverer) {}

  // Whether a slab lies where doubles give out, as in the neck of a funnel that is narrower than
  // their spacing, or is narrow and has no bound because it reaches there.
  bool gives_out(const CoveredSlab& s) const {
    constexpr double narrow_log_width = 0.1;  // tuning
    if (!has_extreme_factors(s)) return false;
    const auto is_narrow = [&](int k) { return coverer_.log_width(s.slab, k) < narrow_log_width; };
    const bool one_is_enough =
        s.envelope.log_mass.hi == inf &&
        std::all_of(model_.conditioned.begin(), model_.conditioned.end(), is_narrow);
    bool found = false;
    for (std::size_t corner = 0; corner < std::size_t{1} << model_.conditioned.size(); ++corner) {
      Vector x = s.slab.lo;
      for (std::size_t j = 0; j < model_.conditioned.size(); ++j) {
        if ((corner >> j & 1) != 0) x[model_.conditioned[j]] = s.slab.hi[model_.conditioned[j]];
      }
      const Envelope there = coverer_.cover({x, x}, s.envelope.whitening).envelope;
      // As where exp() overflows in a prior.
      if (there.log_mass.hi == -inf) continue;
      if (has_given_out(there) == one_is_enough) return one_is_enough;
      found = true;
    }
    return found && !one_is_enough;
  }

  void drop(CoveredSlab& s) {
    dropped_.push_back(s.slab);
    s.envelope = {s.envelope.whitening, {}, {-inf, -inf}, 0};
  }

  // The mass must have died away before doubles give out, or there is more that cannot be reached.
  void check(const std::vector<CoveredSlab>& slabs, double least_log_mass) const {
    // Soundness: mass has died away if it is this far down in logs, at sizes beyond these.
    constexpr double margin = 16, largest = 1e25, smallest = 1e-100;
    constexpr int bisections = 16;  // tuning
    if (model_.conditioned.empty()) return;
    const CoveredSlab& typical =
        *std::max_element(slabs.begin(), slabs.end(), [](const auto& a, const auto& b) {
          return a.envelope.log_mass.lo + a.log_volume < b.envelope.log_mass.lo + b.log_volume;
        });
    if (least_log_mass == -inf) throw Fault(Fault::loose);
    for (const CoveredSlab& s : slabs) {
      for (const int k : model_.conditioned) {
        const double size = std::max(std::fabs(s.slab.lo[k]), std::fabs(s.slab.hi[k]));
        const bool outlying = size > largest || size < smallest;
        if (outlying && s.envelope.log_mass.lo + s.log_volume > least_log_mass - margin)
          throw beyond_doubles(s.slab.hi, s.envelope.whitening);
      }
    }
    const double height = log_density_at(typical.slab.hi, typical);
    for (const Slab& slab : dropped_) {
      Vector good = typical.slab.hi, bad = good;
      for (const int k : model_.conditioned) bad[k] = std::clamp(bad[k], slab.lo[k], slab.hi[k]);
      for (int step = 0; step < bisections; ++step) {
        Vector x = good;
        for (const int k : model_.conditioned) {
          x[k] = cut_point(std::min(good[k], bad[k]), std::max(good[k], bad[k]), true);
        }
        (has_given_out(coverer_.cover({x, x}, typical.envelope.whitening).envelope) ? bad : good) =
            x;
      }
      if (log_density_at(good, typical) > height - margin)
        throw beyond_doubles(good, typical.envelope.whitening);
    }
  }

 private:
  // Of the envelope of a single point.
  static bool has_given_out(const Envelope& envelope) {
    constexpr double most_slack = 4;  // tuning: a looser envelope would swamp the rest
    return !(envelope.slack < most_slack);
  }

  // Whether two of the terms' factors, or one and 1, are far apart throughout a slab. The
  // spacing of doubles grows with the centre, and a precision with the square of that spacing.
  bool has_extreme_factors(const CoveredSlab& s) const {
    const Slab& slab = s.slab;
    constexpr double far_apart = 1e15;  // soundness: the smaller is lost beside the larger
    std::vector<Interval> room;
    double largest = 1, smallest = 1;
    const auto include = [&](int factor) {
      const Interval size =
          absolute(model_.factors[factor].over(slab.lo.data(), slab.hi.data(), room));
      if (size.empty()) return;
      largest = std::max(largest, size.lo);
      smallest = std::min(smallest, size.hi);
    };
    for (const TermGroup& some : model_.groups) {
      include(some.factor);
      for (const Design& design : some.designs) include(design.factor);
    }
    constexpr double usual_centre = 1e3;  // tuning
    const double offset = std::max(norm(s.envelope.whitening.centre) / usual_centre, 1.0);
    return largest * offset * offset > far_apart * smallest;
  }

  // The log mass per unit of the conditioned coordinates' logarithms, or of themselves if `typical`
  // is near.
  double log_density_at(const Vector& x, const CoveredSlab& typical) const {
    const Envelope there = coverer_.cover({x, x}, typical.envelope.whitening).envelope;
    // Rounding has lowered the bound by about its slack.
    double log_density = there.log_mass.lo + (has_given_out(there) ? 0 : there.slack);
    for (const int k : model_.conditioned)
      log_density += std::log(std::fabs(x[k] / typical.slab.hi[k]));
    return log_density;
  }

  Fault beyond_doubles(Vector x, const Whitening& whitening) const {
    for (int k = 0; k < model_.dimension(); ++k) x[model_.free[k]] = whitening.centre[k];
    return Fault(Fault::beyond_doubles, std::move(x));
  }

  const Model& model_;
  const SlabCoverer& coverer_;
  std::vector<Slab> dropped_;
};

}  // namespace rejectr::ellipsoids
