// Proves by the rules of composition that a log density is concave in the point.
//
// The formula is taken as an exact function of real numbers, which never overflows. The proof holds
// for all inputs in the ranges given, between the `cuts`, and provided that each of the `floors` is
// met at both ends of the support.
#pragma once

#include <optional>

#include "engine/family/program.h"

namespace rejectr {

// The density is zero on one side of a node's value.
struct Cut {
  int id;
  bool is_upper, strict;
};

// A concave node that must stay above a level, as the argument of a logarithm must.
struct Floor {
  int id;
  double level;
};

class Curvature {
 public:
  Curvature(Formula log_form, std::vector<Interval> ranges)
      : formula(std::move(log_form)),
        root(static_cast<int>(formula.size()) - 1),
        ranges_(std::move(ranges)),
        on_(dependence_of(formula)),
        shapes_(formula.size()) {
    find_cuts(root, 0);
    const Shape& shape = shape_of(root, 0);
    proved = shape.real && shape.concave;
    root = shape.id;
  }

  // Without its padding and the branches that are never taken.
  Formula formula;
  int root;
  bool proved = false;
  std::vector<Cut> cuts;
  std::vector<Floor> floors;

 private:
  static constexpr int deepest = 1000;

  struct Shape {
    int id = 0;  // of the node that stands for this one
    Interval range = {-inf, inf, true};
    bool real = false;  // a finite number at every point
    bool convex = false, concave = false;
    Interval slope = whole_line;  // if it is affine

    bool affine() const { return convex && concave; }
  };

  bool is(int id, double value) const {
    return formula[id].op == op::constant && formula[id].number == value;
  }

  // Follows the terms that, by being -Inf, make the whole -Inf.
  void find_cuts(int id, int depth) {
    const Node& n = formula[id];
    if (!on_[id].moves || depth > deepest || ++visits_ > 4 * formula.size()) return;
    const bool adds_both = n.op == op::add || n.op == op::loose_add;
    if (adds_both || n.op == op::subtract || is_padding(n.op)) find_cuts(n.a, depth + 1);
    if (adds_both) find_cuts(n.b, depth + 1);
    if (n.op == op::log) assume(n.a, true, depth + 1);
    if (n.op != op::select || is(n.b, -inf) == is(n.c, -inf)) return;
    assume(n.a, is(n.c, -inf), depth + 1);
    find_cuts(is(n.c, -inf) ? n.b : n.c, depth + 1);
  }

  void assume(int test, bool holds, int depth) {
    const Node& n = formula[test];
    if (depth > deepest || shapes_[test] || ++visits_ > 4 * formula.size()) return;
    if (n.op == op::logical_not) return assume(n.a, !holds, depth + 1);
    if (n.op == op::logical_and && holds) {
      assume(n.a, true, depth + 1);
      assume(n.b, true, depth + 1);
    }
    if (n.op != op::less || on_[n.a].moves == on_[n.b].moves) return;
    const bool point_first = on_[n.a].moves;
    if (formula[point_first ? n.a : n.b].op != op::variable) return;
    cuts.push_back({point_first ? n.b : n.a, point_first == holds, holds});
    shapes_[test] = known(test, holds ? 1 : 0);
  }

  static bool is_padding(Op op) { return op == op::pad_formula || op == op::pad_libm; }

  static Shape fixed(int id, Interval range) { return {id, range, true, true, true, {}}; }

  Shape known(int id, double value) {
    formula[id] = {op::constant, 0, 0, 0, value};
    on_[id] = {};
    return fixed(id, exactly(value));
  }

  const Shape& shape_of(int id, int depth) {
    std::optional<Shape>& shape = shapes_[id];
    if (!shape) shape = depth > deepest ? Shape{id} : find_shape(id, depth + 1);
    return *shape;
  }

  Shape find_shape(int id, int depth) {
    Node& n = formula[id];
    const auto index = static_cast<std::size_t>(n.op == op::constant ? 0 : n.number);
    if (n.op == op::constant) return fixed(id, exactly(n.number));
    if (n.op == op::column) return fixed(id, formula.columns[index]->range);
    if (n.op == op::variable) {
      return {id, ranges_[index], true, true, true, exactly(index == 0 ? 1 : 0)};
    }
    if (is_guarded_product(n) && shape_of(n.c, depth).real) return shape_of(n.c, depth);
    const int arity = operation(n.op).arity;
    Shape a = shape_of(n.a, depth);
    if (is_padding(n.op)) return a;
    if (n.op == op::select && a.range.single()) {
      return shape_of(can_hold(a.range) ? n.b : n.c, depth);
    }
    Shape b = arity > 1 ? shape_of(n.b, depth) : fixed(0, {});
    const Shape c = arity > 2 ? shape_of(n.c, depth) : fixed(0, {});
    n = n.with(a.id, b.id, c.id);
    if (n.op == op::loose_add) n.op = op::add;
    on_[id].moves =
        on_[a.id].moves || (arity > 1 && on_[b.id].moves) || (arity > 2 && on_[c.id].moves);
    if (!on_[id].moves) return fixed(id, bound(n, a, b, c));
    if (!a.real || !b.real || !c.real) return {id};
    if (has(n.op, gives_logical)) {
      const bool always = n.op == op::less && (is(a.id, -inf) || is(b.id, inf));
      const Interval truth = always ? op::one : bound(n, a, b, c);
      return truth.single() ? known(id, truth.lo) : Shape{id};
    }
    if (n.op == op::select) {
      // A branch that is no number is so at every point, which the first value shows.
      const bool steady = !on_[a.id].moves;
      return {id, hull(b.range, c.range), steady, b.convex && c.convex, b.concave && c.concave};
    }
    const bool is_extreme = n.op == op::min || n.op == op::max;
    const auto is_void = [&](const Shape& s) {
      return s.range.empty() || !s.range.has_finite_part();
    };
    if (!is_extreme && (is_void(a) || is_void(b))) return {id};
    if (arity > 2 || !keep_in_domain(n, a, b)) return {id};
    Shape result = compose(n, a, b);
    result.id = id;
    result.range = bound(n, a, b, c);
    result.range.nan = false;
    result.real = !result.range.empty();
    const bool positive = n.op == op::exp || (a.range.lo > 0 && (arity == 1 || b.range.lo > 0));
    if (positive && has(n.op, underflows)) {
      result.range = clamp(result.range, smallest_normal, inf);
    }
    return result;
  }

  // As in `if (k == 0) 0 else k * log(mean)`, where the point is k.
  bool is_guarded_product(const Node& n) const {
    const Node &test = formula[n.a], &product = formula[n.c];
    return n.op == op::select && on_[n.a].moves && test.op == op::equal && is(test.b, 0) &&
           is(n.b, 0) && product.op == op::multiply && (product.a == test.a || product.b == test.a);
  }

  static Interval bound(const Node& n, const Shape& a, const Shape& b, const Shape& c) {
    const std::array<Interval, 3> ranges{a.range, b.range, c.range};
    return bound_node(n.with(0, 1, 2), ranges.data());
  }

  bool keep_above(double level, Shape& shape) {
    if (shape.range.lo > level) return true;
    if (!shape.concave || on_[shape.id].by_rows || !(shape.range.hi > level)) return false;
    floors.push_back({shape.id, level});
    shape.range.lo = std::max(std::nextafter(level, inf), level + smallest_normal);
    shapes_[shape.id] = shape;
    return true;
  }

  bool is_even_power(const Node& n) const {
    const Node& exponent = formula[n.b];
    return exponent.op == op::constant && exponent.number > 0 && std::fmod(exponent.number, 2) == 0;
  }

  // Whether the operation is defined on all that its arguments can be. Only those listed can be.
  bool keep_in_domain(const Node& n, Shape& a, Shape& b) {
    const auto among = [&](std::initializer_list<Op> ops) {
      return std::find(ops.begin(), ops.end(), n.op) != ops.end();
    };
    if (n.op == op::divide) return !on_[b.id].moves || keep_above(0, b);
    if (n.op == op::lbeta) return keep_above(0, a) && keep_above(0, b);
    if (n.op == op::log1p) return keep_above(-1, a);
    if (n.op == op::power) {
      return is_even_power(n) || (a.range.lo >= 0 && b.range.lo > 0) || keep_above(0, a);
    }
    if (n.op == op::sqrt) return a.range.lo >= 0 || keep_above(0, a);
    if (among({op::log, op::lgamma, op::gamma, op::log_expm1, op::log_sinh})) {
      return keep_above(0, a);
    }
    return among({op::add, op::subtract, op::multiply, op::negate, op::sum, op::abs, op::square,
                  op::exp, op::expm1, op::cosh, op::log_cosh, op::pnorm, op::log_pnorm,
                  op::log_sum_exp, op::min, op::max});
  }

  static Shape curved(bool convex, bool concave) { return {0, {}, true, convex, concave}; }

  static Shape scaled(Shape a, Interval factor) {
    if (!a.affine()) {
      const bool keeps = factor.lo >= 0, turns = factor.hi <= 0;
      return curved((keeps && a.convex) || (turns && a.concave),
                    (keeps && a.concave) || (turns && a.convex));
    }
    a.slope = a.slope * factor;
    return a;
  }

  static Shape added(const Shape& a, const Shape& b) {
    Shape result = curved(a.convex && b.convex, a.concave && b.concave);
    result.slope = a.slope + b.slope;
    return result;
  }

  // A function with these traits, of `a`.
  static Shape through(std::uint32_t traits, const Shape& a) {
    const bool rises = (traits & rising) != 0, falls = (traits & falling) != 0;
    return curved(
        (traits & convex) != 0 && (a.affine() || (rises && a.convex) || (falls && a.concave)),
        (traits & concave) != 0 && (a.affine() || (rises && a.concave) || (falls && a.convex)));
  }

  // The traits of a convex function that is least at zero.
  static std::uint32_t bowl(Interval a) {
    return a.lo >= 0 ? convex | rising : a.hi <= 0 ? convex | falling : convex | 0;
  }

  Shape compose(const Node& n, const Shape& a, const Shape& b) const {
    if (n.op == op::add) return added(a, b);
    if (n.op == op::subtract) return added(a, scaled(b, op::minus_one));
    if (n.op == op::negate) return scaled(a, op::minus_one);
    if (n.op == op::sum) return scaled(a, b.range);
    if (n.op == op::multiply) return product(a, b);
    if (n.op == op::divide) {
      if (!on_[b.id].moves) return scaled(a, op::one / b.range);
      return on_[a.id].moves ? curved(false, false) : scaled(through(convex | falling, b), a.range);
    }
    if (n.op == op::power) return power(a, b);
    if (n.op == op::max || n.op == op::log_sum_exp) return curved(a.convex && b.convex, false);
    if (n.op == op::min) return curved(false, a.concave && b.concave);
    if (n.op == op::lbeta) return curved(a.affine() && b.affine(), false);
    if (n.op == op::abs || n.op == op::square || n.op == op::cosh || n.op == op::log_cosh) {
      return through(bowl(a.range), a);
    }
    return through(operation(n.op).traits, a);
  }

  Shape product(const Shape& a, const Shape& b) const {
    if (!on_[a.id].moves) return scaled(b, a.range);
    if (!on_[b.id].moves) return scaled(a, b.range);
    if (!a.affine() || !b.affine()) return curved(false, false);
    return scaled(curved(true, false), a.slope * b.slope);
  }

  Shape power(const Shape& base, const Shape& exponent) const {
    if (on_[exponent.id].moves) return curved(!on_[base.id].moves && exponent.affine(), false);
    if (exponent.range.lo >= 1) return through(bowl(base.range), base);
    if (exponent.range.hi <= 0) return through(convex | falling, base);
    const bool is_root = exponent.range.lo >= 0 && exponent.range.hi <= 1;
    return is_root ? through(concave | rising, base) : curved(false, false);
  }

  std::vector<Interval> ranges_;
  std::vector<Dependence> on_;
  std::vector<std::optional<Shape>> shapes_;
  std::size_t visits_ = 0;
};

}  // namespace rejectr
