// Cuts the range of a model's held coordinates into slabs, and covers each with ellipsoids.
#pragma once

#include <queue>

#include "engine/math/fault.h"
#include "engine/ridges/bands.h"
#include "engine/ridges/improper.h"

namespace rejectr::ridges {

struct CoveredSlab {
  Slab slab;
  Cover cover;
  double log_volume = 0;

  double most_log_mass() const { return cover.log_mass.hi + log_volume; }
};

// The density never falls in this direction.
struct Improper {
  Vector direction;
};

class SlabPartition {
 public:
  // Throws Improper, or a fault.
  SlabPartition(const Model& model, Work& work)
      : model_(model), work_(work), height_(negligible_height(model.dimension())) {
    Slab whole, ordinary;
    for (const Interval range : model.domain.ranges()) {
      whole.lo.push_back(range.lo);
      whole.hi.push_back(range.hi);
      ordinary.lo.push_back(ordinary_point(range));
    }
    ordinary.hi = ordinary.lo;
    CoveredSlab first = cover(ordinary, first_frame(model));
    if (first.cover.log_mass.hi == inf) refuse_if_improper(ordinary);
    store(0, model.held.empty() ? std::move(first) : cover(whole, first.cover.frame));
    cut_all();
    check_edges();
  }

  Interval log_mass() const { return log_mass_; }

  // Those with mass enough ever to be drawn.
  std::vector<CoveredSlab> take_slabs() {
    const auto slight = [this](const CoveredSlab& s) {
      return s.most_log_mass() < log_mass_.hi - 60;
    };
    slabs_.erase(std::remove_if(slabs_.begin(), slabs_.end(), slight), slabs_.end());
    return std::move(slabs_);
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

  void refuse_if_improper(const Slab& point) const {
    Section section(model_, point, false, work_);
    const auto found = section.is_defined && section.rest.finite()
                           ? FlatDirection(section).find(first_frame(model_))
                           : std::nullopt;
    if (!found) return;
    Vector direction(model_.domain.dimension());
    for (int k = 0; k < model_.dimension(); ++k) direction[model_.free[k]] = (*found)[k];
    throw Improper{direction};
  }

  // The part of a slab's mass that cutting could remove.
  static double log_doubt(const CoveredSlab& s) {
    return s.cover.log_mass.hi == inf ? inf
                                      : s.most_log_mass() + std::log(-std::expm1(-s.cover.slack));
  }

  void store(std::size_t i, CoveredSlab s) {
    const double doubt = log_doubt(s);
    if (doubt > -inf && !model_.held.empty()) loosest_.emplace(doubt, i);
    if (doubt == inf && ++failures_ > most_failures) throw Fault(Fault::loose);
    if (i == slabs_.size()) slabs_.emplace_back();
    slabs_[i] = std::move(s);
  }

  using Halves = std::array<CoveredSlab, 2>;

  Halves halves(const CoveredSlab& s, int k) const {
    const double x = cut_point(s.slab.lo[k], s.slab.hi[k], s.cover.slack > 30);
    Slab left = s.slab, right = s.slab;
    left.hi[k] = x == 0 ? model_.domain.before(x) : x;
    right.lo[k] = x == 0 ? model_.domain.after(x) : x;
    return {cover(std::move(left), s.cover.frame), cover(std::move(right), s.cover.frame)};
  }

  // Zero is an ordinary point of a coordinate that has both signs, such as the log of a scale.
  double log_width(const Slab& slab, int k) const {
    const Interval size = absolute({slab.lo[k], slab.hi[k]});
    const double unit = model_.domain.lower[k] < 0 && model_.domain.upper[k] > 0 ? 1 : 0;
    return std::log1p((slab.hi[k] - slab.lo[k]) / std::max({size.lo, 1e-4 * size.hi, unit}));
  }

  // With several held coordinates, another cut must clearly beat that of the widest.
  void cut(std::size_t i) {
    const CoveredSlab& s = slabs_[i];
    const auto width = [&](int k) { return log_width(s.slab, k); };
    const auto doubt = [](const Halves& parts) {
      LogSum sum;
      for (const CoveredSlab& part : parts) sum.add(log_doubt(part));
      return std::pair((log_doubt(parts[0]) == inf) + (log_doubt(parts[1]) == inf), sum.value());
    };
    std::vector<int> order = model_.held;
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return width(a) > width(b); });
    if (width(order[0]) < 1e-12) {
      if (log_doubt(s) == inf) throw Fault(Fault::loose);
      return;
    }
    Halves best = halves(s, order[0]);
    auto least = doubt(best);
    least.second -= 0.02;
    // A bound that is far too high is lowered a little by any cut, and that would go on for ever.
    const double narrowest = (s.cover.slack > 30 ? 0.5 : 1e-3) * width(order[0]);
    for (std::size_t j = 1; j < order.size() && width(order[j]) > narrowest; ++j) {
      Halves parts = halves(s, order[j]);
      if (!(doubt(parts) < least)) continue;
      least = doubt(parts);
      best = std::move(parts);
    }
    store(i, std::move(best[0]));
    store(slabs_.size(), std::move(best[1]));
  }

  // The more work has been done, the looser an envelope will do.
  void cut_all() {
    for (std::size_t goal = 1;; goal += goal / 4 + 8) {
      while (slabs_.size() < goal && !loosest_.empty() && work_.spent() < most_work) {
        const std::size_t i = loosest_.top().second;
        loosest_.pop();
        gives_out(slabs_[i]) ? drop(slabs_[i]) : cut(i);
      }
      LogSum lower, upper, doubt;
      for (const CoveredSlab& s : slabs_) {
        lower.add(s.cover.log_mass.lo + s.log_volume);
        upper.add(s.cover.log_mass.hi == inf ? inf : s.most_log_mass());
        doubt.add(log_doubt(s));
      }
      log_mass_ = {lower.value(), upper.value()};
      const double share = std::exp(doubt.value() - upper.value());
      const double wanted = std::min(0.1 + work_.spent() / 1e9, 0.9);
      if (share < wanted || loosest_.empty() || work_.spent() >= most_work ||
          goal > limits::cells / 4) {
        if (!(share < 0.999)) throw Fault(Fault::loose);
        return;
      }
    }
  }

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
    return largest > 1e18 * smallest;
  }

  // Whether a slab lies where doubles give out, as in the neck of a funnel that is narrower than
  // their spacing, or is narrow and has no bound because it reaches there.
  bool gives_out(const CoveredSlab& s) const {
    if (!has_extreme_factors(s.slab)) return false;
    const auto is_narrow = [&](int k) { return log_width(s.slab, k) < 0.1; };
    const bool one_is_enough = s.cover.log_mass.hi == inf &&
                               std::all_of(model_.held.begin(), model_.held.end(), is_narrow);
    bool found = false;
    for (std::size_t corner = 0; corner < std::size_t{1} << model_.held.size(); ++corner) {
      Vector x = s.slab.lo;
      for (std::size_t j = 0; j < model_.held.size(); ++j) {
        if ((corner >> j & 1) != 0) x[model_.held[j]] = s.slab.hi[model_.held[j]];
      }
      const Cover there = cover({x, x}, s.cover.frame).cover;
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

  // The log mass per unit of the held coordinates' logarithms, or of themselves if `typical` is
  // near.
  double log_density_at(const Vector& x, const CoveredSlab& typical) const {
    double log_density = cover({x, x}, typical.cover.frame).cover.log_mass.lo;
    for (const int k : model_.held) log_density += std::log(std::fabs(x[k] / typical.slab.hi[k]));
    return log_density;
  }

  // The mass must have died away before doubles give out, or there is more that cannot be reached.
  void check_edges() const {
    constexpr double margin = 16;
    if (model_.held.empty()) return;
    const CoveredSlab& typical =
        *std::max_element(slabs_.begin(), slabs_.end(), [](const auto& a, const auto& b) {
          return a.cover.log_mass.lo + a.log_volume < b.cover.log_mass.lo + b.log_volume;
        });
    if (log_mass_.lo == -inf) throw Fault(Fault::loose);
    for (const CoveredSlab& s : slabs_) {
      for (const int k : model_.held) {
        const double size = std::max(std::fabs(s.slab.lo[k]), std::fabs(s.slab.hi[k]));
        const bool outlying = size > 1e25 || size < 1e-100;
        if (outlying && s.cover.log_mass.lo + s.log_volume > log_mass_.lo - margin)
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
        (has_given_out(cover({x, x}, typical.cover.frame).cover) ? bad : good) = x;
      }
      if (log_density_at(good, typical) > peak - margin)
        throw beyond_doubles(good, typical.cover.frame);
    }
  }

  Fault beyond_doubles(Vector x, const Frame& frame) const {
    for (int k = 0; k < model_.dimension(); ++k) x[model_.free[k]] = frame.centre[k];
    return Fault(Fault::beyond_doubles, std::move(x));
  }

  static constexpr double most_work = 4e9;
  static constexpr std::size_t most_failures = 3000;

  const Model& model_;
  Work& work_;
  double height_;
  std::vector<CoveredSlab> slabs_;
  std::vector<Slab> dropped_;
  std::priority_queue<std::pair<double, std::size_t>> loosest_;
  std::size_t failures_ = 0;
  Interval log_mass_;
};

}  // namespace rejectr::ridges
