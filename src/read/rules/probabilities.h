// The distribution functions of stats as formulas. Each takes q, then the parameters as Rmath has
// them. At the very end of a parameter's range they are `unknown`, as the densities are.
#pragma once

#include "read/rules/densities.h"

namespace rejectr::read {

struct Tail {
  bool lower, logarithm;

  Tail other() const { return {!lower, logarithm}; }
  Term from_log(Term log_p) const { return logarithm ? log_p : exp(log_p); }
  // The value where the lower tail holds `p`, which is 0 or 1.
  double certain(double p) const {
    return logarithm ? std::log(lower ? p : 1 - p) : lower ? p : 1 - p;
  }
};

inline Term norm_tail(const Term* a, Tail tail) {
  const Term z = (a[0] - a[1]) / a[2];
  const Term value = apply(tail.logarithm ? op::log_pnorm : op::pnorm, tail.lower ? z : -z);
  return density::given_positive({a[2]}, value);
}

inline Term logis_tail(const Term* a, Tail tail) {
  const Term z = (a[0] - a[1]) / a[2], away = tail.lower ? -z : z;
  const Term value = tail.logarithm ? -apply(op::log_sum_exp, 0, away) : 1 / (1 + exp(away));
  return density::given_positive({a[2]}, value);
}

inline Term unif_tail(const Term* a, Tail tail) {
  const Term width = a[2] - a[1], share = (tail.lower ? a[0] - a[1] : a[2] - a[0]) / width;
  const Term p = apply(op::min, apply(op::max, share, 0) + 0, 1);
  return density::given_positive({width}, tail.logarithm ? log(p) : p);
}

inline Term tail_of_hazard(Term hazard, Tail tail) {
  if (!tail.lower) return tail.logarithm ? -hazard : exp(-hazard);
  const Term p = -apply(op::expm1, -hazard);
  return tail.logarithm ? pad_formula(log(p)) : p;
}

inline Term exp_tail(const Term* a, Tail tail) {
  return density::given_positive({a[1]}, tail_of_hazard(apply(op::max, a[0], 0) / a[1], tail));
}

inline Term weibull_tail(const Term* a, Tail tail) {
  // Rmath calls pow() even for a square, where R's `^` multiplies.
  const Term hazard = pad_libm(apply(op::power, apply(op::max, a[0], 0) / a[2], a[1]));
  return density::given_positive({a[1], a[2]}, tail_of_hazard(hazard, tail));
}

inline Term lnorm_tail(const Term* a, Tail tail) {
  const Term as_normal[] = {log(apply(op::max, a[0], 0)), a[1], a[2]};
  return select(abs(a[1]) < inf, norm_tail(as_normal, tail), unknown(a[0]));
}

inline Term cauchy_tail(const Term* a, Tail tail) {
  const Term z = (a[0] - a[1]) / a[2];
  const Term angle = apply(op::atan2, 1, tail.lower ? -z : z);
  const Term p = apply(op::min, pad_libm(angle / bounds::pi), 1);
  return density::given_positive({a[2]}, tail.logarithm ? pad_formula(log(p)) : p);
}

inline Term incomplete_gamma(Term x, Term shape, Tail tail) {
  return tail.from_log(apply(tail.lower ? op::log_pgamma : op::log_pgamma_upper, x, shape));
}

inline Term incomplete_beta(Term x, Term a, Term b, Tail tail) {
  const Op side = tail.lower ? op::log_pbeta : op::log_pbeta_upper;
  return tail.from_log({x.graph, x.graph->apply(side, x.id, a.id, b.id)});
}

// At x = odds / (1 + odds), by way of whichever of x and 1 - x keeps its digits.
inline Term incomplete_beta_of_odds(Term odds, Term a, Term b, Tail tail) {
  odds = pad_libm(odds);
  const Term small = incomplete_beta(odds / (1 + apply(op::min, odds, 1)), a, b, tail);
  return select(odds < 1, small, incomplete_beta(1 / (1 + odds), b, a, tail.other()));
}

inline Term gamma_tail(const Term* a, Tail tail) {
  return density::given_positive({a[1], a[2]}, incomplete_gamma(a[0] / a[2], a[1], tail));
}

inline Term chisq_tail(const Term* a, Tail tail) {
  return density::given_positive({a[1]}, incomplete_gamma(a[0] / 2, a[1] / 2, tail));
}

inline Term beta_tail(const Term* a, Tail tail) {
  return density::given_positive({a[1], a[2]}, incomplete_beta(a[0], a[1], a[2], tail));
}

inline Term t_tail(const Term* a, Tail tail) {
  const Term as_normal[] = {a[0], a[0].number(0), a[0].number(1)};
  if (a[1].is(inf)) return norm_tail(as_normal, tail);
  const Term log_p = apply(op::log_pt, tail.lower ? a[0] : -a[0], a[1]);
  return density::given_positive({a[1]}, tail.from_log(log_p));
}

inline Term f_tail(const Term* a, Tail tail) {
  const Term x = apply(op::max, a[0], 0) + 0, m = a[1] / 2, n = a[2] / 2;
  if (n.is(inf)) return density::given_positive({m}, incomplete_gamma(x * m, m, tail));
  if (m.is(inf)) return density::given_positive({n}, incomplete_gamma(n / x, n, tail.other()));
  return density::given_positive({m, n}, incomplete_beta_of_odds(m / n * x, m, n, tail));
}

// `formula` takes the number of counts up to q, which R rounds down unless it is nearly whole.
template <class Formula>
Term tail_of_count(Term q, Tail tail, Formula formula) {
  const Term k = q.whole() ? q : floor(q + 1e-7);
  const Term value = formula(apply(op::max, k, 0) + 1);
  return select(q < 0, tail.certain(0), select(q < inf, value, tail.certain(1)));
}

inline Term pois_tail(const Term* a, Tail tail) {
  const auto formula = [&](Term counts) { return incomplete_gamma(a[1], counts, tail.other()); };
  return select(a[1] >= 0, tail_of_count(a[0], tail, formula), not_a_number);
}

inline Term binom_tail(const Term* a, Tail tail) {
  const Term size = density::count(a[1]), p = a[2];
  const Term value = tail_of_count(a[0], tail, [&](Term counts) {
    const Term rest = apply(op::max, size - counts + 1, 1);
    return select(counts > size, tail.certain(1), incomplete_beta(p, counts, rest, tail.other()));
  });
  return density::given_probability(p, select(density::from_zero(size), value, not_a_number));
}

inline Term geom_tail(const Term* a, Tail tail) {
  const auto formula = [&](Term counts) { return tail_of_hazard(-log1p(-a[1]) * counts, tail); };
  return select(a[1] > 0 && a[1] <= 1, tail_of_count(a[0], tail, formula), not_a_number);
}

inline Term nbinom_tail(const Term* a, Tail tail) {
  const auto formula = [&](Term counts) { return incomplete_beta(a[2], a[1], counts, tail); };
  const Term value =
      select(a[2] > 0 && a[2] <= 1, tail_of_count(a[0], tail, formula), not_a_number);
  return density::given_positive({a[1]}, value);
}

inline Term nbinom_tail_by_mean(const Term* a, Tail tail) {
  const Term size = a[1], mean = a[2], as_poisson[] = {a[0], mean};
  if (size.is(inf)) return density::given_positive({mean}, pois_tail(as_poisson, tail));
  const Term value = tail_of_count(a[0], tail, [&](Term counts) {
    return incomplete_beta_of_odds(size / mean, size, counts, tail);
  });
  return density::given_positive({size, mean}, value);
}

}  // namespace rejectr::read
