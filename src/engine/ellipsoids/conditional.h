// A model given that the coordinates conditioned on lie in a slab: one convex function that lies
// under it throughout.
#pragma once

#include "engine/bound/work.h"
#include "engine/ellipsoids/model.h"

namespace rejectr::ellipsoids {

// The free coordinates are centre + axes * z, and the axes are upper triangular.
struct Whitening {
  Vector centre;
  Matrix axes;
};

// A box whose ends matter in the conditioned coordinates only.
struct Slab {
  Vector lo, hi;
};

struct Term {
  const Loss* loss;
  Interval weight;
  ExpansionPoint point{};
  // Its predictor is within error + drift * |z| of point.at + slopes * z.
  double error = 0, drift = 0;
};

class Conditional {
 public:
  // Terms whose predictors change much across the slab may be left out, as none is negative.
  Conditional(const Model& model, const Slab& slab, bool leave_out_unsteady, Work& work)
      : d_(model.dimension()), predictors_(0, d_ + 1), work_(work) {
    constexpr double steady_change = 0.1;  // tuning: of a factor, over its size
    std::vector<Interval> room;
    for (const Program& factor : model.factors) {
      work.spend(2 * work_of_step * factor.cost());
      factors_.push_back(factor.over(slab.lo.data(), slab.hi.data(), room));
    }
    rest = pad(factors_[rest_factor] + model.constant, epsilon);
    for (const TermGroup& some : model.groups) {
      const bool steady =
          std::all_of(some.designs.begin(), some.designs.end(), [&](const Design& design) {
            const Interval factor = factors_[design.factor];
            return factor.finite() && factor.hi - factor.lo <= steady_change * factor.magnitude();
          });
      is_steady = is_steady && steady;
      if (!steady && leave_out_unsteady && !can_be_negative(some.loss)) {
        is_complete = false;
      } else {
        include(some);
      }
    }
    slopes = Matrix(terms.size(), d_);
  }

  int dimension() const { return d_; }
  const double* predictor(std::size_t i) const { return predictors_[i]; }
  void spend_pass() const { work_.spend(pass_cost_); }

  // Sets each term's point.at and slopes.
  void project(const Whitening& whitening) {
    spend_pass();
    for (std::size_t i = 0; i < terms.size(); ++i) {
      terms[i].point.at = dot(predictors_[i], whitening.centre.data(), d_) + predictors_[i][d_];
      row_times(predictors_[i], whitening.axes, slopes[i]);
    }
  }

  // Sets each term's error and drift.
  void bound_errors(const Whitening& whitening) {
    Whitening sizes = whitening;
    for (double& x : sizes.centre) x = std::fabs(x);
    for (double& x : sizes.axes.data) x = std::fabs(x);
    Vector row(d_);
    Term* term = terms.data();
    for (const TermGroup* some : included_) {
      const std::size_t count = some->weights.size();
      for (std::size_t i = 0; i < count; ++i) term[i].error = term[i].drift = 0;
      for (const Design& design : some->designs) {
        const Interval factor = factors_[design.factor];
        const double* errors = design.errors.data();
        row_times(errors, sizes.axes, row.data());
        const double error =
            factor.magnitude() * (dot(errors, sizes.centre.data(), d_) + errors[d_]);
        const double drift = factor.magnitude() * norm(row), radius = (factor.hi - factor.lo) / 2;
        for (std::size_t i = 0; i < count; ++i) {
          term[i].error += error;
          term[i].drift += drift;
          if (radius == 0) continue;
          row_times(design.rows[i], whitening.axes, row.data());
          term[i].error += radius * std::fabs(dot(design.rows[i], whitening.centre.data(), d_) +
                                              design.rows[i][d_]);
          term[i].drift += radius * norm(row);
        }
      }
      term += count;
    }
  }

  std::vector<Term> terms;
  Matrix slopes;
  Interval rest;
  bool is_steady = true, is_complete = true, is_defined = true;

 private:
  void include(const TermGroup& some) {
    included_.push_back(&some);
    const bool exact = some.loss == &loss::linear || some.loss == &loss::constraint;
    const Interval scale =
        exact ? op::one : pad(factors_[some.factor], some.weight_error + loss::value_error);
    is_defined = is_defined && !scale.nan;
    for (const Design& design : some.designs)
      is_defined = is_defined && factors_[design.factor].finite();
    for (std::size_t i = 0; i < some.weights.size(); ++i) {
      const double weight = some.weights[i];
      terms.push_back(
          {some.loss, {std::clamp(scale.lo * weight, 0.0, largest_entry), scale.hi * weight}});
      terms.back().point.row = some.row(i);
      pass_cost_ += d_ * (d_ + 4) / 2 + values_per_pass * some.loss->cost();
      double* row = predictors_.add_row();
      for (const Design& design : some.designs) {
        add_multiple(row, factors_[design.factor].middle(), design.rows[i], d_ + 1);
      }
    }
  }

  // Tuning, in the units of Work: what any pass costs, and the values of a loss that it takes.
  static constexpr std::size_t least_pass_cost = 2000, values_per_pass = 3;

  int d_;
  std::size_t pass_cost_ = least_pass_cost;
  Matrix predictors_;
  std::vector<Interval> factors_;
  std::vector<const TermGroup*> included_;
  Work& work_;
};

}  // namespace rejectr::ellipsoids
