// Subtracts one log density from another and cancels the terms they share. Intervals alone cannot
// see that the prior drops out of prior * likelihood / prior.
#pragma once

#include <map>

#include "engine/graph/expression.h"

namespace rejectr {

class Canceller {
 public:
  explicit Canceller(Expression& expression) : e_(expression) {}

  // Equals `first - second` wherever both are finite.
  int difference(int first, int second) {
    collect(first, 1);
    collect(second, -1);
    // Taking the latest node first merges all of its uses before it is expanded.
    std::vector<int> fixed, varying;
    while (!terms_.empty()) {
      const auto [id, term] = *terms_.rbegin();
      terms_.erase(id);
      if (std::fabs(term.weight) <= 8 * epsilon * term.size) continue;
      if (!e_.varies(id) || !expand(id, term.weight)) {
        (e_.varies(id) ? varying : fixed).push_back(times(term.weight, id));
      }
    }
    const int offset = e_.sum(fixed);
    return e_.apply(op::loose_add, offset, merged(varying));
  }

 private:
  struct Term {
    double weight = 0;
    double size = 0;
  };

  static void add(Term& term, double weight) {
    term.weight += weight;
    term.size += std::fabs(weight);
  }

  void collect(int id, double weight) { add(terms_[id], weight); }

  int times(double weight, int id) { return e_.apply(op::multiply, e_.constant(weight), id); }

  int merged(std::vector<int> terms) {
    for (const auto& [id, term] : atoms_) {
      if (std::fabs(term.weight) > 8 * epsilon * term.size) terms.push_back(times(term.weight, id));
    }
    return e_.sum(terms);
  }

  bool is_factor(int id) const {
    const Interval range = e_.range(id);
    return !e_.varies(id) && range.finite() && range.magnitude() < 1e100 &&
           range.magnitude() > 1e-100 && range.hi - range.lo <= 1e-14 * range.magnitude();
  }

  // Peels constant factors off `id`, and returns their product.
  double peel(int& id) const {
    double factor = 1;
    for (int peeled = 0; peeled < 3; ++peeled) {
      const Node n = e_[id];
      if (n.op == op::negate) {
        factor = -factor;
      } else if (n.op == op::multiply && is_factor(n.a)) {
        factor *= e_.range(n.a).middle();
        id = n.b;
        continue;
      } else if (n.op == op::multiply && is_factor(n.b)) {
        factor *= e_.range(n.b).middle();
      } else if (n.op == op::divide && is_factor(n.b)) {
        factor /= e_.range(n.b).middle();
      } else {
        break;
      }
      id = n.a;
    }
    return factor;
  }

  // Replaces a term by its parts, and says whether it could.
  bool expand(int id, double weight) {
    if (!(std::fabs(weight) > 1e-100 && std::fabs(weight) < 1e100)) return false;
    const Node n = e_[id];
    int inner = id;
    const double factor = peel(inner);
    if (inner != id) {
      collect(inner, weight * factor);
    } else if (n.op == op::add || n.op == op::loose_add || n.op == op::subtract) {
      collect(n.a, weight);
      collect(n.b, n.op == op::subtract ? -weight : weight);
    } else if (n.op == op::pad_formula || n.op == op::pad_libm) {
      collect(n.a, weight);
    } else if (n.op == op::select && (e_.is(n.b, -inf) || e_.is(n.c, -inf))) {
      collect(e_.is(n.b, -inf) ? n.c : n.b, weight);
    } else {
      collect_atom(id, weight);
    }
    return true;
  }

  // Gives the usual spellings of one term the same node.
  void collect_atom(int id, double weight) {
    const Node n = e_[id];
    int inner = n.a;
    if (n.op == op::square || n.op == op::abs) {
      const double factor = std::fabs(peel(inner));
      const double scaled = weight * (n.op == op::square ? factor * factor : factor);
      if (std::isnormal(scaled)) {
        weight = scaled;
        id = e_.apply(n.op, inner);
      }
    } else if (n.op == op::log && e_[n.a].op == op::subtract && e_.is(e_[n.a].a, 1)) {
      id = e_.apply(op::log1p, e_.apply(op::negate, e_[n.a].b));
    } else if (n.op == op::log && e_[n.a].op == op::add) {
      const Node sum = e_[n.a];
      if (e_.is(sum.a, 1)) id = e_.apply(op::log1p, sum.b);
      if (e_.is(sum.b, 1)) id = e_.apply(op::log1p, sum.a);
    }
    const Node atom = e_[id];
    if (atom.op == op::log1p && e_[atom.a].op == op::square) {
      id = e_.apply(op::log1p_square, e_[atom.a].a);
    }
    add(atoms_[id], weight);
  }

  Expression& e_;
  std::map<int, Term> terms_;
  std::map<int, Term> atoms_;
};

}  // namespace rejectr
