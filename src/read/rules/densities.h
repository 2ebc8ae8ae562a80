// The log densities of stats as formulas. Each takes x, then the parameters as Rmath has them.
//
// A parameter outside its range gives NaN, as in R. One at the very end of its range, where Rmath
// has special cases, gives `unknown` unless posteriors commonly reach it.
#pragma once

#include "read/values.h"

namespace rejectr::read::density {

// `weight * log_value`, and zero where the weight is zero.
inline Term weighted(Term weight, Term log_value) {
  const Term product = weight * log_value;
  return log_value.range().finite() ? product : select(weight == 0, 0, product);
}

inline Term on(Term support, Term value) { return select(support, pad_formula(value), -inf); }
inline Term from_zero(Term x) { return x >= 0 && x < inf; }

// `value` where each of `parameters` is positive and finite.
inline Term given_positive(std::initializer_list<Term> parameters, Term value) {
  Term usual = value.number(1), negative = value.number(0);
  for (const Term parameter : parameters) {
    usual = usual && is_positive(parameter);
    negative = negative || parameter < 0;
  }
  return usual.is(1) ? value : select(usual, value, select(negative, not_a_number, unknown(value)));
}

inline Term given_probability(Term p, Term value) {
  return select(p >= 0 && p <= 1, value, not_a_number);
}

inline Term normal_kernel(Term z, Term log_scale) {
  return loose_sum({-0.5 * square(z), loose_sum({-log_scale, -bounds::log_root_two_pi})});
}

inline Term norm(const Term* a) {
  const Term gap = a[0] - a[1], sd = a[2], value = pad_formula(normal_kernel(gap / sd, log(sd)));
  if (is_positive(sd).is(1)) return value;
  const Term degenerate = select(is_nan(gap), unknown(sd), select(sd == 0 && gap == 0, inf, -inf));
  return select(is_positive(sd), value, select(sd < 0, not_a_number, degenerate));
}

inline Term lnorm(const Term* a) {
  const Term x = a[0], z = (log(x) - a[1]) / a[2];
  const Term value = on(x > 0, loose_sum({normal_kernel(z, log(a[2])), -log(x)}));
  return given_positive({a[2]}, select(abs(a[1]) < inf, value, unknown(x)));
}

inline Term inside(const Term* a, Term value, double outside) {
  const Term x = a[0], within = select(a[1] <= x && x <= a[2], value, outside);
  return select(a[1] < a[2], within, not_a_number);
}

inline Term unif(const Term* a) { return inside(a, -log(a[2] - a[1]), -inf); }

inline Term cauchy(const Term* a) {
  const Term z = (a[0] - a[1]) / a[2];
  return given_positive({a[2]},
                        pad_formula(loose_sum({-log1p(square(z)), -log(bounds::pi * a[2])})));
}

inline Term logis(const Term* a) {
  const Term z = abs((a[0] - a[1]) / a[2]);
  return given_positive({a[2]}, pad_formula(loose_sum({-z, -2 * log1p(exp(-z)), -log(a[2])})));
}

inline Term exponential(const Term* a) {
  const Term x = a[0], scale = a[1];
  return select(scale > 0, on(x >= 0, loose_sum({-(x / scale), -log(scale)})), not_a_number);
}

inline Term gamma(const Term* a) {
  const Term x = a[0], shape = a[1], scale = a[2];
  const Term constant = loose_sum({-lgamma(shape), -(shape * log(scale))});
  const Term value = loose_sum({weighted(shape - 1, log(x)), -(x / scale), constant});
  return given_positive({shape, scale}, on(from_zero(x), value));
}

inline Term chisq(const Term* a) {
  const Term as_gamma[] = {a[0], a[1] / 2, a[0].number(2)};
  return gamma(as_gamma);
}

inline Term beta(const Term* a) {
  const Term x = a[0];
  const Term value =
      loose_sum({weighted(a[1] - 1, log(x)), weighted(a[2] - 1, log1p(-x)), -lbeta(a[1], a[2])});
  return given_positive({a[1], a[2]}, on(x >= 0 && x <= 1, value));
}

inline Term t(const Term* a) {
  const Term x = a[0], df = a[1];
  if (df.is(inf)) return pad_formula(normal_kernel(x, x.number(0)));
  const Term kernel = apply(op::log1p_square, x / apply(op::sqrt, df));
  const Term constant = loose_sum({-0.5 * log(df), -lbeta(df / 2, 0.5)});
  return given_positive({df}, pad_formula(loose_sum({-((df + 1) / 2) * kernel, constant})));
}

// With infinite degrees of freedom, x or its reciprocal is a gamma variable with mean 1.
inline Term f_at_limit(Term x, Term m, Term n) {
  const Term shape = n.is(inf) ? m : n, as_gamma[] = {x, shape, 1 / shape};
  if (n.is(inf)) return gamma(as_gamma);
  const Term constant = loose_sum({n * log(n), -lgamma(n)});
  return given_positive({n},
                        on(is_positive(x), loose_sum({-(n + 1) * log(x), -(n / x), constant})));
}

inline Term f(const Term* a) {
  const Term x = a[0], m = a[1] / 2, n = a[2] / 2;
  if (n.is(inf) || m.is(inf)) return f_at_limit(x, m, n);
  const Term constant = loose_sum({m * pad_formula(log(m / n)), -lbeta(m, n)});
  const Term value = loose_sum({weighted(m - 1, log(x)), -(m + n) * log1p(m / n * x), constant});
  return given_positive({m, n}, on(from_zero(x), value));
}

inline Term weibull(const Term* a) {
  const Term x = a[0], shape = a[1], z = x / a[2];
  const Term power = pad_formula(apply(op::power, z, shape));
  const Term value = loose_sum({weighted(shape - 1, log(z)), -power, log(shape / a[2])});
  return given_positive({shape, a[2]}, on(x >= 0 && z < inf, value));
}

// R treats numbers that are nearly whole as whole, and warns of the others.
inline Term count(Term k) {
  require(k.whole());
  return k;
}

inline Term log_choose(Term n, Term k) { return loose_sum({-log1p(n), -lbeta(n - k + 1, k + 1)}); }

inline Term pois(const Term* a) {
  const Term k = count(a[0]), mean = a[1];
  const Term value = loose_sum({weighted(k, log(mean)), -mean, -lgamma(k + 1)});
  return select(mean >= 0, select(from_zero(k), on(mean < inf, value), -inf), not_a_number);
}

inline Term binom(const Term* a) {
  const Term k = count(a[0]), n = count(a[1]), p = a[2];
  const Term value = loose_sum({weighted(k, log(p)), weighted(n - k, log1p(-p)), log_choose(n, k)});
  const Term sized = select(n < 0, not_a_number, on(k >= 0 && k <= n, value));
  return given_probability(p, select(n < inf, sized, unknown(k)));
}

inline Term geom(const Term* a) {
  const Term k = count(a[0]), p = a[1];
  const Term value = on(from_zero(k), loose_sum({weighted(k, log1p(-p)), log(p)}));
  return select(p > 0 && p <= 1, value, not_a_number);
}

inline Term negative_binomial(Term k, Term size, Term log_p, Term log_q) {
  const Term ways = loose_sum({-log(k + size), -lbeta(size, k + 1)});
  return on(from_zero(k), loose_sum({weighted(k, log_q), size * log_p, ways}));
}

inline Term nbinom(const Term* a) {
  const Term p = a[2], value = negative_binomial(count(a[0]), a[1], log(p), log1p(-p));
  return given_positive({a[1]}, select(p > 0 && p <= 1, value, not_a_number));
}

inline Term nbinom_by_mean(const Term* a) {
  const Term size = a[1], mean = a[2], as_poisson[] = {a[0], mean};
  if (size.is(inf)) return pois(as_poisson);
  if (mean.is(0)) return given_positive({size}, pois(as_poisson));
  const Term value = negative_binomial(count(a[0]), size, -log1p(mean / size), -log1p(size / mean));
  return given_positive({size, mean}, value);
}

inline Term hyper(const Term* a) {
  const Term k = count(a[0]), white = count(a[1]), black = count(a[2]), drawn = count(a[3]);
  const Term value = loose_sum(
      {log_choose(white, k), log_choose(black, drawn - k), -log_choose(white + black, drawn)});
  const Term possible = k >= 0 && k <= white && k <= drawn && drawn - k <= black;
  const Term valid = white >= 0 && black >= 0 && drawn >= 0 && drawn <= white + black;
  return select(valid, select(white + black < inf, on(possible, value), unknown(k)), not_a_number);
}

}  // namespace rejectr::read::density
