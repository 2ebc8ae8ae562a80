// Bounds a formula that holds no sums, at a point or over a box.
//
// Plain intervals overestimate sums whose terms move against each other, so each node also carries
// bounds on its slopes (a mean-value form). Slopes describe the exact function; `noise` bounds how
// far R's rounded values can stray from it.
#pragma once

#include "engine/graph/expression.h"
#include "engine/graph/program.h"

namespace rejectr {

struct Enclosure {
  Interval range;
  // In one dimension: up to `slack`, the values lie between those at the two ends.
  double slack = inf;
};

// How a value moves over a box, in the terms of a MeanValueForm.
struct Variation {
  Interval range;
  double noise = 0;
  std::array<Interval, limits::box_dimensions> slopes{};
};

// Columns, and variables past the last coordinate, are inputs: the caller gives their bounds. The
// steps that need no input are taken once for each box, and the others as often as inputs change.
class MeanValueForm {
 public:
  MeanValueForm(std::vector<Node> nodes, int dimension)
      : program_({std::move(nodes), {}}, 0, dimension),
        dimension_(dimension),
        centre_(program_.constants()) {}

  // The operations in one evaluation.
  std::size_t cost() const { return program_.cost(); }
  const std::vector<Node>& nodes() const { return program_.nodes(); }
  // The nodes of the inputs, in order.
  const std::vector<int>& inputs() const { return program_.inputs(Program::late); }

  // The value at `x`, unless it needs inputs.
  const Interval& at(const double* x) {
    const auto coordinate = [x](std::size_t, int k) { return exactly(x[k]); };
    return program_.run(Program::early, coordinate, centre_);
  }

  // One variable gets a copy of the code without the loops over coordinates.
  __attribute__((flatten)) Enclosure over(const double* lo, const double* hi) {
    return dimension_ == 1 ? enclose(lo, hi, 1) : enclose(lo, hi, dimension_);
  }

  // After at() or over(): the value at the point, or at the middle, given `input(k)` there.
  template <class Input>
  const Interval& centre_given(Input input) {
    return bound_given(input, centre_);
  }

  // After over(): plain bounds over the box, given those of each column.
  template <class Input>
  const Interval& range_given(Input input) {
    return bound_given(input, values_);
  }

  // After over() and centre_given(): says how an input that is no column moves.
  void give(std::size_t input, const Variation& variation) {
    const int id = inputs()[input];
    values_[id] = variation.range;
    noise_[id] = variation.noise;
    std::copy_n(variation.slopes.begin(), dimension_, slopes(id, dimension_));
    tighten(id, dimension_);
  }

  // Completes over(), once every input is known both at the middle and over the box.
  Enclosure finish() {
    for (const int id : input_steps()) {
      std::fill_n(slopes(id, dimension_), dimension_, Interval{});
      noise_[id] = 0;
      program_.take(id, values_);
      if (program_.varies(id) && !values_[id].single()) differentiate(id, dimension_);
    }
    return enclosure(dimension_);
  }

  // After centre_given(): roughly how much of the width of each node shows in that of the value.
  void find_weights(std::vector<double>& weights) const {
    weights.assign(nodes().size(), 0);
    weights.back() = 1;
    for (auto step = input_steps().rbegin(); step != input_steps().rend(); ++step) {
      const Node& node = nodes()[*step];
      const Interval& value = centre_[*step];
      const double weight = weights[*step];
      if (weight == 0 || value.single()) continue;
      const auto pass_on = [&](int argument, const Interval& partial) {
        if (!partial.finite()) weights[argument] = inf;
        if (can_hold(partial)) weights[argument] += weight * partial.magnitude();
      };
      const Operation& op = operation(node.op);
      if (node.op == op::select) {
        if (!centre_[node.a].single()) weights[node.a] = inf;
        if (can_hold(centre_[node.a])) weights[node.b] += weight;
        if (can_fail(centre_[node.a])) weights[node.c] += weight;
        continue;
      }
      const Partials partials = op.partials && value.finite()
                                    ? op.partials(centre_[node.a], centre_[node.b], value)
                                    : Partials{whole_line, whole_line};
      pass_on(node.a, partials.first);
      if (op.arity > 1) pass_on(node.b, partials.second);
      if (op.arity > 2) pass_on(node.c, whole_line);
    }
  }

  double noise() const { return noise_.back(); }

  // After over(): the value at a point of the box lies in level() plus, for each coordinate,
  // slope() times the point's distance from the middle in half-widths.
  Interval level() const {
    const bool known = noise_.back() < inf && centre_.back().finite();
    return known ? pad(centre_.back(), 0, 2 * noise_.back()) : whole_line;
  }

  Interval slope(int coordinate) { return slopes(root(), dimension_)[coordinate]; }

  // Whether a step at the last point overflowed or, if that `counts_underflow`, underflowed.
  bool gave_out(bool counts_underflow = true) const {
    const auto did = [&](int id) { return program_.varies(id) && gave_out(id, counts_underflow); };
    return std::any_of(steps().begin(), steps().end(), did) ||
           std::any_of(input_steps().begin(), input_steps().end(), did);
  }

 private:
  const std::vector<int>& steps() const { return program_.steps(Program::early); }
  const std::vector<int>& input_steps() const { return program_.steps(Program::late); }

  template <class Input>
  const Interval& bound_given(Input input, std::vector<Interval>& values) {
    return program_.run(
        Program::late, [&](std::size_t k, int) { return input(k); }, values);
  }

  bool gave_out(int id, bool counts_underflow) const {
    const Node& node = nodes()[id];
    const auto ordinary = [this](int argument) {
      return centre_[argument].finite() && centre_[argument].magnitude() > 0;
    };
    if (centre_[id].nan || !ordinary(node.a)) return false;
    if (operation(node.op).arity > 1 && !ordinary(node.b)) return false;
    const double size = centre_[id].magnitude();
    return (size == inf && has(node.op, overflows)) ||
           (counts_underflow && size < 1e-304 && has(node.op, underflows));
  }

  Enclosure enclose(const double* lo, const double* hi, int d) {
    if (values_.empty()) {
      values_ = centre_;
      slopes_.resize(nodes().size() * d);
      noise_.resize(nodes().size());
    }
    std::array<double, limits::box_dimensions> middle{};
    for (int k = 0; k < d; ++k) middle[k] = Interval{lo[k], hi[k]}.middle();
    at(middle.data());
    for (const int id : program_.inputs(Program::early)) {
      // Slopes are per half-width of the box, so they scale, and underflow, as the values do.
      const int k = static_cast<int>(nodes()[id].number);
      values_[id] = {lo[k], hi[k], false};
      slopes(id, d)[k] = exactly(std::max(hi[k] - middle[k], middle[k] - lo[k]));
    }
    for (const int id : steps()) {
      std::fill_n(slopes(id, d), d, Interval{});
      noise_[id] = 0;
      program_.take(id, values_);
      if (!values_[id].single()) differentiate(id, d);
    }
    return inputs().empty() ? enclosure(d) : Enclosure{whole_line};
  }

  int root() const { return static_cast<int>(nodes().size()) - 1; }
  Interval* slopes(int id, int d) { return &slopes_[static_cast<std::size_t>(id) * d]; }

  void differentiate(int id, int d) {
    const Node& node = nodes()[id];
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
    noise_[id] += rounding_of(op, values_[node.a], values_[node.b], value) + least_noise;
    if (has(node.op, adds)) tighten(id, d);
  }

  void chain(int id, int argument, const Interval& partial, int d) {
    const Interval* inner = slopes(argument, d);
    Interval* outer = slopes(id, d);
    const double inner_noise = noise_[argument];
    if (inner_noise == 0 && nodes()[argument].op != op::variable) return;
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

  Program program_;
  int dimension_;
  std::vector<Interval> centre_, values_, slopes_;
  std::vector<double> noise_;
};

}  // namespace rejectr
