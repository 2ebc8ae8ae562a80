// A node of an expression, with operators, so that formulas can be written as formulas.
#pragma once

#include "engine/graph/expression.h"

namespace rejectr::read {

struct Term;

// An expression that also knows what kind of number each node is.
class Graph : public Expression {
 public:
  Term number(double value);
  int length(int id) const { return std::max(rows(id), 1); }

  void declare_whole(int variable) {
    learn_up_to(variable);
    facts_[variable].whole = true;
  }

  // Whether every finite value of the node is a whole number.
  bool is_whole(int id) { return learn_up_to(id).whole; }

  // Whether a missing value may be NA rather than NaN. Intervals do not tell the two apart.
  bool may_be_na(int id) { return learn_up_to(id).may_be_na; }

 private:
  struct Facts {
    bool whole, may_be_na;
  };

  Facts learn_up_to(int id) {
    for (int next = static_cast<int>(facts_.size()); next <= id; ++next) {
      const Node node = (*this)[next];
      facts_.push_back({node.op == op::column ? data_of(next).whole : is_whole(node),
                        range(next).nan && gives_na(node)});
    }
    return facts_[id];
  }

  bool is_whole(const Node& node) const {
    if (node.op == op::constant) {
      return std::isnan(node.number) || node.number == std::floor(node.number);
    }
    if (node.op == op::select) return facts_[node.b].whole && facts_[node.c].whole;
    if (has(node.op, keeps_whole)) return facts_[node.a].whole && facts_[node.b].whole;
    return has(node.op, gives_whole | gives_logical);
  }

  bool gives_na(const Node& node) const {
    if (node.op == op::constant || node.op == op::column || node.op == op::input) return true;
    if (node.op == op::unknown || has(node.op, gives_logical)) return true;
    if (node.op == op::select && range(node.a).nan) return true;
    return facts_[node.a].may_be_na || facts_[node.b].may_be_na || facts_[node.c].may_be_na;
  }

  std::vector<Facts> facts_;
};

struct Term {
  Graph* graph = nullptr;
  int id = 0;

  Term number(double value) const { return graph->number(value); }
  Interval range() const { return graph->range(id); }
  bool is(double value) const { return graph->is(id, value); }
  bool whole() const { return graph->is_whole(id); }
};

inline Term Graph::number(double value) { return {this, constant(value)}; }

// A term or a plain number. In any one operation at least one operand is a term.
struct Operand {
  Operand(Term t) : term(t) {}
  Operand(double value) : number(value) {}

  int id_in(Graph* graph) const { return term.graph ? term.id : graph->constant(number); }

  Term term;
  double number = 0;
};

inline Term apply(Op op, Term a) { return {a.graph, a.graph->apply(op, a.id)}; }

inline Term apply(Op op, Operand a, Operand b) {
  Graph* graph = a.term.graph ? a.term.graph : b.term.graph;
  if (!graph) throw Fault(Fault::damaged);
  const int first = a.id_in(graph);
  return {graph, graph->apply(op, first, b.id_in(graph))};
}

inline Term select(Term test, Operand yes, Operand no) {
  const int first = yes.id_in(test.graph);
  return {test.graph, test.graph->apply(op::select, test.id, first, no.id_in(test.graph))};
}

inline Term operator+(Operand a, Operand b) { return apply(op::add, a, b); }
inline Term operator-(Operand a, Operand b) { return apply(op::subtract, a, b); }
inline Term operator*(Operand a, Operand b) { return apply(op::multiply, a, b); }
inline Term operator/(Operand a, Operand b) { return apply(op::divide, a, b); }
inline Term operator-(Term a) { return apply(op::negate, a); }
inline Term operator!(Term a) { return apply(op::logical_not, a); }
inline Term operator&&(Term a, Term b) { return apply(op::logical_and, a, b); }
inline Term operator||(Term a, Term b) { return !(!a && !b); }
inline Term operator<(Operand a, Operand b) { return apply(op::less, a, b); }
inline Term operator>(Operand a, Operand b) { return b < a; }
inline Term operator<=(Operand a, Operand b) { return !(b < a); }
inline Term operator>=(Operand a, Operand b) { return !(a < b); }
inline Term operator==(Operand a, Operand b) { return apply(op::equal, a, b); }
inline Term operator!=(Operand a, Operand b) { return !(a == b); }

inline Term abs(Term a) { return apply(op::abs, a); }
inline Term square(Term a) { return apply(op::square, a); }
inline Term exp(Term a) { return apply(op::exp, a); }
inline Term log(Term a) { return apply(op::log, a); }
inline Term log1p(Term a) { return apply(op::log1p, a); }
inline Term lgamma(Term a) { return apply(op::lgamma, a); }
inline Term lbeta(Operand a, Operand b) { return apply(op::lbeta, a, b); }
inline Term floor(Term a) { return apply(op::floor, a); }
inline Term pad_libm(Term a) { return apply(op::pad_libm, a); }
inline Term pad_formula(Term a) { return apply(op::pad_formula, a); }
inline Term is_nan(Term a) { return apply(op::is_nan, a); }

inline Term as_logical(Term a) { return !!a; }
inline Term is_true(Term a) { return a && !is_nan(a); }
inline Term is_positive(Term a) { return a > 0 && a < inf; }
inline Term is_finite(Term a) { return is_true(abs(a) < inf); }

inline Term unknown(Term any) { return apply(op::unknown, any.number(0)); }

// A sum whose order and precision are R's own affair.
inline Term loose_sum(std::initializer_list<Operand> terms) {
  const Operand* term = terms.begin();
  Term total = apply(op::loose_add, term[0], term[1]);
  for (term += 2; term != terms.end(); ++term) total = apply(op::loose_add, total, *term);
  return total;
}

}  // namespace rejectr::read
