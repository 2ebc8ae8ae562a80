// Cuts the range of a model's held coordinates into slabs, and covers each with ellipsoids.
#pragma once

#include <queue>

#include "engine/ridges/improper.h"
#include "engine/ridges/slab-edges.h"

namespace rejectr::ridges {

// The density never falls in this direction.
struct Improper {
  Vector direction;
};

class SlabPartition {
 public:
  // Throws Improper, or a fault.
  SlabPartition(const Model& model, Work& work)
      : model_(model), work_(work), coverer_(model, work), edges_(model, coverer_) {
    Slab whole, ordinary;
    for (const Interval range : model.domain.ranges()) {
      whole.lo.push_back(range.lo);
      whole.hi.push_back(range.hi);
      ordinary.lo.push_back(ordinary_point(range));
    }
    ordinary.hi = ordinary.lo;
    CoveredSlab first = coverer_.cover(ordinary, first_frame(model));
    if (first.cover.log_mass.hi == inf) refuse_if_improper(ordinary);
    store(0, model.held.empty() ? std::move(first) : coverer_.cover(whole, first.cover.frame));
    cut_all();
    edges_.check(slabs_, log_mass_.lo);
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
    return {coverer_.cover(std::move(left), s.cover.frame),
            coverer_.cover(std::move(right), s.cover.frame)};
  }

  // The scale of n observations loosens a bound n times as much as its width, and shows in the
  // rest as n times its logarithm.
  double telling_width(const CoveredSlab& s, int k) const {
    const double width = coverer_.log_width(s.slab, k);
    if (s.cover.log_mass.hi == inf || model_.held.size() == 1) return width;
    Vector hi = s.slab.lo;
    hi[k] = s.slab.hi[k];
    std::vector<Interval> room;
    const Interval rest = model_.factors[rest_factor].over(s.slab.lo.data(), hi.data(), room);
    const double change = rest.hi - rest.lo - 1e-9 * rest.magnitude();
    return change > width && width < 1 ? std::min(change, 30 * width) : width;
  }

  // With several held coordinates, another cut must clearly beat that of the widest.
  void cut(std::size_t i) {
    const CoveredSlab& s = slabs_[i];
    Vector widths(s.slab.lo.size());
    for (const int k : model_.held) widths[k] = telling_width(s, k);
    const auto width = [&](int k) { return widths[k]; };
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
        edges_.gives_out(slabs_[i]) ? edges_.drop(slabs_[i]) : cut(i);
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

  static constexpr double most_work = 4e9;
  static constexpr std::size_t most_failures = 3000;

  const Model& model_;
  Work& work_;
  SlabCoverer coverer_;
  SlabEdges edges_;
  std::vector<CoveredSlab> slabs_;
  std::priority_queue<std::pair<double, std::size_t>> loosest_;
  std::size_t failures_ = 0;
  Interval log_mass_;
};

}  // namespace rejectr::ridges
