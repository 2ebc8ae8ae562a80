// Leaves out the slabs where doubles give out, provided that the mass has died away before them.
#pragma once

#include "engine/math/fault.h"
#include "engine/ridges/slab-cover.h"

namespace rejectr::ridges {

class SlabEdges {
 public:
  SlabEdges(const Model& model, const SlabCoverer& coverer) : model_(model), coverer_(coverer) {}

  // Whether a slab lies where doubles give out, as in the neck of a funnel that is narrower than
  // their spacing, or is narrow and has no bound because it reaches there.
  bool gives_out(const CoveredSlab& s) const {
    if (!has_extreme_factors(s.slab)) return false;
    const auto is_narrow = [&](int k) { return coverer_.log_width(s.slab, k) < 0.1; };
    const bool one_is_enough = s.cover.log_mass.hi == inf &&
                               std::all_of(model_.held.begin(), model_.held.end(), is_narrow);
    bool found = false;
    for (std::size_t corner = 0; corner < std::size_t{1} << model_.held.size(); ++corner) {
      Vector x = s.slab.lo;
      for (std::size_t j = 0; j < model_.held.size(); ++j) {
        if ((corner >> j & 1) != 0) x[model_.held[j]] = s.slab.hi[model_.held[j]];
      }
      const Cover there = coverer_.cover({x, x}, s.cover.frame).cover;
      // As where exp() overflows in a prior.
      if (there.log_mass.hi == -inf) continue;
      if (has_given_out(there) == one_is_enough) return one_is_enough;
      found = true;
    }
    return found && !one_is_enough;
  }

  void drop(CoveredSlab& s) {
    dropped_.push_back(s.slab);
    s.cover = {s.cover.frame, {}, {-inf, -inf}, 0};
  }

  // The mass must have died away before doubles give out, or there is more that cannot be reached.
  void check(const std::vector<CoveredSlab>& slabs, double least_log_mass) const {
    constexpr double margin = 16;
    if (model_.held.empty()) return;
    const CoveredSlab& typical =
        *std::max_element(slabs.begin(), slabs.end(), [](const auto& a, const auto& b) {
          return a.cover.log_mass.lo + a.log_volume < b.cover.log_mass.lo + b.log_volume;
        });
    if (least_log_mass == -inf) throw Fault(Fault::loose);
    for (const CoveredSlab& s : slabs) {
      for (const int k : model_.held) {
        const double size = std::max(std::fabs(s.slab.lo[k]), std::fabs(s.slab.hi[k]));
        const bool outlying = size > 1e25 || size < 1e-100;
        if (outlying && s.cover.log_mass.lo + s.log_volume > least_log_mass - margin)
          throw beyond_doubles(s.slab.hi, s.cover.frame);
      }
    }
    const double peak = log_density_at(typical.slab.hi, typical);
    for (const Slab& slab : dropped_) {
      Vector good = typical.slab.hi, bad = good;
      for (const int k : model_.held) bad[k] = std::clamp(bad[k], slab.lo[k], slab.hi[k]);
      for (int step = 0; step < 16; ++step) {
        Vector x = good;
        for (const int k : model_.held) {
          x[k] = cut_point(std::min(good[k], bad[k]), std::max(good[k], bad[k]), true);
        }
        (has_given_out(coverer_.cover({x, x}, typical.cover.frame).cover) ? bad : good) = x;
      }
      if (log_density_at(good, typical) > peak - margin)
        throw beyond_doubles(good, typical.cover.frame);
    }
  }

 private:
  // Of the cover of a single point.
  static bool has_given_out(const Cover& cover) { return !(cover.slack < 1); }

  // Whether two of the ridges' factors, or one and 1, are far apart throughout a slab.
  bool has_extreme_factors(const Slab& slab) const {
    std::vector<Interval> room;
    double largest = 1, smallest = 1;
    const auto include = [&](int factor) {
      const Interval size =
          absolute(model_.factors[factor].over(slab.lo.data(), slab.hi.data(), room));
      if (size.empty()) return;
      largest = std::max(largest, size.lo);
      smallest = std::min(smallest, size.hi);
    };
    for (const Ridges& some : model_.ridges) {
      include(some.factor);
      for (const Part& part : some.parts) include(part.factor);
    }
    return largest > 1e15 * smallest;
  }

  // The log mass per unit of the held coordinates' logarithms, or of themselves if `typical` is
  // near.
  double log_density_at(const Vector& x, const CoveredSlab& typical) const {
    double log_density = coverer_.cover({x, x}, typical.cover.frame).cover.log_mass.lo;
    for (const int k : model_.held) log_density += std::log(std::fabs(x[k] / typical.slab.hi[k]));
    return log_density;
  }

  Fault beyond_doubles(Vector x, const Frame& frame) const {
    for (int k = 0; k < model_.dimension(); ++k) x[model_.free[k]] = frame.centre[k];
    return Fault(Fault::beyond_doubles, std::move(x));
  }

  const Model& model_;
  const SlabCoverer& coverer_;
  std::vector<Slab> dropped_;
};

}  // namespace rejectr::ridges
