// Whether the mass of a density of one variable lies in a range, at a fraction of a partition's
// cost.
#pragma once

#include "engine/envelope/cutter.h"

namespace rejectr {

class MassTest {
 public:
  // `bounds` and `domain` must outlive it. The range is on the log scale.
  MassTest(LogBounds& bounds, const Domain& domain, double log_least, double log_most)
      : bounds_(bounds),
        domain_(domain),
        cutter_(bounds, domain),
        log_unit_(log_most),
        least_(std::exp(log_least - log_most)) {}

  // False also when a few cuts leave it open.
  bool holds() {
    constexpr int most_cuts = 100;
    for (const DraftCell& p : cutter_.seeds()) parts_.push_back(weighed(p));
    for (int cuts = 0; cuts < most_cuts && !bounds_.exhausted(); ++cuts) {
      double least = 0, most = 0;
      WeighedCell* loosest = nullptr;
      for (WeighedCell& part : parts_) {
        least += part.least;
        most += part.most;
        if (!loosest || part.doubt() > loosest->doubt()) loosest = &part;
      }
      if (least >= least_ && most <= 1) return true;
      if (most < least_ || least > 1 || !loosest || loosest->cell.settled) return false;
      const auto [left, right] = cutter_.cut(loosest->cell);
      *loosest = weighed(left);
      parts_.push_back(weighed(right));
    }
    return false;
  }

 private:
  struct WeighedCell {
    DraftCell cell;
    double least, most;

    double doubt() const { return most == inf ? inf : most - least; }
  };

  // Bounds close in slowly. So where they rule out a hidden peak, two rules of quadrature narrow
  // them: twice the gap between the rules exceeds the error that a jump would cause.
  WeighedCell weighed(const DraftCell& p) {
    const auto mass = [&](double log_height) {
      return std::exp(log_height + p.log_width - log_unit_);
    };
    const WeighedCell bounded{p, mass(p.lower), mass(p.upper)};
    const bool tame = p.slack < 0.1 && p.upper - p.lower < 20 && bounded.most < inf;
    if (!tame || domain_.discrete) return bounded;
    const auto at = [&](double share) {
      const double x = p.lo + share * (p.hi - p.lo);
      return mass(bounds_.roughly_at(&x).middle());
    };
    const double offset = std::sqrt(0.15), middle = at(0.5);
    const double gauss = (5 * at(0.5 - offset) + 8 * middle + 5 * at(0.5 + offset)) / 18;
    const double simpson = (mass(p.at_lo.middle()) + 4 * middle + mass(p.at_hi.middle())) / 6;
    const double error = 2 * std::fabs(gauss - simpson) + std::expm1(p.slack) * bounded.most;
    return {p, std::fmax(bounded.least, gauss - error), std::fmin(bounded.most, gauss + error)};
  }

  LogBounds& bounds_;
  const Domain& domain_;
  Cutter cutter_;
  double log_unit_, least_;
  std::vector<WeighedCell> parts_;
};

}  // namespace rejectr
