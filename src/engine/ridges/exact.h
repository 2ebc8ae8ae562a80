// A formula as it is in exact arithmetic, where exp() is never 0 or Inf and a probability never 1.
// The tests that R's densities make for such cases are settled and fold away.
#pragma once

#include "engine/bound/domain.h"
#include "engine/graph/expression.h"

namespace rejectr::ridges {

// A bit for each coordinate.
using Coordinates = std::uint64_t;
static_assert(limits::sampler_dimensions <= 64);

class ExactExpression : public Expression {
 public:
  ExactExpression(const Formula& formula, const Domain& domain) : Expression(domain.ranges()) {
    root_ = include(formula, domain.dimension());
    const int last = root_;
    std::vector<int> settled(last + 1);
    for (int id = 0; id <= last; ++id) {
      const Node n = (*this)[id];
      settled[id] =
          operation(n.op).arity == 0 ? id : settle(n.op, settled[n.a], settled[n.b], settled[n.c]);
    }
    root_ = settled[last];
  }

  int root() const { return root_; }
  Coordinates coordinates(int id) { return facts(id).coordinates; }
  bool is_positive(int id) { return facts(id).positive; }
  bool is_sum_of_two(int id) const {
    return (*this)[id].op == op::add || (*this)[id].op == op::loose_add;
  }

  // For a / (a + b), the node b. Otherwise -1.
  int rest_of_share(int id) const {
    const Node n = (*this)[id];
    if (n.op != op::divide || !is_sum_of_two(n.b)) return -1;
    const Node total = (*this)[n.b];
    return total.a == n.a ? total.b : total.b == n.a ? total.a : -1;
  }

 private:
  struct Facts {
    Coordinates coordinates = 0;
    bool finite = false, positive = false, below_one = false;
  };

  int settle(Op op, int a, int b, int c) {
    if (op == op::is_nan && facts(a).finite) return constant(0);
    if (op == op::select && is_needless_guard(a, b, c)) return c;
    if (op == op::less) {
      const Facts left = facts(a), right = facts(b);
      const auto is_number = [this](int id, const Facts& f) { return f.finite || !range(id).nan; };
      if (is_number(a, left) && is_number(b, right) && range(a).lo >= range(b).hi)
        return constant(0);
      if ((left.finite && is(b, inf)) || (right.finite && is(a, -inf))) return constant(1);
      if ((is(a, 0) && right.positive) || (is(b, 1) && left.below_one)) return constant(1);
      if ((is(b, 0) && left.positive) || (is(a, 1) && right.below_one)) return constant(0);
    }
    return apply(op, a, b, c);
  }

  // ifelse(w == 0, 0, w * t) guards against a t that is infinite.
  bool is_needless_guard(int test, int yes, int no) {
    const Node equality = (*this)[test], product = (*this)[no];
    if (equality.op != op::equal || product.op != op::multiply || !is(yes, 0)) return false;
    const int weight = is(equality.a, 0) ? equality.b : is(equality.b, 0) ? equality.a : -1;
    return (product.a == weight || product.b == weight) && facts(no).finite;
  }

  Facts facts(int id) {
    while (static_cast<int>(facts_.size()) <= id) {
      const int next = static_cast<int>(facts_.size());
      const Node n = (*this)[next];
      Facts found = operation(n.op).arity == 0 ? Facts{} : learn(next, n);
      if (n.op == op::variable) found.coordinates = Coordinates{1} << static_cast<int>(n.number);
      found.finite = found.finite || range(next).finite();
      found.positive = found.finite && (found.positive || range(next).lo > 0);
      found.below_one = found.finite && (found.below_one || range(next).hi < 1);
      facts_.push_back(found);
    }
    return facts_[id];
  }

  Facts learn(int id, const Node& n) const {
    const Facts a = facts_[n.a], b = facts_[n.b], c = facts_[n.c];
    Facts f{a.coordinates | b.coordinates | c.coordinates};
    if (!(a.finite && b.finite && c.finite)) return f;
    const auto among = [&](std::initializer_list<Op> ops) {
      return std::find(ops.begin(), ops.end(), n.op) != ops.end();
    };
    const bool complement = n.op == op::subtract && is(n.a, 1);
    if (among({op::exp, op::pnorm})) f.positive = true;
    if (among({op::multiply, op::divide})) f.positive = a.positive && b.positive;
    if (among({op::square, op::sqrt, op::power, op::abs, op::pad_libm, op::sum}))
      f.positive = a.positive;
    if (n.op == op::select) f.positive = b.positive && c.positive;
    if (complement) f.positive = b.below_one;
    if (is_sum_of_two(id)) {
      f.positive = (a.positive && range(n.b).lo >= 0) || (b.positive && range(n.a).lo >= 0);
    }
    const int rest = rest_of_share(id);
    f.below_one = n.op == op::pnorm || (complement && b.positive) ||
                  (rest >= 0 && a.positive && facts_[rest].positive) ||
                  (n.op == op::exp && is_negated(n.a, &Facts::positive));
    f.finite = f.positive || has(n.op, arithmetic | gives_logical) ||
               among({op::abs, op::square, op::min, op::max, op::select, op::log_pnorm,
                      op::log1p_square}) ||
               (n.op == op::divide && (b.positive || !range(n.b).contains(0))) ||
               (among({op::log, op::lgamma}) && a.positive) ||
               (n.op == op::log1p && (range(n.a).lo >= 0 || is_negated(n.a, &Facts::below_one)));
    return f;
  }

  bool is_negated(int id, bool Facts::*fact) const {
    return (*this)[id].op == op::negate && facts_[(*this)[id].a].*fact;
  }

  int root_ = 0;
  std::vector<Facts> facts_;
};

}  // namespace rejectr::ridges
