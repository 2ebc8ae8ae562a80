// Finds where a log density of one variable may single out a point, as `x == 0` does.
#pragma once

#include <algorithm>

#include "engine/graph/formula.h"

namespace rejectr {

// The `holes` are those of the `points` where, but for its tests of equality, it has no value.
struct LoneValues {
  std::vector<double> points, holes;
};

namespace lone {

// Tuning: a table compares with many numbers, and each costs a pass over the formula.
constexpr std::size_t most_comparisons = 32;
constexpr double step = 1e-9, tolerance = 1e-4;

// Bounds on each node at `x`. Data are left unknown.
inline std::vector<Interval> values_at(const Formula& formula, double x, bool ever_equal = true) {
  std::vector<Interval> values(formula.size());
  for (std::size_t id = 0; id < formula.size(); ++id) {
    const Node& node = formula[id];
    values[id] = node.op == op::constant               ? exactly(node.number)
                 : node.op == op::variable             ? exactly(x)
                 : node.op == op::column               ? whole_line
                 : node.op == op::equal && !ever_equal ? exactly(0)
                                                       : bound_node(node, values.data());
  }
  return values;
}

// Adds the points where the two sides of each `comparison` meet, were they straight lines.
inline void add_ties(const Formula& formula, Op comparison, std::vector<double>& ties) {
  std::vector<Interval> at_one, at_two;
  std::size_t count = 0;
  for (const Node& node : formula) {
    if (node.op != comparison) continue;
    if (++count > most_comparisons) return;
    const Node &a = formula[node.a], &b = formula[node.b];
    if (a.op == op::variable && b.op == op::constant) {
      ties.push_back(b.number);
    } else if (a.op == op::constant && b.op == op::variable) {
      ties.push_back(a.number);
    } else if (comparison == op::equal) {
      if (at_one.empty()) at_one = values_at(formula, 1);
      if (at_two.empty()) at_two = values_at(formula, 2);
      const auto gap = [&](const auto& at) { return at[node.a].middle() - at[node.b].middle(); };
      ties.push_back(std::round((1 + gap(at_one) / (gap(at_one) - gap(at_two))) * 1e9) / 1e9);
    }
  }
}

// Whether the value at `x` is that of a neighbour within `limits`.
inline bool is_continuous(const Formula& formula, double x, Interval value, Interval limits) {
  const double width = step * std::max(std::fabs(x), 1.0);
  const std::array<double, 2> sides{x + width, x - width};
  return std::any_of(sides.begin(), sides.end(), [&](double side) {
    if (!limits.contains(side)) return false;
    const Interval near = values_at(formula, side).back();
    return near.finite() && near.hi - value.lo < tolerance && value.hi - near.lo < tolerance;
  });
}

// Whether `x` is a limit beyond which the value stays the same, as where a law is censored.
inline bool is_censored(const Formula& formula, double x, Interval value, Interval limits) {
  if (x != limits.lo && x != limits.hi) return false;
  return values_at(formula, x == limits.lo ? x - 1 : x + 1).back().lo == value.lo;
}

}  // namespace lone

inline LoneValues lone_values(const Formula& formula, Interval limits) {
  std::vector<double> equalities;
  lone::add_ties(formula, op::equal, equalities);
  std::vector<double> ties = equalities;
  lone::add_ties(formula, op::less, ties);
  const auto is_outside = [&](double x) { return !std::isfinite(x) || !limits.contains(x); };
  ties.erase(std::remove_if(ties.begin(), ties.end(), is_outside), ties.end());
  std::sort(ties.begin(), ties.end());
  ties.erase(std::unique(ties.begin(), ties.end()), ties.end());
  LoneValues lone;
  for (const double x : ties) {
    const Interval value = lone::values_at(formula, x).back();
    if (value.empty() || !value.has_finite_part()) continue;
    const bool is_tested = std::find(equalities.begin(), equalities.end(), x) != equalities.end();
    const Interval untested = is_tested ? lone::values_at(formula, x, false).back() : value;
    const bool is_hole = is_tested && (untested.nan || untested.hi == inf);
    // A probability may happen to equal the density beside it, as in 0.5 and 0.5 * dexp(x).
    const bool is_below_one = value.lo < -lone::tolerance;
    const bool may_be_mass =
        is_below_one && (is_tested ? !is_hole : lone::is_censored(formula, x, value, limits));
    const bool may_be_lone = is_tested || is_below_one;
    if (!may_be_mass && (!may_be_lone || lone::is_continuous(formula, x, value, limits))) continue;
    lone.points.push_back(x);
    if (is_hole) lone.holes.push_back(x);
  }
  return lone;
}

}  // namespace rejectr
