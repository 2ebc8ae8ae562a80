// A negative log density as a sum of convex ridges.
//
// The coordinates are free or held. A ridge is a weight times an atom of an affine function of the
// free ones. Weights and coefficients are numbers times factors, which like the `rest` of the sum
// are any functions of the held ones. So the sum is convex wherever those are fixed.
#pragma once

#include "engine/bound/domain.h"
#include "engine/graph/formula.h"
#include "engine/math/matrix.h"
#include "engine/ridges/atoms.h"

namespace rejectr::ridges {

// A formula in the held coordinates, bounded operation by operation on any thread.
class Factor {
 public:
  explicit Factor(Formula formula) : formula_(std::move(formula)) {
    for (const Node& node : formula_) {
      const bool is_sum = node.op == op::sum;
      const auto is_array = [this](int id) { return id < size() && arrays_[id] != 0; };
      const int arity = operation(node.op).arity;
      const bool of_array = (arity > 0 && is_array(node.a)) || (arity > 1 && is_array(node.b)) ||
                            (arity > 2 && is_array(node.c));
      arrays_.push_back(node.op == op::column || (of_array && !is_sum) ? 1 : 0);
      bodies_.push_back(is_sum ? body_of(node.a) : std::vector<int>());
      cost_ +=
          1 + (is_sum ? formula_[node.b].number * static_cast<double>(bodies_.back().size()) : 0);
    }
  }

  double cost() const { return cost_; }

  // `lo` and `hi` have every coordinate, and `values` is room to work in.
  Interval over(const double* lo, const double* hi, std::vector<Interval>& values) const {
    values.resize(std::max(values.size(), formula_.size()));
    for (int id = 0; id < size(); ++id) {
      if (arrays_[id] != 0) continue;
      const Node& node = formula_[id];
      const auto k = static_cast<std::size_t>(node.op == op::variable ? node.number : 0);
      values[id] = node.op == op::constant   ? exactly(node.number)
                   : node.op == op::variable ? Interval{lo[k], hi[k]}
                   : node.op == op::sum      ? sum(id, values)
                                             : bound_node(node, values.data());
    }
    return values[size() - 1];
  }

 private:
  int size() const { return static_cast<int>(arrays_.size()); }

  std::vector<int> body_of(int root) const {
    std::vector<char> needed(root + 1);
    needed[root] = 1;
    std::vector<int> body;
    for (int id = root; id >= 0; --id) {
      if (needed[id] == 0 || arrays_[id] == 0) continue;
      body.push_back(id);
      const Node& node = formula_[id];
      const std::array<int, 3> arguments{node.a, node.b, node.c};
      for (int i = 0; i < operation(node.op).arity; ++i) needed[arguments[i]] = 1;
    }
    return {body.rbegin(), body.rend()};
  }

  Interval sum(int id, std::vector<Interval>& values) const {
    const double rows = formula_[formula_[id].b].number;
    Interval total;
    for (std::size_t row = 0; row < static_cast<std::size_t>(rows); ++row) {
      for (const int step : bodies_[id]) {
        const Node& node = formula_[step];
        values[step] =
            node.op == op::column
                ? exactly(formula_.columns[static_cast<std::size_t>(node.number)]->values[row])
                : bound_node(node, values.data());
      }
      total = total + share_of_sum(values[formula_[id].a], 1, rows);
    }
    return total;
  }

  Formula formula_;
  std::vector<char> arrays_;
  std::vector<std::vector<int>> bodies_;
  double cost_ = 0;
};

// The factor that is always 1, and the one that is the rest of the sum.
constexpr int unit_factor = 0, rest_factor = 1;

// One factor's share of the arguments of some ridges: for each, the coefficients of the free
// coordinates and then a constant. `errors` bounds the rounding in each column.
struct Part {
  int factor;
  Matrix rows;
  Vector errors;
};

// Ridges with the same atom and factors. No weight is negative, and nor is its factor.
struct Ridges {
  const Atom* atom;
  int factor;
  Vector weights;
  double weight_error;  // relative
  std::vector<Part> parts;
};

// The model is of a free coordinate times a positive factor, and its rest has the Jacobian.
struct Scale {
  int coordinate, factor;
};

struct Model {
  Domain domain;
  std::vector<int> free, held;
  std::vector<Factor> factors;
  Interval constant;
  std::vector<Ridges> ridges;
  std::vector<Scale> scales;

  int dimension() const { return static_cast<int>(free.size()); }

  // Takes a point to the model's coordinates, or `back`. Returns the log of the product of the
  // scales.
  double rescale(double* x, bool back, std::vector<Interval>& room) const {
    double log_product = 0;
    for (const auto [k, factor] : scales) {
      const double scale = factors[factor].over(x, x, room).middle();
      x[k] = back ? x[k] / scale : x[k] * scale;
      log_product += std::log(scale);
    }
    return log_product;
  }
};

// The values of a model. Each thread has its own.
class ModelValues {
 public:
  explicit ModelValues(const Model& model)
      : model_(model), free_(model.dimension() + 1, 1.0), factors_(model.factors.size()) {}

  // Inf or NaN where the density is zero.
  double at(const double* x) {
    double sum = start(x);
    each_ridge([&](const Ridges& some, double weight, double t) {
      sum += weight * some.atom->value(t);
      return true;
    });
    return sum;
  }

  // As at(), but Inf as soon as the ridges so far exceed their `parabolas` by more than `room`.
  double within(const double* x, const std::vector<Parabola>& parabolas, double room) {
    double sum = start(x);
    const Parabola* parabola = parabolas.data();
    each_ridge([&](const Ridges& some, double weight, double t) {
      const double value = some.atom->value(t);
      sum += weight * value;
      room -= weight * (value - parabola++->at(t));
      return room >= 0;
    });
    return room >= 0 ? sum : inf;
  }

  // Roughly the nanoseconds that all values so far have taken, as a measure of work.
  double spent() const { return spent_; }

  // How far R's value at `x` may be from ours. R may have found a probability as one less its
  // complement, which loses digits and in the end gives 0 * log(0).
  double doubt_at(const double* x) {
    double doubt = 1e-7 + 1e-11 * std::fabs(start(x));
    each_ridge([&](const Ridges& some, double weight, double t) {
      const Atom* a = some.atom;
      const Jet jet = a->smoothed(t, a->smoothing > 0 ? 1e-3 * std::fabs(t) : 0);
      doubt += weight * 1e-11 * (1 + std::fabs(jet.value));
      if (a == &atom::wall) return true;
      for (const Part& part : some.parts) {
        double error = 0;
        for (std::size_t k = 0; k < free_.size(); ++k)
          error += part.errors[k] * std::fabs(free_[k]);
        doubt += 4 * weight * std::fabs(jet.slope * factors_[part.factor]) * error;
      }
      if (a == &atom::softplus || a == &atom::probit || a == &atom::cloglog) {
        doubt += jet.value < 1e-15 ? inf : weight * 8 * epsilon * std::exp(jet.value);
      }
      return true;
    });
    return doubt;
  }

 private:
  double start(const double* x) {
    for (int k = 0; k < model_.dimension(); ++k) free_[k] = x[model_.free[k]];
    for (std::size_t i = 0; i < factors_.size(); ++i) {
      const Interval range = model_.factors[i].over(x, x, room_);
      spent_ += 20 * model_.factors[i].cost();
      factors_[i] = range.empty() ? not_a_number : range.middle();
    }
    return model_.constant.middle() + factors_[rest_factor];
  }

  // Stops when `visit` returns false.
  template <class Visit>
  void each_ridge(Visit visit) {
    for (const Ridges& some : model_.ridges) {
      const auto cost = static_cast<double>(some.parts.size() * free_.size() + 20);
      for (std::size_t i = 0; i < some.weights.size(); ++i) {
        double t = 0;
        for (const Part& part : some.parts) {
          t += factors_[part.factor] * dot(part.rows[i], free_.data(), part.rows.columns);
        }
        spent_ += cost;
        if (!visit(some, factors_[some.factor] * some.weights[i], t)) return;
      }
    }
  }

  const Model& model_;
  Vector free_, factors_;
  std::vector<Interval> room_;
  double spent_ = 0;
};

}  // namespace rejectr::ridges
