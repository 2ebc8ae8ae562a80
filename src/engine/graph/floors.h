// Takes out of a formula the constants that people write against log(0) and overflow.
//
// The result is never drawn from. It only shows whether such a constant is what keeps a density
// from falling.
#pragma once

#include "engine/graph/formula.h"
#include "engine/math/edge-rule.h"

namespace rejectr {

class FloorRemover {
 public:
  explicit FloorRemover(const Formula& formula) : given_(formula) {
    result_.columns = formula.columns;
    for (const Node& node : formula) ids_.push_back(rewrite(node));
  }

  // Nothing, if the formula has no floor.
  std::optional<Formula> result() const {
    if (!found_) return std::nullopt;
    return needed_for(result_, ids_.back());
  }

 private:
  // The sizes of what is written for 0 in a clip and in a sum, for an infinite penalty, and for
  // infinity in a clip of an exponent.
  static constexpr double tiny_clip = 1e-3, tiny_term = 1e-6, huge_penalty = 1e5, large_clip = 10;

  // As 1e-300 or the machine's epsilon is, and a number that comes from data is not.
  static bool is_round(double x) {
    const double digit = x / std::pow(10, std::floor(std::log10(x)));
    int exponent = 0;
    return std::fabs(digit - std::round(digit)) < 1e-4 || std::frexp(x, &exponent) == 0.5;
  }

  // What a constant stands for, as an argument of `op`.
  static double meaning(Op op, double x) {
    if (op == op::add || op == op::loose_add) return x > 0 && x <= tiny_term && is_round(x) ? 0 : x;
    if (op != op::min && x > 0 && x <= tiny_clip) return 0;
    if (op != op::max && x < 1 && x >= 1 - tiny_clip) return 1;
    if (op != op::min && x <= -edges::floor_depth) return -inf;
    if (op != op::max && x >= huge_penalty && x < inf && is_round(x)) return inf;
    return x;
  }

  int push(const Node& node) {
    result_.push_back(node);
    return static_cast<int>(result_.size()) - 1;
  }

  int constant(double value) { return push({op::constant, 0, 0, 0, value}); }

  int meant(Op op, int id) {
    const Node& node = given_[id];
    if (node.op != op::constant || std::isnan(node.number)) return ids_[id];
    const double value = meaning(op, node.number);
    if (value == node.number) return ids_[id];
    found_ = true;
    return constant(value);
  }

  // The constant argument of a node with two, or NaN, and the other.
  std::pair<double, int> split(const Node& node) const {
    if (given_[node.a].op == op::constant) return {given_[node.a].number, node.b};
    return {given_[node.b].op == op::constant ? given_[node.b].number : not_a_number, node.a};
  }

  static bool is_clip(const Node& node) { return node.op == op::min || node.op == op::max; }

  int rewrite(const Node& node) {
    const int arity = operation(node.op).arity;
    if (arity == 0) return push(node);
    if (node.op == op::exp && is_clip(given_[node.a])) {
      const auto [limit, inner] = split(given_[node.a]);
      const bool caps = (given_[node.a].op == op::min ? limit : -limit) >= large_clip;
      if (caps) return found_ = true, push(node.with(ids_[inner], 0, 0));
    }
    if (is_clip(node)) {
      // As in pmin(pmax(eta, -30), 30).
      const auto [limit, inner] = split(node);
      if (std::fabs(limit) >= large_clip && is_clip(given_[inner]) &&
          split(given_[inner]).first == -limit) {
        return found_ = true, ids_[split(given_[inner]).second];
      }
    }
    if (node.op == op::multiply) {
      // As in -1e10 * (x < 0).
      const auto [penalty, test] = split(node);
      if (std::fabs(penalty) >= huge_penalty && has(given_[test].op, gives_logical)) {
        found_ = true;
        return push({op::select, ids_[test], constant(penalty * inf), constant(0)});
      }
    }
    if (node.op == op::select) {
      const int yes = meant(node.op, node.b);
      return push(node.with(ids_[node.a], yes, meant(node.op, node.c)));
    }
    if (is_clip(node) || node.op == op::add || node.op == op::loose_add) {
      const int first = meant(node.op, node.a);
      return push(node.with(first, meant(node.op, node.b), 0));
    }
    return push(
        node.with(ids_[node.a], arity > 1 ? ids_[node.b] : 0, arity > 2 ? ids_[node.c] : 0));
  }

  const Formula& given_;
  Formula result_;
  std::vector<int> ids_;
  bool found_ = false;
};

}  // namespace rejectr
