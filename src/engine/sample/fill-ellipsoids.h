// The bulk loop for a density under ellipsoids.
//
// A proposal is a level, and a point that is uniform in that level's ellipsoid. It is accepted if
// the negative log density there is below the level.
#pragma once

#include "engine/ridges/slabs.h"
#include "engine/sample/alias.h"
#include "engine/sample/blocks.h"

namespace rejectr {

class EllipsoidFiller {
 public:
  // Each draw is dear, so threads share out far smaller blocks than usual.
  static constexpr std::size_t draws_per_block = 256;

  EllipsoidFiller(ridges::Model model, Work& work)
      : model_(std::move(model)), power_(model_.dimension() / 2.0) {
    ridges::SlabPartition partition(model_, work);
    log_mass_ = partition.log_mass();
    slabs_ = partition.take_slabs();
    Vector weights;
    for (const ridges::CoveredSlab& slab : slabs_) {
      for (const ridges::Band& band : slab.cover.bands) add_layers(slab, band, weights);
    }
    LogSum total;
    for (const double weight : weights) total.add(weight);
    log_envelope_mass_ = total.value();
    if (!std::isfinite(log_envelope_mass_)) throw Fault(Fault::loose);
    for (double& weight : weights) weight = std::exp(weight - log_envelope_mass_);
    alias_ = Alias(std::move(weights));
  }

  EllipsoidFiller(const EllipsoidFiller&) = delete;
  EllipsoidFiller& operator=(const EllipsoidFiller&) = delete;

  const ridges::Model& model() const { return model_; }
  const std::vector<ridges::CoveredSlab>& slabs() const { return slabs_; }
  Interval log_mass() const { return log_mass_; }
  // That of the target is this plus the log of the acceptance rate.
  double log_envelope_mass() const { return log_envelope_mass_; }

  // Makes proposals on one thread.
  class Proposer {
   public:
    Proposer(const EllipsoidFiller& filler, Key key)
        : x(filler.model_.domain.dimension()),
          filler_(filler),
          d_(filler.model_.dimension()),
          stream_(key),
          values_(filler.model_),
          y_(d_ + 3),
          z_(d_) {}

    // Says whether the new proposal `x` is accepted.
    bool next() {
      ++proposals_;
      if (!propose_in_model()) return false;
      filler_.model_.rescale(x.data(), true, bounds_room_);
      return true;
    }

    // In the units of Work.
    double spent() const { return proposals_ * (100 + d_ * (d_ + 20)) + values_.spent(); }

    Vector x;

   private:
    bool propose_in_model() {
      const Layer& layer = filler_.layers_[filler_.alias_.pick(stream_.word())];
      const double height = layer.height(stream_.uniform()), excess = height / layer.touch - 1;
      if (!(std::log(stream_.uniform()) < filler_.power_ * (std::log1p(excess) - excess)))
        return false;
      const ridges::Band& band = *layer.band;
      place(*layer.slab, band.outer, std::sqrt(2 * height));
      const double level = band.outer.least + height;
      if (band.inner && band.inner->holds(z_.data(), level, room_)) return true;
      const ridges::Pretest& pretest = band.pretest;
      if (pretest.parabolas.empty()) return values_.at(x.data()) < level;
      // A weight may exceed the one in the bowl by a thousandth.
      const double room = 1.01 * (level - band.outer.at(z_.data(), room_)) + pretest.slack + 1e-7;
      return values_.within(x.data(), pretest.parabolas, room) < level;
    }

    // A point on a sphere, less two of its coordinates, is uniform in a ball.
    void place(const ridges::CoveredSlab& slab, const ridges::Bowl& bowl, double radius) {
      for (int k = 0; k < d_ + 2; k += 2) two_normals(&y_[k]);
      const double scale = radius / norm(y_.data(), d_ + 2);
      times_column(bowl.axes, y_.data(), z_.data());
      for (int k = 0; k < d_; ++k) z_[k] = bowl.centre[k] + scale * z_[k];
      const ridges::Frame& frame = slab.cover.frame;
      times_column(frame.axes, z_.data(), y_.data());
      for (int k = 0; k < d_; ++k) x[filler_.model_.free[k]] = frame.centre[k] + y_[k];
      for (const int k : filler_.model_.held) {
        const double lo = slab.slab.lo[k], hi = slab.slab.hi[k];
        x[k] = std::min(lo + stream_.uniform() * (hi - lo), hi);
      }
    }

    // Marsaglia's polar method.
    void two_normals(double* out) {
      double size = 1;
      while (size >= 1 || size == 0) {
        out[0] = 2 * stream_.uniform() - 1;
        out[1] = 2 * stream_.uniform() - 1;
        size = out[0] * out[0] + out[1] * out[1];
      }
      const double scale = std::sqrt(-2 * std::log(size) / size);
      out[0] *= scale;
      out[1] *= scale;
    }

    const EllipsoidFiller& filler_;
    int d_;
    Stream stream_;
    ridges::ModelValues values_;
    Vector y_, z_, room_;
    std::vector<Interval> bounds_room_;
    double proposals_ = 0;
  };

  void operator()(Block& block) const {
    constexpr std::uint64_t report_interval = 64;
    Proposer proposer(*this, block.key);
    for (std::size_t i = 0; i < block.out.count;) {
      if (++block.proposals % report_interval == 0) (*block.report)(report_interval);
      if (!proposer.next()) continue;
      for (int k = 0; k < block.out.dimension; ++k) block.out(i, k) = proposer.x[k];
      ++i;
    }
  }

 private:
  // Heights u above the bottom of a bowl have the density u^(d / 2) exp(-u). A layer covers some of
  // them with an exponential that touches it at one.
  struct Layer {
    const ridges::CoveredSlab* slab;
    const ridges::Band* band;
    double from, to, touch, rate;

    double height(double share) const {
      return std::min(from - std::log1p(share * std::expm1(-rate * (to - from))) / rate, to);
    }
  };

  void add_layers(const ridges::CoveredSlab& slab, const ridges::Band& band, Vector& log_masses) {
    const ridges::Bowl& bowl = band.outer;
    const double spread = std::sqrt(power_), ratio = std::exp(0.7 / spread),
                 end = band.top - bowl.least;
    const double lowest = power_ * std::pow(ratio, -3.5), highest = power_ + 4 * spread + 2;
    const double log_scale = 2 * power_ * bounds::log_root_two_pi -
                             bounds::log_gamma_at(power_ + 1) + log_determinant(bowl.axes) +
                             log_determinant(slab.cover.frame.axes) + slab.log_volume - bowl.least;
    for (double from = std::max(band.bottom - bowl.least, 0.0); from < end;) {
      const double to = from > highest ? end : std::min(std::max(from * ratio, lowest), end);
      double touch = from == 0 ? to * (power_ + 1) / (power_ + 2)
                               : std::min((from + to) / 2, from + 2 + spread);
      if (std::fabs(touch - power_) < 1e-3) touch = power_ + 1e-3;
      const double rate = 1 - power_ / touch;
      layers_.push_back({&slab, &band, from, to, touch, rate});
      log_masses.push_back(log_scale + power_ * (std::log(touch) - 1) - rate * from +
                           std::log(-std::expm1(-rate * (to - from)) / rate));
      from = to;
    }
  }

  ridges::Model model_;
  double power_;
  std::vector<ridges::CoveredSlab> slabs_;
  std::vector<Layer> layers_;
  Alias alias_;
  Interval log_mass_;
  double log_envelope_mass_ = 0;
};

}  // namespace rejectr
