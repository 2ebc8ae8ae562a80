// Bounds a formula of a point and further inputs, at one point after another.
#pragma once

#include "engine/graph/formula.h"

namespace rejectr {

// What each node of a formula is built on. Variable 0 is the point.
struct Dependence {
  bool moves = false;    // with the point
  bool by_rows = false;  // stands for an array
  bool summed = false;   // holds a sum over data
};

inline std::vector<Dependence> dependence_of(const Formula& formula) {
  std::vector<Dependence> result(formula.size());
  for (std::size_t id = 0; id < formula.size(); ++id) {
    const Node& node = formula[id];
    Dependence own{node.op == op::variable && node.number == 0, node.op == op::column, false};
    for_arguments(node, [&](int argument) {
      const Dependence& on = result[argument];
      own = {own.moves || on.moves, own.by_rows || on.by_rows, own.summed || on.summed};
    });
    result[id] = node.op == op::sum ? Dependence{own.moves, false, true} : own;
  }
  return result;
}

class Program {
 public:
  Program() = default;

  // Only what `roots` need is ever evaluated.
  Program(Formula formula, const std::vector<int>& roots)
      : nodes_(std::move(formula)), on_(dependence_of(nodes_)), values_(nodes_.size()) {
    for (const int id : needed(roots, false)) {
      const Node& node = nodes_[id];
      if (on_[id].by_rows) continue;
      if (node.op == op::constant) {
        values_[id] = exactly(node.number);
      } else if (node.op == op::variable) {
        (on_[id].moves ? points_ : inputs_).push_back(id);
      } else {
        Step step{id, node.op == op::sum ? needed({node.a}, true) : std::vector<int>()};
        cost_ += 1 + (step.body.empty() ? 0 : step.body.size() * rows_of(node));
        (on_[id].moves ? moving_ : fixed_).push_back(std::move(step));
      }
    }
  }

  // The operations in one evaluation.
  std::size_t cost() const { return cost_; }
  const Interval& operator[](int id) const { return values_[id]; }

  // Takes the steps that do not depend on the point. `input(k)` bounds variable k, from 1 on.
  template <class Input>
  void bind(Input input) {
    for (const int id : inputs_) values_[id] = input(static_cast<int>(nodes_[id].number));
    run(fixed_, 0);
  }

  // Takes the others. Padding each by `epsilon` encloses the exact function, and not only R's
  // value.
  void move_to(double x, double padding) {
    for (const int id : points_) values_[id] = exactly(x);
    run(moving_, padding);
  }

 private:
  struct Step {
    int id;
    std::vector<int> body;  // of a sum
  };

  std::vector<int> needed(const std::vector<int>& roots, bool arrays_only) const {
    std::vector<bool> marked(nodes_.size());
    for (const int id : roots) marked[id] = true;
    std::vector<int> ids;
    for (int id = static_cast<int>(nodes_.size()) - 1; id >= 0; --id) {
      if (!marked[id] || (arrays_only && !on_[id].by_rows)) continue;
      ids.push_back(id);
      for_arguments(nodes_[id], [&](int argument) { marked[argument] = true; });
    }
    return {ids.rbegin(), ids.rend()};
  }

  std::size_t rows_of(const Node& sum) const {
    return static_cast<std::size_t>(nodes_[sum.b].number);
  }

  void take(int id, double padding) {
    Interval& value = *new (&values_[id]) Interval(bound_node(nodes_[id], values_.data()));
    if (padding > 0) value = pad(value, padding);
  }

  void run(const std::vector<Step>& steps, double padding) {
    for (const Step& step : steps) {
      if (step.body.empty()) {
        take(step.id, padding);
      } else {
        add_up(step, padding);
      }
    }
  }

  void add_up(const Step& step, double padding) {
    const Node& sum = nodes_[step.id];
    Interval total;
    for (std::size_t row = 0; row < rows_of(sum); ++row) {
      for (const int id : step.body) {
        const Node& node = nodes_[id];
        if (node.op == op::column) {
          values_[id] = exactly(nodes_.columns[static_cast<std::size_t>(node.number)]->values[row]);
        } else {
          take(id, on_[id].moves ? padding : 0);
        }
      }
      total = pad(total + values_[sum.a], epsilon);
    }
    values_[step.id] = total;
  }

  Formula nodes_;
  std::vector<Dependence> on_;
  std::vector<Interval> values_;
  std::vector<int> points_, inputs_;
  std::vector<Step> fixed_, moving_;
  std::size_t cost_ = 0;
};

}  // namespace rejectr
