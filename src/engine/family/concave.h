// Finds out, for one set of parameters after another, whether a family's log density is concave.
//
// The parameters reach the point only through a few coefficients, such as `shape - 1`. Concavity
// turns on their signs, so it is proved once for each pattern of signs that is met.
#pragma once

#include <map>
#include <string>

#include "engine/bound/domain.h"
#include "engine/family/curvature.h"
#include "engine/graph/log-form.h"

namespace rejectr {

// A concave log density with its parameters bound.
class ConcaveForm {
 public:
  explicit ConcaveForm(const Curvature& proof)
      : program_(proof.formula, roots_of(proof)),
        root_(proof.root),
        cuts_(proof.cuts),
        floors_(proof.floors) {}

  std::size_t cost() const { return program_.cost(); }

  // Narrows `support` to where the density is positive, and says whether the proof holds there.
  template <class Input>
  bool bind(Input input, Interval& support, bool discrete) {
    program_.bind(input);
    for (const Cut& cut : cuts_) {
      if (!program_[cut.id].single()) return false;
      const double side = cut.is_upper ? -1 : 1, at = side * program_[cut.id].lo;
      const double first = !discrete ? at : cut.strict ? std::floor(at) + 1 : std::ceil(at);
      double& end = cut.is_upper ? support.hi : support.lo;
      end = side * std::max(side * end, first);
    }
    if (!(support.lo < support.hi)) return false;
    return floors_.empty() || (meets_floors(std::max(support.lo, -limits::horizon), discrete) &&
                               meets_floors(std::min(support.hi, limits::horizon), discrete));
  }

  const Interval& at(double x) {
    program_.move_to(x, epsilon);
    return program_[root_];
  }

 private:
  static std::vector<int> roots_of(const Curvature& proof) {
    std::vector<int> roots{proof.root};
    for (const Cut& cut : proof.cuts) roots.push_back(cut.id);
    for (const Floor& floor : proof.floors) roots.push_back(floor.id);
    return roots;
  }

  // The end of an interval holds no mass, but a whole number does.
  bool meets_floors(double x, bool discrete) {
    program_.move_to(x, 0);
    return std::all_of(floors_.begin(), floors_.end(), [&](const Floor& floor) {
      const Interval& value = program_[floor.id];
      return !value.nan && (discrete ? value.lo > floor.level : value.lo >= floor.level);
    });
  }

  Program program_;
  int root_;
  std::vector<Cut> cuts_;
  std::vector<Floor> floors_;
};

class ConcaveMembers {
 public:
  // In `formula`, variable 0 is the point and the others are the parameters.
  ConcaveMembers(const Formula& formula, bool discrete) : rest_(formula), discrete_(discrete) {
    find_coefficients();
    std::vector<int> ids;
    ids.reserve(coefficients_.size());
    for (const Coefficient& coefficient : coefficients_) {
      ids.push_back(coefficient.id);
      rest_[coefficient.id] = {op::variable, 0, 0, 0, static_cast<double>(ids.size())};
    }
    rest_ = needed_for(rest_, static_cast<int>(rest_.size()) - 1);
    program_ = Program(formula, ids);
    pattern_.resize(1 + ids.size());
  }

  // The member with these parameters, which lasts until the next call, or null if it has no proof.
  ConcaveForm* bind(const double* parameters, Interval& support) {
    constexpr std::size_t most_patterns = 64;
    program_.bind([&](int k) { return exactly(parameters[k - 1]); });
    pattern_[0] = static_cast<char>((support.lo >= 0 ? 1 : 0) | (support.hi <= 1 ? 2 : 0));
    for (std::size_t k = 0; k < coefficients_.size(); ++k) {
      const Coefficient& coefficient = coefficients_[k];
      pattern_[k + 1] = class_of(program_[coefficient.id], coefficient.use);
    }
    auto found = forms_.find(pattern_);
    if (found == forms_.end()) {
      if (forms_.size() >= most_patterns) forms_.clear();
      found = forms_.emplace(pattern_, prove()).first;
    }
    std::optional<ConcaveForm>& form = found->second;
    const auto input = [this](int k) { return program_[coefficients_[k - 1].id]; };
    return form && form->bind(input, support, discrete_) ? &*form : nullptr;
  }

 private:
  // The more a use can make of a coefficient's size, the finer are its classes.
  enum Use : std::uint8_t { none, as_term, as_factor, as_exponent };

  struct Coefficient {
    int id;
    Use use;
  };

  static constexpr double least = limits::nearest_to_zero, most = limits::horizon;
  // A coefficient belongs to the first class that holds it, of those that its use can tell apart.
  static constexpr std::array<std::pair<Interval, Use>, 11> classes{{
      {{0, 0}, as_factor},
      {{1, 1}, as_factor},
      {{least, 1}, as_exponent},
      {{1, most}, as_exponent},
      {{least, most}, as_factor},
      {{-most, -least}, as_factor},
      {{-most, most}, as_term},
      {{inf, inf}, as_term},
      {{-inf, -inf}, as_term},
      {whole_line, as_term},
      {bounds::anything, as_term},
  }};

  static char class_of(const Interval& value, Use use) {
    const auto holds = [&](const std::pair<Interval, Use>& one) {
      return use >= one.second && value.lo >= one.first.lo && value.hi <= one.first.hi &&
             (one.first.nan || !value.nan);
    };
    return static_cast<char>(std::find_if(classes.begin(), classes.end(), holds) - classes.begin());
  }

  void find_coefficients() {
    constexpr std::size_t few = 8;
    const std::vector<Dependence> on = dependence_of(rest_);
    const auto stays = [&](int id) {
      return on[id].moves || on[id].by_rows || rest_[id].op == op::constant;
    };
    std::vector<Use> uses(rest_.size(), none);
    uses.back() = as_term;
    for (int id = 0; id < static_cast<int>(rest_.size()); ++id) {
      const Node& node = rest_[id];
      if (!stays(id)) continue;
      const Use use = node.op == op::power ? as_exponent : has(node.op, adds) ? as_term : as_factor;
      for_arguments(node, [&](int argument) { uses[argument] = std::max(uses[argument], use); });
    }
    for (int id = 0; id < static_cast<int>(rest_.size()); ++id) {
      if (uses[id] != none && !stays(id)) coefficients_.push_back({id, uses[id]});
    }
    // The sign of a term seldom matters, and those of many would make each pattern a new one.
    if (coefficients_.size() > few) return;
    for (Coefficient& each : coefficients_) each.use = std::max(each.use, as_factor);
  }

  std::optional<ConcaveForm> prove() const {
    const Domain widest{
        {(pattern_[0] & 1) != 0 ? 0 : -inf}, {(pattern_[0] & 2) != 0 ? 1 : inf}, discrete_};
    std::vector<Interval> ranges{widest.range(0)};
    for (std::size_t k = 1; k < pattern_.size(); ++k) {
      ranges.push_back(classes[static_cast<unsigned char>(pattern_[k])].first);
    }
    Expression e(ranges);
    const int log_form = LogForm(e).rewrite(import(e, ranges));
    const Curvature proof(e.extract(log_form), ranges);
    return proof.proved ? std::optional(ConcaveForm(proof)) : std::nullopt;
  }

  int import(Expression& e, const std::vector<Interval>& ranges) const {
    std::vector<int> ids(rest_.size());
    for (std::size_t id = 0; id < rest_.size(); ++id) {
      const Node& n = rest_[id];
      const auto index = static_cast<std::size_t>(n.op == op::constant ? 0 : n.number);
      if (n.op == op::constant) {
        ids[id] = e.constant(n.number);
      } else if (n.op == op::variable) {
        const Interval range = ranges[index];
        ids[id] = range.single() ? e.constant(range.lo) : e.variable(static_cast<int>(index));
      } else if (n.op == op::column) {
        ids[id] = e.column(rest_.columns[index]);
      } else {
        const int arity = operation(n.op).arity;
        ids[id] = apply(e, n.with(ids[n.a], arity > 1 ? ids[n.b] : 0, arity > 2 ? ids[n.c] : 0));
      }
    }
    return ids.back();
  }

  // Respells what is concave though the rules cannot see it.
  static int apply(Expression& e, const Node& n) {
    const Op op = n.op;
    const int a = n.a, b = n.b;
    if (op == op::log1p && e[a].op == op::negate) {
      if (const int rest = complement(e, e[a].a); rest >= 0) return e.apply(op::log, rest);
    } else if (op == op::subtract && e.is(a, 1)) {
      if (const int rest = complement(e, b); rest >= 0) return rest;
    } else if (op == op::loose_add && e[a].op == op::negate && e[e[a].a].op == op::abs) {
      // The logistic density is even, so it needs no abs().
      if (b == logistic_term(e, a)) return e.apply(op, e[e[a].a].a, logistic_term(e, e[e[a].a].a));
    }
    return e.apply(n);
  }

  static int logistic_term(Expression& e, int z) {
    const int softplus = e.apply(op::log1p, e.apply(op::exp, z));
    return e.apply(op::multiply, e.constant(-2), softplus);
  }

  // 1 - p for pnorm(z) and for a / (a + b), or else -1.
  static int complement(Expression& e, int id) {
    const Node p = e[id], sum = e[p.b];
    if (p.op == op::pnorm) return e.apply(op::pnorm, e.apply(op::negate, p.a));
    if (p.op != op::divide || sum.op != op::add || (sum.a != p.a && sum.b != p.a)) return -1;
    return e.apply(op::divide, sum.a == p.a ? sum.b : sum.a, p.b);
  }

  // The formula with its coefficients as variables, and the program that gives them.
  Formula rest_;
  Program program_;
  bool discrete_;
  std::vector<Coefficient> coefficients_;
  // The class of the limits, and then of each coefficient.
  std::string pattern_;
  std::map<std::string, std::optional<ConcaveForm>> forms_;
};

}  // namespace rejectr
