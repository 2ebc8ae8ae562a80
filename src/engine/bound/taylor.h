// The Taylor coefficients of a sum's body, for a row or a block, at a point or all over a box.
//
// They describe the exact function. Every value is padded, so that it holds the exact result as
// well as R's, and `noise` bounds the distance between the two.
#pragma once

#include "engine/bound/series.h"
#include "engine/graph/formula.h"

namespace rejectr {

class TaylorForm {
 public:
  TaylorForm(std::vector<Node> nodes, int dimension)
      : nodes_(std::move(nodes)),
        monomials_(dimension),
        values_(nodes_.size()),
        noise_(nodes_.size()),
        degrees_(nodes_.size() + spare_series),
        terms_(degrees_.size() * monomials_.size()) {
    std::vector<bool> by_row(nodes_.size());
    for (int id = 0; id <= root(); ++id) {
      const Node& node = nodes_[id];
      const int arity = operation(node.op).arity;
      by_row[id] = node.op == op::column || (arity > 0 && by_row[node.a]) ||
                   (arity > 1 && by_row[node.b]) || (arity > 2 && by_row[node.c]);
      (node.op == op::column ? columns_ : by_row[id] ? row_steps_ : steps_).push_back(id);
    }
  }

  const Monomials& monomials() const { return monomials_; }

  // Variable k lies in `box[k]`, and counts in steps of `unit[k]`. Over a box the coefficients go
  // up to the full order, for a remainder. At a point they stop one short, and noise is not found.
  void start(const Interval* box, const double* unit, bool is_point) {
    is_point_ = is_point;
    order_ = monomials_.order() - (is_point ? 1 : 0);
    for (const int id : steps_) {
      const Node& node = nodes_[id];
      if (node.op == op::constant) {
        values_[id] = exactly(node.number);
      } else if (node.op == op::variable) {
        const int k = static_cast<int>(node.number);
        values_[id] = box[k];
        clear(id, 1)[k + 1] = {unit[k], 0};
        terms(id)[0] = Ball::around(box[k]);
      } else {
        step(id);
      }
    }
  }

  // Whether the body is smooth, given `column(k)` for each of its columns.
  template <class Ranges>
  bool run(Ranges column) {
    for (std::size_t k = 0; k < columns_.size(); ++k) values_[columns_[k]] = column(k);
    for (const int id : row_steps_) step(id);
    return degree(root()) != rough && value().finite();
  }

  const Interval& value() const { return values_.back(); }
  double noise() const { return noise_.back(); }

  Ball coefficient(int term) {
    if (term == 0) return Ball::around(value());
    return term < monomials_.first(degree(root()) + 1) ? terms(root())[term] : Ball{};
  }

 private:
  // The degree of a node that has a kink, a jump or a pole. That of a constant is 0.
  static constexpr int rough = -1;
  static constexpr int spare_series = 5;

  int root() const { return static_cast<int>(nodes_.size()) - 1; }
  int spare(int k) const { return root() + 1 + k; }
  int& degree(int id) { return degrees_[id]; }
  Ball* terms(int id) { return &terms_[static_cast<std::size_t>(id) * monomials_.size()]; }

  Ball* clear(int id, int new_degree) {
    degree(id) = std::min(new_degree, order_);
    std::fill_n(terms(id), monomials_.first(degree(id) + 1), Ball{});
    return terms(id);
  }

  void step(int id) {
    const Node& node = nodes_[id];
    new (&values_[id]) Interval(bound_node(node, values_.data()));
    noise_[id] = 0;
    if (node.op == op::select) return choose_branch(id);
    const Operation& row = operation(node.op);
    const int a = degree(node.a), b = row.arity > 1 ? degree(node.b) : 0;
    Interval& value = values_[id];
    degree(id) = 0;
    const bool fixed = a == 0 && b == 0 && (row.arity < 3 || degree(node.c) == 0);
    if (fixed || (!row.partials && value.single())) return;
    if (row.error > 0) value = pad(value, epsilon, smallest_normal);
    if (a == rough || b == rough || !row.partials || !value.finite() || !expand(id)) {
      degree(id) = rough;
      return;
    }
    terms(id)[0] = Ball::around(value);
    if (is_point_) return;
    const Partials partials = row.partials(values_[node.a], values_[node.b], value);
    noise_[id] = rounding_of(row, values_[node.a], values_[node.b], value) + 1e-140;
    if (a > 0) noise_[id] += Ball::around(partials.first).magnitude() * noise_[node.a];
    if (b > 0) noise_[id] += Ball::around(partials.second).magnitude() * noise_[node.b];
  }

  void choose_branch(int id) {
    const Node& node = nodes_[id];
    const Interval& test = values_[node.a];
    const int taken = can_hold(test) ? node.b : node.c;
    degree(id) = test.nan || (can_hold(test) && can_fail(test)) ? rough : degree(taken);
    noise_[id] = noise_[taken];
    if (degree(id) > 0) std::copy_n(terms(taken), monomials_.first(degree(id) + 1), terms(id));
  }

  // Finds the terms of a node past its constant, and says whether it could.
  bool expand(int id) {
    const Node& node = nodes_[id];
    const Op op = node.op;
    const int a = node.a, b = node.b;
    if (op == op::multiply || op == op::square) {
      multiply(id, a, op == op::square ? a : b);
    } else if (op == op::add || op == op::loose_add || op == op::subtract) {
      add(id, a, b, op == op::subtract);
    } else if (op == op::negate || op == op::pad_libm || op == op::pad_formula) {
      copy(id, a, op == op::negate);
    } else if (op == op::divide) {
      degree(spare(0)) = 0;
      if (degree(b) > 0) compose(spare(0), b, derivatives::of_reciprocal(values_[b]));
      terms(spare(0))[0] = derivatives::padded(op::one / values_[b]);
      multiply(id, a, spare(0));
    } else if (op == op::power) {
      raise(id, a, b);
    } else if (op == op::log_sum_exp) {
      add(spare(0), b, a, true);
      compose(spare(1), spare(0), derivatives::of_softplus(pad(values_[b] - values_[a], epsilon)));
      add(id, a, spare(1), false);
    } else if (op == op::log1p_square) {
      multiply(spare(0), a, a);
      compose(id, spare(0), derivatives::of_log(pad(square(values_[a]) + op::one, 2 * epsilon)));
    } else if (op == op::lbeta) {
      expand_lbeta(id, a, b);
    } else if (op == op::abs || op == op::min || op == op::max) {
      const Partials slopes = operation(op).partials(values_[a], values_[b], values_[id]);
      if (slopes.first.lo != slopes.first.hi) return false;
      copy(id, slopes.first.lo == 0 ? b : a, slopes.first.lo < 0);
    } else if (const auto taylor = operation(op).taylor) {
      compose(id, a, taylor(values_[a], Ball::around(values_[id])));
    } else {
      return false;
    }
    return true;
  }

  void raise(int id, int base, int exponent) {
    const Interval &a = values_[base], &b = values_[exponent];
    const Ball value = Ball::around(values_[id]);
    if (degree(exponent) > 0) {
      compose(spare(0), base, derivatives::of_log(a));
      terms(spare(0))[0] = derivatives::padded(bounds::log(a));
      multiply(spare(1), exponent, spare(0));
      compose(id, spare(1), derivatives::of_exp(value));
    } else if (b.single() && b.lo >= 0 && b.lo < 1e9 && b.lo == std::floor(b.lo)) {
      compose(id, base, derivatives::of_whole_power(a, b.lo));
    } else {
      compose(id, base, derivatives::of_power(a, Ball::around(b), value));
    }
  }

  void expand_lbeta(int id, int a, int b) {
    const auto log_gamma = [this](int out, int argument, Interval range) {
      degree(out) = 0;
      if (degree(argument) > 0) compose(out, argument, derivatives::of_lgamma(range));
    };
    log_gamma(spare(0), a, values_[a]);
    log_gamma(spare(1), b, values_[b]);
    add(spare(2), spare(0), spare(1), false);
    add(spare(0), a, b, false);
    log_gamma(spare(1), spare(0), pad(values_[a] + values_[b], epsilon));
    add(id, spare(2), spare(1), true);
  }

  void copy(int id, int a, bool negated) {
    degree(id) = degree(a);
    const Ball* in = terms(a);
    Ball* out = terms(id);
    for (int i = 1; i < monomials_.first(degree(a) + 1); ++i) out[i] = negated ? -in[i] : in[i];
  }

  void add(int id, int a, int b, bool subtract) {
    const int a_end = monomials_.first(degree(a) + 1), b_end = monomials_.first(degree(b) + 1);
    degree(id) = std::max(degree(a), degree(b));
    const Ball *first = terms(a), *second = terms(b);
    Ball* out = terms(id);
    for (int i = 1; i < b_end; ++i) {
      const Ball term = subtract ? -second[i] : second[i];
      out[i] = i < a_end ? first[i] + term : term;
    }
    for (int i = b_end; i < a_end; ++i) out[i] = first[i];
  }

  void multiply(int id, int a, int b) {
    if (degree(a) == 0) std::swap(a, b);
    const auto constant = [this](int factor) {
      return factor <= root() && degree(factor) == 0 ? Ball::around(values_[factor])
                                                     : terms(factor)[0];
    };
    scale(id, a, constant(b), degree(a) + degree(b));
    if (degree(b) == 0) return;
    add_scaled(id, b, 1, constant(a));
    add_product(id, a, 1, b);
  }

  // Sets `id` to `factor` times the terms of `a`, with room for terms up to `room`.
  void scale(int id, int a, Ball factor, int room) {
    degree(id) = std::min(room, order_);
    const int end = monomials_.first(degree(a) + 1);
    const Ball* in = terms(a);
    Ball* out = terms(id);
    for (int i = 1; i < end; ++i) out[i] = factor * in[i];
    for (int i = end; i < monomials_.first(degree(id) + 1); ++i) out[i] = {};
  }

  // Adds `factor` times the terms of `a` from degree `from` on.
  void add_scaled(int id, int a, int from, Ball factor) {
    const Ball* in = terms(a);
    Ball* out = terms(id);
    const int end = monomials_.first(degree(a) + 1);
    for (int i = monomials_.first(from); i < end; ++i) out[i] = out[i] + factor * in[i];
  }

  // Adds the product of the terms of `a` from degree `from` on, and those of `b` from degree 1 on.
  void add_product(int id, int a, int from, int b) {
    const Ball *first = terms(a), *second = terms(b);
    Ball* out = terms(id);
    for (int d = from; d <= degree(a); ++d) {
      const int end = monomials_.first(std::min(degree(b), order_ - d) + 1);
      for (int i = monomials_.first(d); i < monomials_.first(d + 1); ++i) {
        const int* places = monomials_.times(i);
        for (int j = 1; j < end; ++j) out[places[j]] = out[places[j]] + first[i] * second[j];
      }
    }
  }

  // A function of `a`, as the sum of its coefficients times the powers of a's change.
  void compose(int id, int a, const derivatives::Coefficients& coefficients) {
    scale(id, a, coefficients[0], degree(a) * order_);
    for (int k = 2, power = a; k <= degree(id); ++k) {
      const int next = spare(spare_series - 1 - k % 2);
      clear(next, k * degree(a));
      add_product(next, power, k - 1, a);
      add_scaled(id, next, k, coefficients[k - 1]);
      power = next;
    }
  }

  std::vector<Node> nodes_;
  Monomials monomials_;
  std::vector<int> steps_, columns_, row_steps_;
  std::vector<Interval> values_;
  std::vector<double> noise_;
  // The degree and the terms of each node, and then of the spare series.
  std::vector<int> degrees_;
  std::vector<Ball> terms_;
  int order_ = 0;
  bool is_point_ = false;
};

}  // namespace rejectr
