// A list of nodes, and the data that they refer to.
//
// A column node stands for one element of an array, and so does each node that is built on it,
// until a sum node adds them up. So a sum over data is one body however many rows it has.
#pragma once

#include <memory>
#include <vector>

#include "engine/graph/lookup.h"
#include "engine/graph/operations.h"

namespace rejectr {

// The error of each of `terms` that R adds in order, as doubles, and that we add in blocks.
inline double summation_error(double terms) { return (1.5 * terms + 8) * epsilon; }

// What `count` of a sum's `terms`, each within `term`, add to it.
inline Interval share_of_sum(Interval term, double count, double terms) {
  return pad(term, summation_error(terms)) * exactly(count);
}

struct Node {
  Op op{};
  int a = 0, b = 0, c = 0;
  // A constant's value, a variable's coordinate, or the place of a column or a lookup.
  double number = 0;
  std::shared_ptr<const Lookup> lookup{};

  // The same operation on other arguments.
  Node with(int first, int second, int third) const {
    return {op, first, second, third, number, lookup};
  }
};

inline bool needs_lookup(Op op) { return op == op::entry || op == op::rank; }

template <class Visit>
void for_arguments(const Node& node, Visit visit) {
  const int arity = operation(node.op).arity;
  if (arity > 0) visit(node.a);
  if (arity > 1) visit(node.b);
  if (arity > 2) visit(node.c);
}

inline Interval bound_node(const Node& node, const Interval* values) {
  if (node.op == op::select) return choose(values[node.a], values[node.b], values[node.c]);
  if (node.lookup) {
    if (node.op == op::rank) return node.lookup->ranks(values[node.a]);
    return node.lookup->entries(values[node.a], values[node.b], values[node.c]);
  }
  const Operation& row = operation(node.op);
  if (row.arity == 3) return row.bound_of_three(values[node.a], values[node.b], values[node.c]);
  return row.bound(values[node.a], values[node.b]);
}

struct Column {
  explicit Column(std::vector<double> numbers) : values(std::move(numbers)) {
    for (const double value : values) {
      range = hull(range, exactly(value));
      whole = whole && !(value > std::floor(value));
    }
  }

  std::vector<double> values;
  Interval range{inf, -inf, false};
  bool whole = true;
};

using Columns = std::vector<std::shared_ptr<const Column>>;

// A node's arguments come before it, and the last node is the value.
struct Formula : std::vector<Node> {
  Columns columns;
};

// The nodes and columns that `root` needs, renumbered, with `root` last.
inline Formula needed_for(const Formula& formula, int root) {
  std::vector<int> position(root + 1, -1);
  position[root] = 0;
  std::size_t needed = 0;
  for (int id = root; id >= 0; --id) {
    if (position[id] < 0) continue;
    ++needed;
    for_arguments(formula[id], [&](int argument) { position[argument] = 0; });
  }
  Formula result;
  result.reserve(needed);
  for (int id = 0; id <= root; ++id) {
    if (position[id] < 0) continue;
    position[id] = static_cast<int>(result.size());
    const Node& node = formula[id];
    const auto moved = [&](int argument) { return std::max(position[argument], 0); };
    result.push_back(node.with(moved(node.a), moved(node.b), moved(node.c)));
    if (node.op != op::column) continue;
    result.back().number = static_cast<double>(result.columns.size());
    result.columns.push_back(formula.columns[static_cast<std::size_t>(node.number)]);
  }
  return result;
}

}  // namespace rejectr
