// Finds where a formula passes from one entry of a table to the next.
//
// A cut there leaves each part with entries of its own, which halving would take dozens of cuts to
// do. No bound relies on the place that is found.
#pragma once

#include <optional>

#include "engine/bound/mean-value.h"
#include "engine/math/domain.h"

namespace rejectr {

// Two neighbouring doubles with different entries, and about how many breaks their interval has.
struct Break {
  double before, after, count;
};

class Breaks {
 public:
  Breaks(const std::vector<Node>& nodes, int dimension) {
    std::vector<bool> indexes(nodes.size());
    for (std::size_t id = nodes.size(); id-- > 0;) {
      const Node& node = nodes[id];
      if (!node.lookup && !indexes[id]) continue;
      if (node.lookup) entries_ = std::max(entries_, node.lookup->values().size());
      indexes[id] = indexes[node.a] = indexes[node.b] = indexes[node.c] = true;
    }
    if (entries_ > 0) find_indices(nodes, indexes, dimension);
  }

  // The size of the largest table.
  std::size_t entries() const { return entries_; }

  // A break of one coordinate between `lo` and `hi`, next to `x`.
  std::optional<Break> near(int coordinate, double lo, double x, double hi) {
    std::optional<Break> best;
    for (Index& index : indices_) {
      if (index.coordinate != coordinate) continue;
      const std::optional<Break> found = index.near(lo, x, hi);
      if (found && (!best || found->count > best->count)) best = found;
    }
    return best;
  }

 private:
  // A floor, a rounding or a rank of a function of one coordinate that has no steps of its own.
  struct Index {
    int coordinate;
    Node step;
    MeanValueForm argument;

    struct Probe {
      double x;
      Interval argument, value;
    };

    Probe at(double x) {
      const Interval inner = argument.at(&x);
      return {x, inner, bound_node(step, &inner)};
    }

    std::optional<Break> near(double lo, double x, double hi) {
      constexpr double most_exact = 1e15;
      const Probe start = at(x), left = at(lo), right = at(hi);
      const double level = start.value.lo;
      if (!(level == start.value.hi && std::fabs(level) < most_exact)) return std::nullopt;
      const auto reach = [&](const Probe& end) {
        return end.value.empty() ? 0 : (end.value - start.value).magnitude();
      };
      if (reach(left) + reach(right) == 0) return std::nullopt;
      const auto [inside, outside] = close_in(start, reach(right) >= reach(left) ? right : left);
      return Break{std::min(inside, outside), std::max(inside, outside),
                   reach(left) + reach(right)};
    }

    // The argument at which the value leaves `level`.
    double threshold(double level, bool rises) const {
      if (step.op == op::round) return level + (rises ? 0.5 : -0.5);
      if (step.op == op::floor) return level + (rises ? 1 : 0);
      return step.lookup->values()[static_cast<std::size_t>(level) - (rises ? 0 : 1)];
    }

    // Secants find the break of a linear argument at once, and halving finds any other.
    std::pair<double, double> close_in(Probe inside, Probe outside) {
      constexpr int pure_secants = 4;
      const double level = inside.value.lo;
      const bool rises = outside.value.hi > level;
      const double wanted = threshold(level, rises);
      for (int turn = 0;; ++turn) {
        const double lo = std::min(inside.x, outside.x), hi = std::max(inside.x, outside.x);
        const double first = std::nextafter(lo, inf), last = std::nextafter(hi, -inf);
        if (first >= hi) return {inside.x, outside.x};
        const double from = inside.argument.middle(), to = outside.argument.middle();
        double x = inside.x + (outside.x - inside.x) * ((wanted - from) / (to - from));
        if (std::isnan(x) || (turn >= pure_secants && turn % 2 == 0)) x = cut_point(lo, hi, true);
        const Probe probe = at(std::clamp(x, first, last));
        const bool stays = rises ? probe.value.hi <= level : probe.value.lo >= level;
        (stays ? inside : outside) = probe;
      }
    }
  };

  void find_indices(const std::vector<Node>& nodes, const std::vector<bool>& indexes,
                    int dimension) {
    // The coordinate that each node is a function of, if it has no steps.
    constexpr int none = -1, unfit = -2;
    constexpr std::size_t most_indices = 16;
    std::vector<int> sources(nodes.size(), none);
    Formula formula;
    formula.assign(nodes.begin(), nodes.end());
    for (int id = 0; id < static_cast<int>(nodes.size()) && indices_.size() < most_indices; ++id) {
      const Node& node = nodes[id];
      int& source = sources[id];
      if (node.op == op::variable && node.number < dimension) {
        source = static_cast<int>(node.number);
      }
      for_arguments(node, [&](int argument) {
        const int other = sources[argument];
        if (other != none) source = source == none || source == other ? other : unfit;
      });
      const bool steps = node.op == op::floor || node.op == op::round || node.op == op::rank;
      if (steps && source >= 0 && indexes[id]) {
        Formula argument = needed_for(formula, node.a);
        for (Node& part : argument) {
          if (part.op == op::variable) part.number = 0;
        }
        indices_.push_back({source, node.with(0, 0, 0), MeanValueForm(std::move(argument), 1)});
      }
      if (steps || node.op == op::column || node.op == op::sum) source = unfit;
    }
  }

  std::vector<Index> indices_;
  std::size_t entries_ = 0;
};

}  // namespace rejectr
