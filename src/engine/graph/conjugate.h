// Rewrites a + sqrt(a^2 + c), as in a hand-written asinh(), so that it does not cancel for a < 0.
// As written it is rounding error in a whole tail, and no bound there can show that mass is absent.
#pragma once

#include "engine/graph/expression.h"

namespace rejectr {

class Conjugator {
 public:
  explicit Conjugator(Expression& expression) : e_(expression) {}

  // Conditions stay as they are, since they must see what R sees.
  int rewrite(int root) {
    moved_.resize(root + 1);
    for (int id = 0; id <= root; ++id) {
      moved_[id] = e_.varies(id) && !has(e_[id].op, gives_logical) ? rewrite_node(id) : id;
    }
    return moved_[root];
  }

 private:
  int rewrite_node(int id) {
    const Node n = e_[id];
    const int arity = operation(n.op).arity;
    const int a = arity > 0 ? moved_[n.a] : n.a, b = arity > 1 ? moved_[n.b] : n.b;
    const int c = arity > 2 ? moved_[n.c] : n.c;
    if (a != n.a || b != n.b || c != n.c) return e_.apply(n.with(a, b, c));
    if (n.op != op::add && n.op != op::subtract) return id;
    for (const auto& [term, root] : {std::pair(a, b), std::pair(b, a)}) {
      const int rest = beside_square(root, term);
      if (rest < 0) continue;
      const int size = e_.apply(op::add, root, e_.apply(op::abs, term));
      int quotient = e_.apply(op::pad_libm, e_.apply(op::divide, rest, size));
      if (n.op == op::subtract && root == b) quotient = e_.apply(op::negate, quotient);
      const int zero = e_.constant(0);
      const int cancels =
          n.op == op::add ? e_.apply(op::less, term, zero) : e_.apply(op::less, zero, term);
      return e_.apply(op::select, cancels, quotient, id);
    }
    return id;
  }

  // The c of a `root` that is sqrt(term^2 + c), or -1.
  int beside_square(int root, int term) const {
    const Node n = e_[root];
    if (n.op != op::sqrt && !(n.op == op::power && e_.is(n.b, 0.5))) return -1;
    const Node sum = e_[n.a];
    if (sum.op != op::add) return -1;
    const int rest = is_square_of(sum.a, term) ? sum.b : is_square_of(sum.b, term) ? sum.a : -1;
    return rest >= 0 && e_.range(rest).finite() && e_.range(rest).lo > 0 ? rest : -1;
  }

  // Constant factors may stand on either side of the square, as in x^2 / 4 beside x / 2.
  bool is_square_of(int square, int term) const {
    const double outside = peel(square);
    if (e_[square].op != op::square) return false;
    int base = e_[square].a;
    const double inside = peel(base);
    const double ratio = inside / peel(term);
    return base == term && std::fabs(outside * ratio * ratio - 1) <= 4 * epsilon;
  }

  // Takes the constant factors off `id`, and returns their product.
  double peel(int& id) const {
    for (double factor = 1;;) {
      const Node n = e_[id];
      if (n.op == op::multiply && e_.is_constant(n.a)) {
        factor *= e_[n.a].number;
        id = n.b;
      } else if ((n.op == op::multiply || n.op == op::divide) && e_.is_constant(n.b)) {
        factor *= n.op == op::divide ? 1 / e_[n.b].number : e_[n.b].number;
        id = n.a;
      } else {
        return factor;
      }
    }
  }

  Expression& e_;
  std::vector<int> moved_;
};

}  // namespace rejectr
