// Bounds an expression at a point or over a box.
//
// Plain intervals overestimate sums whose terms move against each other, so each node also carries
// bounds on its slopes (a mean-value form). Slopes describe the exact function; `noise` bounds how
// far R's rounded values can stray from it.
#ifndef REJECTR_EVALUATOR_H
#define REJECTR_EVALUATOR_H

#include "expression.h"

namespace rejectr {

struct Enclosure {
  Interval range;
  // In one dimension: up to `slack`, the values lie between those at the two ends.
  bool monotone = false;
  double slack = inf;
};

class Evaluator {
 public:
  Evaluator(std::vector<Node> nodes, int dimension)
      : nodes_(std::move(nodes)), dimension_(dimension), centre_(nodes_.size()) {
    std::vector<bool> varies(nodes_.size());
    steps_.reserve(nodes_.size());
    for (std::size_t id = 0; id < nodes_.size(); ++id) {
      const Node& node = nodes_[id];
      const int arity = operation(node.op).arity;
      varies[id] = node.op == Op::variable || (arity > 0 && varies[node.a]) ||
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

  Interval at(const double* x) {
    for (const int id : steps_) {
      const Node& node = nodes_[id];
      if (node.op == Op::variable) {
        centre_[id] = exactly(x[static_cast<int>(node.number)]);
      } else {
        centre_[id] = bound_node(node, centre_.data());
      }
    }
    return centre_.back();
  }

  Enclosure over(const double* lo, const double* hi) {
    if (values_.empty()) {
      values_ = centre_;
      slopes_.resize(nodes_.size() * dimension_);
      noise_.resize(nodes_.size());
    }
    std::array<double, limits::box_dimensions> middle{};
    for (int k = 0; k < dimension_; ++k) middle[k] = Interval{lo[k], hi[k]}.middle();
    at(middle.data());
    for (const int id : steps_) {
      const Node& node = nodes_[id];
      std::fill_n(slopes(id), dimension_, Interval{});
      noise_[id] = 0;
      if (node.op == Op::variable) {
        // Slopes are per half-width of the box, so they scale, and underflow, as the values do.
        const int k = static_cast<int>(node.number);
        values_[id] = {lo[k], hi[k], false};
        slopes(id)[k] = exactly(std::max(hi[k] - middle[k], middle[k] - lo[k]));
        continue;
      }
      values_[id] = bound_node(node, values_.data());
      if (!values_[id].single()) differentiate(id);
    }
    return enclosure();
  }

  // After over(): the value at a point of the box lies in level() plus, for each coordinate,
  // slope() times the point's distance from the middle in half-widths.
  Interval level() const {
    const bool known = noise_.back() < inf && centre_.back().finite();
    return known ? pad(centre_.back(), 0, 2 * noise_.back()) : whole_line;
  }

  Interval slope(int coordinate) { return slopes(root())[coordinate]; }

  // Whether a step at `x` overflows or underflows, so that the value there means nothing.
  bool gives_out_at(const double* x) {
    at(x);
    return std::any_of(steps_.begin(), steps_.end(), [this](int id) { return gave_out(id); });
  }

 private:
  bool gave_out(int id) const {
    const Node& node = nodes_[id];
    const auto ordinary = [this](int argument) {
      return centre_[argument].finite() && centre_[argument].magnitude() > 0;
    };
    if (centre_[id].nan || !ordinary(node.a)) return false;
    const double size = centre_[id].magnitude();
    switch (node.op) {
      case Op::loose_add:
        return ordinary(node.b) && size == inf;
      case Op::multiply:
      case Op::divide:
      case Op::power:
        return ordinary(node.b) && (size == inf || size < 1e-304);
      case Op::square:
      case Op::exp:
      case Op::expm1:
      case Op::gamma:
      case Op::sinh:
      case Op::cosh:
      case Op::pnorm:
        return size == inf || size < 1e-304;
      default:
        return false;
    }
  }

  int root() const { return static_cast<int>(nodes_.size()) - 1; }
  Interval* slopes(int id) { return &slopes_[static_cast<std::size_t>(id) * dimension_]; }

  void differentiate(int id) {
    const Node& node = nodes_[id];
    const Interval value = values_[id];
    if (node.op == Op::select) {
      const Interval test = values_[node.a];
      if (test.nan || (can_hold(test) && can_fail(test))) {
        noise_[id] = inf;
      } else {
        chain(id, can_hold(test) ? node.b : node.c, detail::one);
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
    chain(id, node.a, partials.first);
    if (op.arity > 1) chain(id, node.b, partials.second);
    const double size = value.magnitude() + (op.absolute_error ? 1 : 0);
    noise_[id] += op.error * size + 1e-305;
    if (node.op == Op::loose_add || node.op == Op::modulo) {
      noise_[id] += op.error * (values_[node.a].magnitude() + values_[node.b].magnitude());
    }
    if (node.op == Op::add || node.op == Op::subtract || node.op == Op::loose_add) tighten(id);
  }

  void chain(int id, int argument, Interval partial) {
    const Interval* inner = slopes(argument);
    Interval* outer = slopes(id);
    const double inner_noise = noise_[argument];
    if (inner_noise == 0 && nodes_[argument].op != Op::variable) return;
    if (!partial.finite() || inner_noise == inf) {
      noise_[id] = inf;
      return;
    }
    // The partial itself may have underflowed.
    const double lo = partial.lo - smallest_normal, hi = partial.hi + smallest_normal;
    double reach = 0;
    for (int k = 0; k < dimension_; ++k) {
      const double p = lo * inner[k].lo, q = lo * inner[k].hi;
      const double r = hi * inner[k].lo, s = hi * inner[k].hi;
      outer[k].lo += std::min(std::min(p, q), std::min(r, s));
      outer[k].hi += std::max(std::max(p, q), std::max(r, s));
      reach += std::fabs(outer[k].lo) + std::fabs(outer[k].hi);
    }
    noise_[id] += partial.magnitude() * inner_noise + epsilon * reach;
    if (!(noise_[id] < inf)) noise_[id] = inf;
  }

  void tighten(int id) {
    if (noise_[id] == inf || !centre_[id].finite() || values_[id].single()) return;
    double reach = 2 * noise_[id];
    for (int k = 0; k < dimension_; ++k) reach += slopes(id)[k].magnitude();
    const Interval narrower =
        intersect(values_[id], pad(centre_[id], epsilon, reach * (1 + 4 * epsilon)));
    if (!narrower.empty()) values_[id] = narrower;
  }

  Enclosure enclosure() {
    tighten(root());
    Enclosure result{values_.back()};
    if (dimension_ == 1 && noise_.back() < inf && !result.range.nan) {
      const Interval slope = *slopes(root());
      const double against = std::max(0.0, std::min(-slope.lo, slope.hi));
      result.monotone = against <= noise_.back();
      result.slack = 2 * (noise_.back() + against);
    }
    return result;
  }

  std::vector<Node> nodes_;
  int dimension_;
  std::vector<int> steps_;
  std::vector<Interval> centre_, values_, slopes_;
  std::vector<double> noise_;
};

}  // namespace rejectr

#endif
