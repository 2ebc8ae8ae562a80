// Encloses the level sets of a section in ellipsoids.
//
// Write F for the negative log density. Given a range for each ridge's argument, parabolas under
// the atoms add up to a quadratic under F. If the ellipsoid where that is below a level keeps
// within the ranges, then F, being convex, is below the level only inside it. Each ellipsoid gives
// narrower ranges for the next level down, and so a closer quadratic. Parabolas over the atoms give
// ellipsoids within the level sets, which are a squeeze.
#pragma once

#include "engine/envelope/envelope.h"
#include "engine/ridges/peak.h"

namespace rejectr::ridges {

// The quadratic least + |y|^2 / 2, where z = centre + axes * y and y = root * (z - centre).
struct Bowl {
  double least = inf;
  Vector centre;
  Matrix root, axes;

  double radius(double level) const { return std::sqrt(2 * std::max(level - least, 0.0)); }

  double at(const double* z, Vector& room) const {
    const int d = root.columns;
    room.resize(d);
    for (int k = 0; k < d; ++k) room[k] = z[k] - centre[k];
    double sum = 0;
    for (int k = 0; k < d; ++k) {
      const double y = dot(root[k] + k, room.data() + k, d - k);
      sum += y * y;
    }
    return least + sum / 2;
  }
};

// F is at most the bowl, wherever that is below the band's top and each wall * (z, 1) is positive.
struct Inner {
  Bowl bowl;
  Matrix walls;

  bool holds(const double* z, double level, Vector& room) const {
    const int d = walls.columns - 1;
    for (std::size_t i = 0; i < walls.rows(); ++i) {
      if (!(dot(walls[i], z, d) + walls[i][d] > 0)) return false;
    }
    return bowl.at(z, room) < level;
  }
};

// The parabolas that a bowl was added up from. Where F is below the band's top, each lies under its
// ridge, so a few ridges can show that F is too far above the bowl. Rounding is at most `slack`.
struct Pretest {
  std::vector<Parabola> parabolas;
  double slack = 0;
};

// For any level from `bottom` to `top`, F is below it only where `outer` is.
struct Band {
  double bottom, top;
  Bowl outer;
  std::shared_ptr<const Inner> inner;
  Pretest pretest;
};

// Bounds on the log integral over levels of exp(-level) times the volume where a bowl is below.
inline Interval log_mass_of(const Bowl& bowl, double bottom, double top) {
  if (!(top > bowl.least)) return {-inf, -inf};
  const double d = bowl.axes.columns, from = std::max(bottom - bowl.least, 0.0),
               to = top - bowl.least;
  const Interval shape = exactly(d / 2 + 1);
  const bool in_tail = from > shape.lo;
  const auto tail = in_tail ? bounds::log_pgamma<true> : bounds::log_pgamma<false>;
  const Interval all = tail(exactly(in_tail ? from : to), shape);
  const Interval less = tail(exactly(in_tail ? to : from), shape);
  const auto difference = [](double a, double b) {
    return b < a ? a + std::log(-std::expm1(b - a)) : -inf;
  };
  const double scale = d * bounds::log_root_two_pi + log_determinant(bowl.axes) - bowl.least;
  return pad({scale + difference(all.lo, less.hi), scale + difference(all.hi, less.lo)},
             8 * epsilon, 1e-9);
}

// The height above its peak beyond which a log-concave density has a negligible share of its mass.
// An exponential cone has the most.
inline double negligible_height(int dimension) {
  double height = 40 + dimension;
  while (bounds::log_pgamma<true>(exactly(height), exactly(dimension + 1)).hi >
         limits::log_negligible_share - 5)
    height += 2;
  return height;
}

struct Cover {
  Frame frame;
  std::vector<Band> bands{};
  Interval log_mass{-inf, inf};
  // About how much of the log of the envelope's mass is owed to rounding and to the slab's width.
  double slack = inf;
};

class BandBuilder {
 public:
  // The section is at its peak in this frame. If it is the model's `only` one, it can afford more
  // bands, and a pretest for each that is loose.
  BandBuilder(Section& section, Frame frame, double height, bool only)
      : section_(section),
        ridges_(section.ridges),
        d_(section.dimension()),
        height_(height),
        only_(only),
        cover_{std::move(frame)} {
    section.bound_errors(cover_.frame);
  }

  Cover build() {
    double top = pad(exactly(ceiling() + height_), 8 * epsilon).hi;
    if (!std::isfinite(top) || !enclose(top)) return std::move(cover_);
    LogSum lower, upper;
    for (std::size_t count = 0; count < most_bands; ++count) {
      const double ratio = std::clamp(1 - 0.15 / gap_, 0.35, only_ ? 0.9 : 0.65);
      double bottom = outer_.least + ratio * (top - outer_.least);
      const bool small = log_mass_of(outer_, -inf, bottom).hi < upper.value() - 3;
      cover_.slack = slack_ + spread_;
      if (small || gap_ < 0.02 || spread_ > 30 || count + 1 == most_bands || !(bottom < top))
        bottom = -inf;
      add_band(bottom, top);
      upper.add(log_mass_of(outer_, bottom, top).hi);
      lower.add(least_log_mass(cover_.bands.back()));
      if (bottom == -inf) break;
      top = bottom;
      narrow(top);
    }
    const double scale = log_determinant(cover_.frame.axes);
    cover_.log_mass = {lower.value() + scale, upper.value() + scale};
    if (!(cover_.log_mass.hi < inf)) return {std::move(cover_.frame)};
    return std::move(cover_);
  }

 private:
  static constexpr std::size_t most_bands = 60;

  // The most that the section can be at the centre.
  double ceiling() {
    double sum = section_.rest.lo, size = std::fabs(sum);
    for (const Ridge& ridge : ridges_) {
      const Site& site = ridge.site;
      if (ridge.atom == &atom::minus_log && site.at < site.width) return inf;
      const double value = ridge.weight.lo * std::max(ridge.atom->value(site.at - ridge.error),
                                                      ridge.atom->value(site.at + ridge.error));
      sum += value;
      size += std::fabs(value);
    }
    return sum + size * (summation_error(static_cast<double>(ridges_.size())) + atom::value_error);
  }

  // Widens the ranges until they hold the ellipsoid that they lead to.
  bool enclose(double level) {
    radius_ = 1.1 * std::sqrt(2 * height_);
    for (std::size_t i = 0; i < ridges_.size(); ++i) {
      lengths_.push_back(norm(section_.slopes[i], d_));
      ranges_.push_back({-radius_ * lengths_[i], radius_ * lengths_[i]});
    }
    for (int round = 0; round < 40 && radius_ < 1e100; ++round) {
      if (!fit_outer()) return false;
      // Each round of a slow approach overshoots further.
      const double growth = 1.1 + 0.05 * round;
      bool held = true;
      const double radius = extents(level, [&](Interval& range, Interval extent) {
        held = held && range.lo <= extent.lo && extent.hi <= range.hi;
        range = hull(range, extent * exactly(growth));
      });
      if (held && radius <= radius_) {
        narrow(level);
        return true;
      }
      radius_ = std::max(radius_, growth * radius);
    }
    return false;
  }

  void narrow(double level) {
    const double radius =
        extents(level, [](Interval& range, Interval extent) { range = intersect(range, extent); });
    radius_ = std::min(radius_, radius);
    fit_outer();
  }

  // Visits each range with the extent of the last ellipsoid, widened a little so that the centre
  // and the level set are strictly inside. Returns the same for |z|.
  template <class Visit>
  double extents(double level, Visit visit) {
    section_.spend_pass();
    const double radius = 1.0001 * outer_.radius(level) + 1e-6;
    Vector row(d_);
    for (std::size_t i = 0; i < ridges_.size(); ++i) {
      if (is_parabola(ridges_[i].atom)) continue;
      row_times(section_.slopes[i], outer_.axes, row.data());
      const double middle = dot(section_.slopes[i], outer_.centre.data(), d_);
      const double reach = radius * norm(row) + 1e-9 * lengths_[i] * norm(outer_.centre);
      visit(ranges_[i],
            Interval{std::min(middle - reach, -reach / 20), std::max(middle + reach, reach / 20)});
    }
    // No eigenvalue exceeds the greatest sum of a row's sizes.
    double stretch = 0;
    for (int j = 0; j < d_; ++j) {
      double sum = 0;
      for (int k = 0; k < d_; ++k) sum += std::fabs(dot(outer_.axes[j], outer_.axes[k], d_));
      stretch = std::max(stretch, sum);
    }
    return 1.0001 * norm(outer_.centre) + radius * std::sqrt(stretch);
  }

  // A sum of parabolas of the ridges' arguments, with what rounding and the slab can add to it.
  struct Quadratic {
    explicit Quadratic(int d) : hessian(d, d), gradient(d) {}

    Matrix hessian;
    Vector gradient;
    double constant = 0, slack = 0, size = 0;
  };

  double error_of(std::size_t i) const { return ridges_[i].error + ridges_[i].drift * radius_; }

  Interval range_of(std::size_t i) const {
    const double reach = radius_ * lengths_[i];
    const Interval offsets = is_parabola(ridges_[i].atom) ? Interval{-reach, reach} : ranges_[i];
    return pad(exactly(ridges_[i].site.at) + offsets, epsilon, error_of(i));
  }

  void add(Quadratic& sum, std::size_t i, double weight, const Parabola& parabola,
           Interval t) const {
    const Jet& jet = parabola.jet;
    const double offset = ridges_[i].site.at - parabola.touch;
    const double reach = std::max(t.hi - parabola.touch, parabola.touch - t.lo);
    const double steepest = std::fabs(jet.slope) + jet.curvature * reach;
    add_square(sum.hessian, weight * jet.curvature, section_.slopes[i]);
    add_multiple(sum.gradient.data(), weight * (jet.slope + jet.curvature * offset),
                 section_.slopes[i], d_);
    sum.constant += weight * (jet.value + offset * (jet.slope + jet.curvature * offset / 2));
    sum.slack += weight * steepest * error_of(i);
    const double extent = std::fabs(offset) + radius_ * lengths_[i];
    const double size =
        std::fabs(jet.value) + extent * (std::fabs(jet.slope) + jet.curvature * extent);
    sum.size += weight * size;
    // A weight's rounding counts against either bound if the atom may be negative.
    if (can_be_negative(ridges_[i].atom))
      sum.slack += (ridges_[i].weight.hi - ridges_[i].weight.lo) * size;
  }

  // `side` is -1 for a bowl under the quadratic, and 1 for one over it.
  std::optional<Bowl> bowl_of(Quadratic& sum, double rest, double side) const {
    auto factors = cholesky(sum.hessian);
    if (!factors) return std::nullopt;
    const double condition = std::pow(norm(factors->root.data) * norm(factors->inverse.data), 2);
    const double error = 8 * (d_ + 4) * epsilon * condition;
    if (!(error < 1e-3)) return std::nullopt;
    Bowl bowl{0, Vector(d_), std::move(factors->root), std::move(factors->inverse)};
    Vector whitened(d_);
    row_times(sum.gradient.data(), bowl.axes, whitened.data());
    for (double& x : whitened) x = -x;
    times_column(bowl.axes, whitened.data(), bowl.centre.data());
    const double depth = dot(whitened.data(), whitened.data(), d_) / 2;
    const double terms = static_cast<double>(ridges_.size()) + 4 * d_;
    sum.slack +=
        summation_error(terms) * sum.size + 4 * epsilon * std::fabs(rest) + 4 * error * depth;
    bowl.least = rest + sum.constant - depth + side * sum.slack;
    for (double& x : bowl.root.data) x *= 1 + side * error;
    for (double& x : bowl.axes.data) x /= 1 + side * error;
    if (!std::isfinite(bowl.least)) return std::nullopt;
    return bowl;
  }

  // A failure leaves the last bowl, which still holds.
  bool fit_outer() {
    section_.spend_pass();
    Quadratic sum(d_);
    std::vector<Parabola> parabolas;
    double flattening = 0,
           spread = section_.is_complete ? section_.rest.hi - section_.rest.lo : inf;
    for (std::size_t i = 0; i < ridges_.size(); ++i) {
      const Ridge& ridge = ridges_[i];
      const Interval t = range_of(i);
      const Parabola below = ridge.atom->below(*ridge.atom, ridge.site, t);
      add(sum, i, ridge.weight.lo, below, t);
      if (only_) parabolas.push_back(below);
      const double variance = lengths_[i] * lengths_[i];
      const Jet& jet = ridge.site.jet;
      flattening += ridge.weight.lo * std::fabs(jet.curvature - below.jet.curvature) * variance / 2;
      if (ridge.atom == &atom::wall && t.lo < 0) flattening += 0.02;
      spread += (ridge.weight.hi - ridge.weight.lo) *
                (std::fabs(jet.value) + jet.curvature * variance / 2);
    }
    auto bowl = bowl_of(sum, section_.rest.lo, -1);
    if (!bowl) return false;
    outer_ = std::move(*bowl);
    parabolas_ = std::move(parabolas);
    slack_ = sum.slack;
    spread_ = spread < inf ? spread / 2 : inf;
    gap_ = flattening + slack_ / 4;
    return true;
  }

  // The inner ellipsoid holds the centre and is connected, so it cannot leave the ranges without
  // leaving the level set first.
  std::shared_ptr<const Inner> fit_inner(double level) const {
    if (spread_ > 30) return nullptr;
    section_.spend_pass();
    Quadratic sum(d_);
    Matrix walls(0, d_ + 1);
    for (std::size_t i = 0; i < ridges_.size(); ++i) {
      const Ridge& ridge = ridges_[i];
      const Interval t = range_of(i);
      const Parabola above = ridge.atom->above(*ridge.atom, ridge.site, t);
      add(sum, i, ridge.weight.hi, above, t);
      if (t.lo > above.from) continue;
      double* wall = walls.add_row();
      std::copy_n(section_.slopes[i], d_, wall);
      wall[d_] = ridge.site.at - above.from - 2 * error_of(i);
      if (!(wall[d_] > 0) || walls.rows() > 8 * static_cast<std::size_t>(d_)) return nullptr;
    }
    auto bowl = bowl_of(sum, section_.rest.hi, 1);
    Vector room;
    if (!bowl || !(bowl->at(Vector(d_).data(), room) < level)) return nullptr;
    return std::make_shared<const Inner>(Inner{std::move(*bowl), std::move(walls)});
  }

  void add_band(double bottom, double top) {
    std::shared_ptr<const Inner> inner = fit_inner(top);
    if (!inner && !cover_.bands.empty()) inner = cover_.bands.back().inner;
    const bool repays = gap_ > 0.5 && section_.is_complete;
    cover_.bands.push_back(
        {bottom, top, outer_, std::move(inner), repays ? Pretest{parabolas_, slack_} : Pretest{}});
  }

  // A wall at a share c of a ball's radius cuts off at most (1 - c^2)^(d / 2) / 2 of it. If the
  // walls may cut off too much, a smaller ball counts for more.
  double least_log_mass(const Band& band) const {
    if (!band.inner) return -inf;
    const Bowl& bowl = band.inner->bowl;
    const Matrix& walls = band.inner->walls;
    Vector distances, row(d_);
    for (std::size_t i = 0; i < walls.rows(); ++i) {
      row_times(walls[i], bowl.axes, row.data());
      distances.push_back((dot(walls[i], bowl.centre.data(), d_) + walls[i][d_]) / norm(row));
      if (!(distances.back() > 0)) return -inf;
    }
    double best = -inf;
    for (int step = 0; step < 30; ++step) {
      const double shrink = std::pow(0.85, step);
      double kept = 1;
      for (const double distance : distances) {
        const double share = distance / (shrink * bowl.radius(band.top));
        if (share < 1) kept -= std::pow(1 - share * share, d_ / 2.0) / 2;
      }
      if (kept > 0) best = std::max(best, std::log(kept) + d_ * std::log(shrink));
      if (kept > 0.9) break;
    }
    return best + log_mass_of(bowl, band.bottom, band.top).lo;
  }

  Section& section_;
  const std::vector<Ridge>& ridges_;
  int d_;
  double height_;
  bool only_;
  Cover cover_;
  // The ranges are of slopes * z, and |z| is at most `radius_`.
  std::vector<Interval> ranges_;
  Vector lengths_;
  double radius_ = 0;
  Bowl outer_;
  std::vector<Parabola> parabolas_;
  double slack_ = 0, spread_ = 0, gap_ = 0;
};

}  // namespace rejectr::ridges
