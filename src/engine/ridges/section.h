// A model over a slab of its held coordinates: one convex function that lies under it throughout.
#pragma once

#include "engine/bound/work.h"
#include "engine/ridges/model.h"

namespace rejectr::ridges {

// The free coordinates are centre + axes * z, and the axes are upper triangular.
struct Frame {
  Vector centre;
  Matrix axes;
};

// A box whose ends matter in the held coordinates only.
struct Slab {
  Vector lo, hi;
};

struct Ridge {
  const Atom* atom;
  Interval weight;
  Site site{};
  // Its argument is within error + drift * |z| of site.at + slopes * z.
  double error = 0, drift = 0;
};

class Section {
 public:
  // Ridges whose arguments change much across the slab may be left out, as none is negative.
  Section(const Model& model, const Slab& slab, bool leave_out_unsteady, Work& work)
      : d_(model.dimension()), arguments_(0, d_ + 1), work_(work) {
    std::vector<Interval> room;
    for (const Factor& factor : model.factors) {
      work.spend(static_cast<std::size_t>(40 * factor.cost()));
      factors_.push_back(factor.over(slab.lo.data(), slab.hi.data(), room));
    }
    rest = pad(factors_[rest_factor] + model.constant, epsilon);
    for (const Ridges& some : model.ridges) {
      const bool steady = std::all_of(some.parts.begin(), some.parts.end(), [&](const Part& part) {
        const Interval factor = factors_[part.factor];
        return factor.finite() && factor.hi - factor.lo <= 0.1 * factor.magnitude();
      });
      is_steady = is_steady && steady;
      if (!steady && leave_out_unsteady && !can_be_negative(some.atom)) {
        is_complete = false;
      } else {
        include(some);
      }
    }
    slopes = Matrix(ridges.size(), d_);
  }

  int dimension() const { return d_; }
  const double* argument(std::size_t i) const { return arguments_[i]; }
  void spend_pass() const { work_.spend(2000 + ridges.size() * (d_ * (d_ + 4) / 2 + 60)); }

  // Sets each ridge's site.at and slopes.
  void project(const Frame& frame) {
    spend_pass();
    for (std::size_t i = 0; i < ridges.size(); ++i) {
      ridges[i].site.at = dot(arguments_[i], frame.centre.data(), d_) + arguments_[i][d_];
      row_times(arguments_[i], frame.axes, slopes[i]);
    }
  }

  // Sets each ridge's error and drift.
  void bound_errors(const Frame& frame) {
    Frame sizes = frame;
    for (double& x : sizes.centre) x = std::fabs(x);
    for (double& x : sizes.axes.data) x = std::fabs(x);
    Vector row(d_);
    Ridge* ridge = ridges.data();
    for (const Ridges* some : included_) {
      const std::size_t count = some->weights.size();
      for (std::size_t i = 0; i < count; ++i) ridge[i].error = ridge[i].drift = 0;
      for (const Part& part : some->parts) {
        const Interval factor = factors_[part.factor];
        const double* errors = part.errors.data();
        row_times(errors, sizes.axes, row.data());
        const double error =
            factor.magnitude() * (dot(errors, sizes.centre.data(), d_) + errors[d_]);
        const double drift = factor.magnitude() * norm(row), radius = (factor.hi - factor.lo) / 2;
        for (std::size_t i = 0; i < count; ++i) {
          ridge[i].error += error;
          ridge[i].drift += drift;
          if (radius == 0) continue;
          row_times(part.rows[i], frame.axes, row.data());
          ridge[i].error +=
              radius * std::fabs(dot(part.rows[i], frame.centre.data(), d_) + part.rows[i][d_]);
          ridge[i].drift += radius * norm(row);
        }
      }
      ridge += count;
    }
  }

  std::vector<Ridge> ridges;
  Matrix slopes;
  Interval rest;
  bool is_steady = true, is_complete = true, is_defined = true;

 private:
  void include(const Ridges& some) {
    included_.push_back(&some);
    const bool exact = some.atom == &atom::linear || some.atom == &atom::wall;
    const Interval scale =
        exact ? op::one : pad(factors_[some.factor], some.weight_error + atom::value_error);
    is_defined = is_defined && !scale.nan;
    for (const Part& part : some.parts) is_defined = is_defined && factors_[part.factor].finite();
    for (std::size_t i = 0; i < some.weights.size(); ++i) {
      const double weight = some.weights[i];
      ridges.push_back({some.atom, {std::clamp(scale.lo * weight, 0.0, 1e150), scale.hi * weight}});
      double* row = arguments_.add_row();
      for (const Part& part : some.parts) {
        add_multiple(row, factors_[part.factor].middle(), part.rows[i], d_ + 1);
      }
    }
  }

  int d_;
  Matrix arguments_;
  std::vector<Interval> factors_;
  std::vector<const Ridges*> included_;
  Work& work_;
};

}  // namespace rejectr::ridges
