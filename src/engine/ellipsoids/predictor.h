// Reads a node as a function of one linear predictor and of data, and proves it convex or concave
// by the rules that prove a family so.
#pragma once

#include "engine/ellipsoids/affine.h"
#include "engine/ellipsoids/convex-formula.h"
#include "engine/graph/curvature.h"

namespace rejectr::ellipsoids {

// The node is `sign` times the loss of the predictor.
struct PredictorFunction {
  Affine predictor;
  ConvexFormula loss;
  double sign;
};

class PredictorReader {
 public:
  PredictorReader(Canonical& e, AffineReader& forms) : e_(e), forms_(forms) {}

  std::optional<PredictorFunction> read(int id) {
    push({op::constant});
    push({op::variable});
    if (!copy(id, 0)) return std::nullopt;
    // Ends that the proof does not need would only hem in the squeeze.
    for (const Interval domain : {whole_line, predictor_range()}) {
      const auto form = Canonical::of(formula_, {{domain.lo}, {domain.hi}}, ranges_);
      if (!form || !form->constraints().empty()) continue;
      Curvature curvature(*form);
      const Curvature::Shape shape = curvature.of(form->terms());
      if (!(shape.convex || shape.concave) || !curvature.floors.empty()) continue;
      const int loss = shape.convex ? form->terms() : form->spell(op::negate, form->terms());
      const Facts facts = form->facts(loss);
      const Interval ends{form->support().lower[0], form->support().upper[0]};
      if (ends.lo != domain.lo || ends.hi != domain.hi) continue;
      return PredictorFunction{forms_.affine(predictor_),
                               {form->extract(loss), std::move(data_), ends, facts.range.lo < 0},
                               shape.convex ? 1.0 : -1.0};
    }
    return std::nullopt;
  }

 private:
  // The node of `formula_` that is the predictor. Its later variables are the data.
  static constexpr int t = 1;

  int push(const Node& node) {
    formula_.push_back(node);
    return static_cast<int>(formula_.size()) - 1;
  }

  std::optional<int> copy(int id, int depth) {
    constexpr std::size_t most_nodes = 200;  // tuning
    if (const auto known = copies_.find(id); known != copies_.end()) return known->second;
    if (formula_.size() + depth > most_nodes) return std::nullopt;
    const std::optional<int> result = copy_anew(id, depth + 1);
    if (result) copies_[id] = *result;
    return result;
  }

  std::optional<int> copy_anew(int id, int depth) {
    const Node n = e_[id];
    if (n.op == op::constant) return push(n);
    if (!e_.moves(id)) {
      data_.push_back(forms_.data(id));
      ranges_.push_back(e_.range(id));
      return push({op::variable, 0, 0, 0, static_cast<double>(data_.size())});
    }
    if (!forms_.is_free(id)) return std::nullopt;
    // Shifts and scales by data belong to the loss, so that exp(t) + exp(1 - 2 t) has one
    // predictor.
    const bool of_one = n.op != op::sum && n.op != op::select && e_.moves(n.a) != e_.moves(n.b);
    if (const auto form = of_one ? std::nullopt : forms_.try_affine(id)) {
      if (predictor_ == 0) predictor_ = id;
      if (vanishes(forms_.affine(predictor_) + -*form)) return t;
      if (vanishes(forms_.affine(predictor_) + *form)) return push({op::negate, t});
      return std::nullopt;
    }
    const std::optional<int> a = n.op == op::sum ? std::nullopt : copy(n.a, depth);
    const std::optional<int> b = a ? copy(n.b, depth) : a, c = b ? copy(n.c, depth) : b;
    return a && b && c ? std::optional(push(n.with(*a, *b, *c))) : std::nullopt;
  }

  // Where the density may be positive.
  Interval predictor_range() {
    constexpr double endless = 1e20;  // tuning: such an end is only that of the doubles
    Interval range = e_.facts(predictor_).range;
    for (const Constraint& constraint : e_.constraints()) {
      const std::optional<Limit> limit = e_.limit_of(constraint);
      if (!limit || limit->node != predictor_ || !e_.is_constant(limit->level)) continue;
      limit->narrow(e_[limit->level].number, range.lo, range.hi, false);
    }
    return {range.lo < -endless ? -inf : range.lo, range.hi > endless ? inf : range.hi};
  }

  Canonical& e_;
  AffineReader& forms_;
  Formula formula_;
  std::map<int, int> copies_{{0, 0}};
  std::vector<std::vector<Interval>> data_;
  std::vector<Interval> ranges_;
  int predictor_ = 0;
};

}  // namespace rejectr::ellipsoids
