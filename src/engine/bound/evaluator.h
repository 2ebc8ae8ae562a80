// Bounds an expression at a point or over a box.
//
// Plain intervals overestimate sums whose terms move against each other, so each node also carries
// bounds on its slopes (a mean-value form). Slopes describe the exact function; `noise` bounds how
// far R's rounded values can stray from it.
#pragma once

#include "engine/graph/expression.h"

namespace rejectr {

struct Enclosure {
  Interval range;
  // In one dimension: up to `slack`, the values lie between those at the two ends.
  double slack = inf;
};

// Whether a slack is so small that it serves for every part of its cell.
inline bool is_monotone(double slack) { return slack < 1e-7; }

class Evaluator {
 public:
  Evaluator(std::vector<Node> nodes, int dimension)
      : nodes_(std::move(nodes)), dimension_(dimension), centre_(nodes_.size()) {
    std::vector<bool> varies(nodes_.size());
    steps_.reserve(nodes_.size());
    for (std::size_t id = 0; id < nodes_.size(); ++id) {
      const Node& node = nodes_[id];
      const int arity = operation(node.op).arity;
      varies[id] = node.op == op::variable || (arity > 0 && varies[node.a]) ||
                   (arity > 1 && varies[node.b]) || (arity > 2 && varies[node.c]);
      if (varies[id]) {
        steps_.push_back(static_cast<int>(id));
      } else {
        centre_[id] = arity == 0 ? exactly(node.number) : bound_node(node, centre_.data());
      }
    }
  }

  // The operations in one evaluation.
  std::size_t cost() const { return steps_.size(); }
  const std::vector<Node>& nodes() const { return nodes_; }

  const Interval& at(const double* x) {
    for (const int id : steps_) {
      const Node& node = nodes_[id];
      if (node.op == op::variable) {
        centre_[id] = exactly(x[static_cast<int>(node.number)]);
      } else {
        bound_in_place(id, centre_);
      }
    }
    return centre_.back();
  }

  // One variable gets a copy of the code without the loops over coordinates.
  __attribute__((flatten)) Enclosure over(const double* lo, const double* hi) {
    return dimension_ == 1 ? enclose(lo, hi, 1) : enclose(lo, hi, dimension_);
  }

  // After over(): the value at a point of the box lies in level() plus, for each coordinate,
  // slope() times the point's distance from the middle in half-widths.
  Interval level() const {
    const bool known = noise_.back() < inf && centre_.back().finite();
    return known ? pad(centre_.back(), 0, 2 * noise_.back()) : whole_line;
  }

  Interval slope(int coordinate) { return slopes(root(), dimension_)[coordinate]; }

  // Whether a step at `x` overflows or underflows, so that the value there means nothing.
  bool gives_out_at(const double* x) {
    at(x);
    return std::any_of(steps_.begin(), steps_.end(), [this](int id) { return gave_out(id); });
  }

 private:
  // A copy of a result that was just written piece by piece would stall the processor.
  void bound_in_place(int id, std::vector<Interval>& values) const {
    new (&values[id]) Interval(bound_node(nodes_[id], values.data()));
  }

  bool gave_out(int id) const {
    const Node& node = nodes_[id];
    const auto ordinary = [this](int argument) {
      return centre_[argument].finite() && centre_[argument].magnitude() > 0;
    };
    if (centre_[id].nan || !ordinary(node.a)) return false;
    if (operation(node.op).arity > 1 && !ordinary(node.b)) return false;
    const double size = centre_[id].magnitude();
    return (size == inf && has(node.op, overflows)) || (size < 1e-304 && has(node.op, underflows));
  }

  Enclosure enclose(const double* lo, const double* hi, int d) {
    if (values_.empty()) {
      values_ = centre_;
      slopes_.resize(nodes_.size() * d);
      noise_.resize(nodes_.size());
    }
    std::array<double, limits::box_dimensions> middle{};
    for (int k = 0; k < d; ++k) middle[k] = Interval{lo[k], hi[k]}.middle();
    at(middle.data());
    for (const int id : steps_) {
      const Node& node = nodes_[id];
      std::fill_n(slopes(id, d), d, Interval{});
      noise_[id] = 0;
      if (node.op == op::variable) {
        // Slopes are per half-width of the box, so they scale, and underflow, as the values do.
        const int k = static_cast<int>(node.number);
        values_[id] = {lo[k], hi[k], false};
        slopes(id, d)[k] = exactly(std::max(hi[k] - middle[k], middle[k] - lo[k]));
        continue;
      }
      bound_in_place(id, values_);
      if (!values_[id].single()) differentiate(id, d);
    }
    return enclosure(d);
  }

  int root() const { return static_cast<int>(nodes_.size()) - 1; }
  Interval* slopes(int id, int d) { return &slopes_[static_cast<std::size_t>(id) * d]; }

  void differentiate(int id, int d) {
    const Node& node = nodes_[id];
    const Interval& value = values_[id];
    if (node.op == op::select) {
      const Interval test = values_[node.a];
      if (test.nan || (can_hold(test) && can_fail(test))) {
        noise_[id] = inf;
      } else {
        chain(id, can_hold(test) ? node.b : node.c, op::one, d);
      }
      return;
    }
    const Operation& op = operation(node.op);
    if (op.partials == nullptr || !value.finite() || noise_[node.a] == inf ||
        (op.arity > 1 && noise_[node.b] == inf)) {
      noise_[id] = inf;
      return;
    }
    const Partials partials = op.partials(values_[node.a], values_[node.b], value);
    chain(id, node.a, partials.first, d);
    if (op.arity > 1) chain(id, node.b, partials.second, d);
    const double size = value.magnitude() + (has(node.op, absolute_error) ? 1 : 0);
    noise_[id] += op.error * size + least_noise;
    if (has(node.op, argument_error)) {
      noise_[id] += op.error * (values_[node.a].magnitude() + values_[node.b].magnitude());
    }
    if (has(node.op, adds)) tighten(id, d);
  }

  void chain(int id, int argument, const Interval& partial, int d) {
    const Interval* inner = slopes(argument, d);
    Interval* outer = slopes(id, d);
    const double inner_noise = noise_[argument];
    if (inner_noise == 0 && nodes_[argument].op != op::variable) return;
    if (!partial.finite() || inner_noise == inf) {
      noise_[id] = inf;
      return;
    }
    // The partial itself may have underflowed.
    const double lo = partial.lo - smallest_normal, hi = partial.hi + smallest_normal;
    double reach = 0;
    for (int k = 0; k < d; ++k) {
      const double p = lo * inner[k].lo, q = lo * inner[k].hi;
      const double r = hi * inner[k].lo, s = hi * inner[k].hi;
      const double least = std::min(std::min(p, q), std::min(r, s));
      const double most = std::max(std::max(p, q), std::max(r, s));
      // Each end allows for its own rounding, so that a steep end cannot hide the other's sign.
      outer[k].lo += least - bounds::libm_error * (std::fabs(least) + std::fabs(outer[k].lo));
      outer[k].hi += most + bounds::libm_error * (std::fabs(most) + std::fabs(outer[k].hi));
      reach += std::fabs(outer[k].lo) + std::fabs(outer[k].hi);
    }
    noise_[id] += partial.magnitude() * inner_noise + least_noise;
    if (!(noise_[id] + reach < inf)) noise_[id] = inf;
  }

  void tighten(int id, int d) {
    if (noise_[id] == inf || !centre_[id].finite() || values_[id].single()) return;
    double reach = 2 * noise_[id];
    for (int k = 0; k < d; ++k) reach += slopes(id, d)[k].magnitude();
    const Interval narrower =
        intersect(values_[id], pad(centre_[id], epsilon, reach * (1 + 4 * epsilon)));
    if (narrower.empty()) return;
    values_[id].lo = narrower.lo;
    values_[id].hi = narrower.hi;
    values_[id].nan = narrower.nan;
  }

  Enclosure enclosure(int d) {
    tighten(root(), d);
    Enclosure result{values_.back()};
    if (d == 1 && noise_.back() < inf && !result.range.nan) {
      const Interval slope = *slopes(root(), d);
      const double against = std::max(0.0, std::min(-slope.lo, slope.hi));
      // Lines from the two ends, at the steepest slopes allowed, meet this far beyond them.
      const double overshoot = against > 0 ? 2 * against / (1 + against / slope.magnitude()) : 0;
      result.slack = 2 * noise_.back() + overshoot * (1 + 4 * epsilon);
    }
    return result;
  }

  // Allows for underflow. A step with no noise at all is one that is constant over the box.
  static constexpr double least_noise = 1e-305;

  std::vector<Node> nodes_;
  int dimension_;
  std::vector<int> steps_;
  std::vector<Interval> centre_, values_, slopes_;
  std::vector<double> noise_;
};

}  // namespace rejectr
