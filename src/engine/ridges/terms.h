// Takes a negative log density apart into its terms, from the top down.
#pragma once

#include <bitset>
#include <utility>

#include "engine/bound/work.h"
#include "engine/ridges/collect.h"

namespace rejectr::ridges {

class TermReader {
 public:
  // A test such as `if (s <= 0) return(-Inf)` narrows the `support`, even if the reading then
  // fails.
  TermReader(ExactExpression& e, Coordinates held, Scales scales, Domain& support, Work& work)
      : e_(e),
        forms_(e, held, std::move(scales)),
        ridges_(e, forms_, support, held),
        support_(support),
        work_(work) {}

  Model read() {
    waiting_.push_back({e_.root(), false, forms_.number(-1), 1});
    // Shared nodes are met once for each path to them.
    for (std::size_t visits = 0; !waiting_.empty(); ++visits) {
      if (visits > 4 * limits::nodes) throw NotConvex{};
      now_ = std::move(waiting_.back());
      waiting_.pop_back();
      work_.spend(200 + 10 * now_.rows);
      if (e_.rows(now_.id) == 0 && now_.rows > 1) {
        now_.weight = total(now_.weight, std::exchange(now_.rows, 1));
      }
      now_.logarithm ? read_log(now_.id) : read_term(now_.id);
    }
    for (const auto& [key, term] : gathered_) {
      ridges_.add(*key.second, forms_.affine(key.first), term.weight, term.rows);
    }
    return ridges_.model();
  }

  // After a reading, the scales that could be tried: those of coordinates with no limits.
  Scales scales_to_try() const {
    Scales scales;
    for (const auto& [k, factor] : forms_.multipliers()) {
      if (support_.lower[k] == -inf && support_.upper[k] == inf) scales[k] = factor;
    }
    return scales;
  }

 private:
  // `weight` times a node or its logarithm, added up over `rows` rows.
  struct Term {
    int id = 0;
    bool logarithm = false;
    Form weight;
    std::size_t rows = 1;
  };

  void push(int id, bool logarithm, Form weight) {
    if (!weight.empty()) waiting_.push_back({id, logarithm, std::move(weight), now_.rows});
  }

  void add(int id, double scale = 1) { push(id, false, scaled(scale)); }
  void add_log(int id, double scale = 1) { push(id, true, scaled(scale)); }
  Form scaled(double scale) const { return scale == 1 ? now_.weight : scale * now_.weight; }

  void add_ridge(const Atom& atom, const Form& argument, double scale = 1) {
    ridges_.add(atom, argument, scaled(scale), now_.rows);
  }

  // A term that is not convex may be cancelled by another of the same argument.
  void gather(const Atom& atom, int argument, double scale) {
    Term& term = gathered_[{argument, &atom}];
    term.rows = std::max(e_.rows(argument), 1);
    term.weight = term.weight + (term.rows == 1 ? total(scaled(scale), now_.rows) : scaled(scale));
  }

  std::optional<Form> try_affine(int id) {
    return FormReader::attempt([&] { return forms_.affine(id); });
  }

  std::optional<Form> try_logarithm(int id) {
    return FormReader::attempt([&] { return forms_.logarithm(id); });
  }

  std::optional<Form> try_weight(int id) {
    if (forms_.free_in(id) != 0) return std::nullopt;
    return FormReader::attempt([&] { return forms_.times(now_.weight, forms_.affine(id)); });
  }

  void read_term(int id) {
    const Node n = e_[id];
    const bool fixed = forms_.free_in(id) == 0;
    if (e_.coordinates(id) != 0) {
      if (n.op == op::pad_libm || n.op == op::pad_formula) return add(n.a);
      if (n.op == op::negate) return add(n.a, -1);
      if (e_.is_sum_of_two(id) || n.op == op::subtract) {
        add(n.a);
        return add(n.b, n.op == op::subtract ? -1 : 1);
      }
      if (n.op == op::sum) {
        now_.rows = static_cast<std::size_t>(e_[n.b].number);
        return add(n.a);
      }
      if (n.op == op::select && read_branches(n)) return;
    }
    if (fixed) return ridges_.add_fixed(id, now_.weight, now_.rows);
    if (n.op == op::log) return add_log(n.a);
    if (n.op == op::log1p) return add_log(one_plus(n.a));
    if (n.op == op::log_sum_exp) return add_log_of_sum(forms_.affine(n.a), forms_.affine(n.b));
    if (n.op == op::log_pnorm) return add_ridge(atom::probit, forms_.affine(n.a), -1);
    if (n.op == op::abs) return gather(atom::absolute, n.a, 1);
    if (n.op == op::max || n.op == op::min) return read_extreme(n);
    if (n.op == op::variable) return add_ridge(atom::linear, forms_.affine(id));
    if (n.op == op::exp) return add_ridge(atom::exponential, forms_.affine(n.a));
    read_product(id);
  }

  int one_plus(int id) {
    if (e_[id].op == op::negate) return e_.apply(op::subtract, forms_.one(), e_[id].a);
    return e_.apply(op::add, forms_.one(), id);
  }

  void read_extreme(const Node& n) {
    add(n.a, 0.5);
    add(n.b, 0.5);
    const int gap = e_.is(n.a, 0) ? n.b : e_.apply(op::subtract, n.a, n.b);
    gather(atom::absolute, gap, n.op == op::max ? 0.5 : -0.5);
  }

  void read_product(int id) {
    const Node n = e_[id];
    if (n.op == op::multiply) {
      if (auto weight = try_weight(n.a)) return push(n.b, false, std::move(*weight));
      if (auto weight = try_weight(n.b)) return push(n.a, false, std::move(*weight));
    }
    if (n.op == op::divide && forms_.free_in(n.b) == 0) {
      auto weight = try_weight(e_.apply(op::divide, forms_.one(), n.b));
      if (weight) return push(n.a, false, std::move(*weight));
    }
    if (const Node ratio = e_[n.a];
        n.op == op::square && ratio.op == op::divide && e_.coordinates(ratio.b) != 0) {
      auto weight = try_weight(e_.apply(op::square, e_.apply(op::divide, forms_.one(), ratio.b)));
      if (weight) return push(e_.apply(op::square, ratio.a), false, std::move(*weight));
    }
    if (const auto exponent = try_logarithm(id)) return add_ridge(atom::exponential, *exponent);
    if (n.op == op::square) return add_ridge(atom::square, forms_.affine(n.a));
    const auto left = n.op == op::multiply ? try_affine(n.a) : std::nullopt;
    const auto right = left ? try_affine(n.b) : std::nullopt;
    if (!left || !right) throw forms_.blaming(id);
    ridges_.add_product(*left, *right, now_.weight, now_.rows);
  }

  void read_log(int id) {
    const Node n = e_[id];
    if (has(n.op, gives_logical) && e_.coordinates(id) != 0) return constrain(id, true);
    if (n.op == op::select && e_.coordinates(id) != 0 && read_branches(n)) return;
    if (forms_.free_in(id) == 0) return add(e_.apply(op::log, id));
    if (n.op == op::exp) return add(n.a);
    if (n.op == op::pad_libm || n.op == op::pad_formula) return add_log(n.a);
    if (n.op == op::abs && e_.is_positive(n.a)) return add_log(n.a);
    if (n.op == op::sqrt || n.op == op::square) return add_log(n.a, n.op == op::sqrt ? 0.5 : 2);
    if (n.op == op::pnorm) return add_ridge(atom::probit, forms_.affine(n.a), -1);
    if (n.op == op::multiply || n.op == op::divide) {
      add_log(n.a);
      return add_log(n.b, n.op == op::divide ? -1 : 1);
    }
    if (auto weight = n.op == op::power ? try_weight(n.b) : std::nullopt) {
      return push(n.a, true, std::move(*weight));
    }
    if (try_affine(id)) return gather(atom::minus_log, id, -1);
    if (n.op == op::subtract && e_.is(n.a, 1)) return read_log_of_complement(n.b);
    if (e_.is_sum_of_two(id)) return read_log_of_sum(n);
    add_ridge(atom::linear, forms_.logarithm(id));
  }

  void read_log_of_complement(int id) {
    const Node n = e_[id];
    if (n.op == op::subtract && e_.is(n.a, 1)) return add_log(n.b);
    if (n.op == op::pnorm) return add_ridge(atom::probit, -forms_.affine(n.a), -1);
    if (n.op == op::exp && e_[n.a].op == op::negate) {
      return add_ridge(atom::cloglog, forms_.logarithm(e_[n.a].a), -1);
    }
    const int rest = e_.rest_of_share(id);
    if (rest < 0) throw forms_.blaming(id);
    // As one term that is never negative, it may be left out of a wide slab.
    const auto part = try_logarithm(n.a), other = part ? try_logarithm(rest) : std::nullopt;
    if (part && other) return add_ridge(atom::softplus, *part + -*other, -1);
    add_log(rest);
    add_log(n.b, -1);
  }

  void read_log_of_sum(const Node& n) {
    const int other = e_.is(n.a, 1) ? n.b : e_.is(n.b, 1) ? n.a : 0;
    const Node exponent = e_[e_[other].op == op::exp ? e_[other].a : 0];
    if (exponent.op != op::negate || e_[exponent.a].op != op::abs) {
      return add_log_of_sum(forms_.logarithm(n.a), forms_.logarithm(n.b));
    }
    // log(1 + exp(-|t|)) is how careful code avoids overflow, and its kink is cancelled elsewhere.
    const int t = e_[exponent.a].a;
    add_ridge(atom::softplus, forms_.affine(t));
    add(t, -0.5);
    gather(atom::absolute, t, -0.5);
  }

  // Of the exponentials of `a` and `b`.
  void add_log_of_sum(const Form& a, const Form& b) {
    const bool swap = ridges_.coordinates_of(b) == 0;
    add_ridge(atom::linear, swap ? b : a);
    add_ridge(atom::softplus, swap ? a + -b : b + -a);
  }

  // Follows a test of the data into both branches, and any other into the one that has mass.
  bool read_branches(const Node& n) {
    if (e_.coordinates(n.a) == 0) {
      push(n.b, now_.logarithm, forms_.rows_where(n.a, true) * now_.weight);
      push(n.c, now_.logarithm, forms_.rows_where(n.a, false) * now_.weight);
      return true;
    }
    const double nothing = now_.logarithm ? 0 : -inf;
    if (!e_.is(n.b, nothing) && !e_.is(n.c, nothing)) return false;
    const bool outcome = e_.is(n.c, nothing);
    constrain(n.a, outcome);
    push(outcome ? n.b : n.c, now_.logarithm, now_.weight);
    return true;
  }

  // Records that the density is zero unless `test` is `outcome`, in each row that counts.
  void constrain(int test, bool outcome) {
    const auto never_positive = [](Ball weight) { return weight.middle <= 0; };
    if (now_.weight.size() != 1 || !e_.is_positive(now_.weight[0].factor) ||
        !now_.weight[0].numbers.all(never_positive) || now_.weight[0].numbers.all(is_zero)) {
      throw forms_.blaming(test);
    }
    const Form counted{{forms_.one(), no_coordinate, now_.weight[0].numbers}};
    for (std::vector<std::pair<int, bool>> tests{{test, outcome}}; !tests.empty();) {
      const auto [id, holds] = tests.back();
      tests.pop_back();
      const Node n = e_[id];
      if (n.op == op::logical_not) {
        tests.emplace_back(n.a, !holds);
      } else if (n.op == op::logical_and && holds) {
        tests.insert(tests.end(), {{n.a, true}, {n.b, true}});
      } else if (n.op == op::less) {
        require_less(holds ? n.a : n.b, holds ? n.b : n.a, -counted);
      } else {
        if (forms_.free_in(id) != 0) throw NotConvex{{forms_.free_in(id)}};
        require_of_held(id, holds, -counted);
      }
    }
  }

  void require_of_held(int test, bool holds, const Form& counted) {
    const int zero = e_.constant(0), never = e_.constant(inf);
    const int cost = e_.apply(op::select, test, holds ? zero : never, holds ? never : zero);
    ridges_.add_fixed(cost, counted, now_.rows);
  }

  void require_less(int a, int b, const Form& counted) {
    const auto coordinate = [this](int id) { return static_cast<std::size_t>(e_[id].number); };
    if (e_[a].op == op::variable && e_.is_constant(b)) {
      support_.upper[coordinate(a)] = std::min(support_.upper[coordinate(a)], e_[b].number);
    } else if (e_[b].op == op::variable && e_.is_constant(a)) {
      support_.lower[coordinate(b)] = std::max(support_.lower[coordinate(b)], e_[a].number);
    } else if ((forms_.free_in(a) | forms_.free_in(b)) == 0) {
      require_of_held(e_.apply(op::less, b, a), false, counted);
    } else if (e_[a].op == op::abs) {
      require_less(e_[a].a, b, counted);
      require_less(e_.apply(op::negate, b), e_[a].a, counted);
    } else {
      ridges_.add(atom::wall, forms_.affine(b) + -forms_.affine(a), counted, now_.rows);
    }
  }

  // By name, so that the order of the ridges is the same in every process.
  struct Earlier {
    bool operator()(std::pair<int, const Atom*> a, std::pair<int, const Atom*> b) const {
      return a.first != b.first ? a.first < b.first
                                : std::strcmp(a.second->name, b.second->name) < 0;
    }
  };

  ExactExpression& e_;
  FormReader forms_;
  Collector ridges_;
  Domain& support_;
  Work& work_;
  Term now_;
  std::vector<Term> waiting_;
  std::map<std::pair<int, const Atom*>, Term, Earlier> gathered_;
};

// The model that holds fewest coordinates, if the log density `formula` has one. If it is to be
// `rescaled`, there must be coordinates such as the z of `mu + tau * z`.
inline std::optional<Model> find_model(const Formula& formula, Domain domain, Work& work,
                                       bool rescaled = false) {
  constexpr std::size_t most_tries = 24;
  const auto count = [](Coordinates some) {
    return static_cast<int>(std::bitset<64>(some).count());
  };
  const int most_held = std::min(limits::held, domain.dimension() - 1);
  std::optional<ExactExpression> e(std::in_place, formula, domain);
  std::vector<Coordinates> choices{0};
  for (std::size_t tried = 0; tried < std::min(choices.size(), most_tries);) {
    Domain support = domain;
    std::optional<Model> model;
    NotConvex failure;
    try {
      TermReader reader(*e, choices[tried], {}, support, work);
      model = reader.read();
      if (rescaled) {
        model.reset();
        Scales scales = reader.scales_to_try();
        if (scales.empty()) return std::nullopt;
        model = TermReader(*e, choices[tried], std::move(scales), support, work).read();
      }
    } catch (const NotConvex& thrown) {
      failure = thrown;
    }
    if (support.lower != domain.lower || support.upper != domain.upper) {
      domain = support;
      for (const Interval range : domain.ranges()) {
        if (range.empty()) return std::nullopt;
      }
      e.emplace(formula, domain);
      continue;
    }
    if (model) return model;
    for (const Coordinates suspect : failure.suspects) {
      const Coordinates held = choices[tried] | suspect;
      const bool known = std::find(choices.begin(), choices.end(), held) != choices.end();
      if (!known && count(held) <= most_held) choices.push_back(held);
    }
    std::stable_sort(choices.begin() + static_cast<std::ptrdiff_t>(++tried), choices.end(),
                     [&](Coordinates a, Coordinates b) { return count(a) < count(b); });
  }
  return std::nullopt;
}

}  // namespace rejectr::ridges
