#include "engine/graph/program.h"

#include <set>

namespace rejectr {

Program::Program(Formula formula, int first, int end)
    : nodes_(std::move(formula)), sources_(nodes_.size()), constants_(nodes_.size()) {
  const bool has_sums =
      std::any_of(nodes_.begin(), nodes_.end(), [](const Node& n) { return n.op == op::sum; });
  steps_[early].reserve(nodes_.size());
  for (int id = 0; id < static_cast<int>(nodes_.size()); ++id) {
    Node& node = nodes_[id];
    std::uint8_t& on = sources_[id];
    for_arguments(node, [&](int argument) { on |= sources_[argument]; });
    if (node.op == op::variable) {
      on = on_variable | (node.number >= first && node.number < end ? on_early : on_late);
    } else if (node.op == op::column) {
      on = has_sums ? on_rows : on_late;
    } else if (node.op == op::sum) {
      on &= ~on_rows;
      node.number = static_cast<double>(bodies_.size());
      bodies_.push_back(body_of(node));
      if (on != 0) cost_ += bodies_.back().size() * static_cast<std::size_t>(nodes_[node.b].number);
    }
    if (node.op == op::constant) {
      constants_[id] = exactly(node.number);
    } else if (on == 0) {
      take(id, constants_);
    } else if (!by_rows(id)) {
      (operation(node.op).arity == 0 ? inputs_ : steps_)[is_late(id) ? late : early].push_back(id);
    }
  }
  cost_ += inputs_[early].size() + steps_[early].size() + steps_[late].size();
}

std::vector<int> Program::body_of(const Node& sum) const {
  std::set<int> ids;
  const auto include = [&](int id) {
    if (by_rows(id)) ids.insert(id);
  };
  include(sum.a);
  for (auto id = ids.end(); id != ids.begin();) for_arguments(nodes_[*--id], include);
  return {ids.begin(), ids.end()};
}

void Program::add_up(int id, Values& values, double padding) const {
  const Node& sum = nodes_[id];
  const std::vector<int>& body = bodies_[static_cast<std::size_t>(sum.number)];
  Interval total;
  for (std::size_t row = 0; row < static_cast<std::size_t>(nodes_[sum.b].number); ++row) {
    for (const int step : body) {
      const Node& node = nodes_[step];
      if (node.op == op::column) {
        values[step] = exactly(nodes_.columns[static_cast<std::size_t>(node.number)]->values[row]);
      } else {
        take(step, values, is_late(step) ? padding : 0);
      }
    }
    total = pad(total + values[sum.a], epsilon);
  }
  values[id] = total;
}

}  // namespace rejectr
