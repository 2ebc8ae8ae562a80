// Bounds on the logs of both tails of the gamma, beta and t distributions.
//
// The smaller tail is a power term, kept as a logarithm, times a series or a continued fraction
// (DLMF 8.7.1, 8.9.2 and 8.17.22). So it keeps its digits long after R's own value has underflowed.
#pragma once

#include <utility>

#include "engine/math/special.h"

namespace rejectr::bounds {

// Enough for the centre of a distribution whose shape is 4e6.
constexpr int most_terms = 20000;
// Covers the rounding of that many terms, and the error of Rmath.
constexpr double series_error = 2e-12;
constexpr Interval any_log_probability{-inf, 0, false};

// log(1 - exp(a)), for the log of a probability.
inline Interval log_complement(Interval a) {
  const auto at_negated = [](double t) {
    return t < log_two ? std::log(-std::expm1(-t)) : std::log1p(-std::exp(-t));
  };
  return clamp(pad(at_ends(absolute(a), at_negated), 2 * libm_error, 1e-305), -inf, 0);
}

struct LogTails {
  Interval lower = any_log_probability, upper = any_log_probability;

  LogTails mirrored() const { return {upper, lower}; }
  Interval side(bool is_upper) const { return is_upper ? upper : lower; }
};

// Bounds that end a proof at once. Looser ones would be cut in vain, at `most_terms` a cut.
constexpr LogTails unsettled{whole_line, whole_line};
constexpr LogTails below_support{{-inf, -inf, false}, {0, 0, false}};

// The tails whose lower one has the sum of `terms` as its log.
inline LogTails tails_from(std::initializer_list<double> terms, double error = 0) {
  double sum = 0, size = 0;
  for (const double term : terms) {
    sum += term;
    size += std::fabs(term);
  }
  error += series_error + 2 * libm_error * size;
  if (!(error < inf)) return {};
  const Interval lower = clamp(pad(exactly(sum), 0, error), -inf, 0);
  return {lower, log_complement(lower)};
}

// first + a1 / (b1 + a2 / (b2 + ...)) by Lentz's method, or NaN if it does not settle.
template <class Terms>
double continued_fraction(double first, Terms terms) {
  const auto nonzero = [](double x) { return x == 0 ? 1e-300 : x; };
  double value = first, above = first, below = 0;
  for (int n = 1, settled = 0; n <= most_terms; ++n) {
    const auto [a, b] = terms(n);
    above = nonzero(b + a / above);
    below = 1 / nonzero(b + a * below);
    value *= above * below;
    settled = std::fabs(above * below - 1) <= 2 * epsilon ? settled + 1 : 0;
    if (settled == 2) return value;
  }
  return not_a_number;
}

inline LogTails gamma_tails(double x, double shape) {
  if (x <= 0) return below_support;
  if (x == inf) return below_support.mirrored();
  const double power = shape * std::log(x);
  if (x - shape >= 1) {
    const double fraction = continued_fraction(
        x - shape + 1, [&](int n) { return std::pair(n * (shape - n), x - shape + 1 + 2 * n); });
    if (std::isnan(fraction)) return unsettled;
    return tails_from({power, -x, -log_gamma_at(shape), -std::log(fraction)}).mirrored();
  }
  double sum = 1, term = 1;
  for (int n = 1; term > 1e-19 * sum; ++n) {
    if (n > most_terms) return unsettled;
    term *= x / (shape + n);
    sum += term;
  }
  return tails_from({power, -x, -log_gamma_at(shape + 1), std::log(sum)});
}

// At the point whose log is `log_x`, and whose distance from 1 has the log `log_y`.
inline LogTails beta_tails(double log_x, double log_y, double a, double b) {
  if (log_x == -inf) return below_support;
  if (log_y == -inf) return below_support.mirrored();
  const bool mirror = log_x - log_y > std::log1p(a) - std::log1p(b);
  if (mirror) {
    std::swap(log_x, log_y);
    std::swap(a, b);
  }
  const double x = std::exp(log_x);
  const double fraction = continued_fraction(1, [&](int n) {
    const double m = std::floor(n / 2.0), before = a + (n - 1);
    const double numerator = n % 2 == 0 ? m / before * (b - m) : -(a + m) / before * (a + b + m);
    return std::pair(numerator / (a + n) * x, 1.0);
  });
  if (std::isnan(fraction) && std::min(a, b) > 1e4) return unsettled;
  // The fraction is small only where its first terms cancel.
  if (!(fraction > 1e-12)) return {};
  const Interval scale = lbeta(exactly(a), exactly(b));
  const LogTails tails =
      tails_from({a * log_x, b * log_y, -std::log(a), -scale.middle(), -std::log(fraction)},
                 scale.hi - scale.lo + 64 * epsilon / fraction);
  return mirror ? tails.mirrored() : tails;
}

inline Interval log_pt_at(double t, double df) {
  // log(1 + exp(u)) would lose the digits of an ordinary ratio.
  const double ratio = t / df * t, log_ratio = 2 * std::log(std::fabs(t)) - std::log(df);
  const bool ordinary = std::fabs(log_ratio) < 600 && std::isnormal(ratio);
  const double log_x = ordinary ? -std::log1p(ratio) : -log_sum_exp(0.0, log_ratio);
  const double log_y = ordinary ? -std::log1p(1 / ratio) : -log_sum_exp(0.0, -log_ratio);
  const Interval tail = loose_sum(beta_tails(log_x, log_y, df / 2, 0.5).lower, exactly(-log_two));
  return t > 0 ? log_complement(tail) : tail;
}

inline bool is_shape(Interval a) { return a.lo >= 1e-300 && a.hi <= 1e305 && !a.empty(); }

// One tail over a box, from the corners at which the lower tail is least and greatest.
template <class AtCorner>
Interval between_corners(bool upper, bool single, bool nan, AtCorner at) {
  const Interval least = at(upper).side(upper), most = single ? least : at(!upper).side(upper);
  return {least.lo, most.hi, nan};
}

template <bool Upper>
Interval log_pgamma(const Interval& x, const Interval& shape) {
  if (x.empty()) return only_nan;
  if (!is_shape(shape)) return anything;
  return between_corners(Upper, x.single() && shape.single(), x.nan || shape.nan, [&](bool high) {
    return high ? gamma_tails(x.hi, shape.lo) : gamma_tails(x.lo, shape.hi);
  });
}

template <bool Upper>
Interval log_pbeta(const Interval& x, const Interval& a, const Interval& b) {
  if (x.empty()) return only_nan;
  if (!is_shape(a) || !is_shape(b)) return anything;
  const bool single = x.single() && a.single() && b.single();
  return between_corners(Upper, single, x.nan || a.nan || b.nan, [&](bool high) {
    const double at = std::clamp(high ? x.hi : x.lo, 0.0, 1.0);
    return beta_tails(std::log(at), std::log1p(-at), high ? a.lo : a.hi, high ? b.hi : b.lo);
  });
}

// Fewer degrees of freedom move mass into both tails.
inline Interval log_pt(const Interval& t, const Interval& df) {
  if (t.empty()) return only_nan;
  if (!is_shape(df)) return anything;
  const Interval least = log_pt_at(t.lo, t.lo < 0 ? df.hi : df.lo);
  const Interval most =
      t.single() && df.single() ? least : log_pt_at(t.hi, t.hi < 0 ? df.lo : df.hi);
  return {least.lo, most.hi, t.nan || df.nan};
}

// The size of the slope in x of the log of a tail: the density over the tail.
inline Interval gamma_hazard(Interval x, Interval shape, Interval log_tail) {
  if (!(x.lo > 0)) return whole_line;
  const Interval power = pad(shape - exactly(1), libm_error) * log(x);
  return exp(loose_sum(loose_sum(power, -x), -loose_sum(lgamma(shape), log_tail)));
}

inline Interval t_hazard(Interval t, Interval df, Interval log_tail) {
  const Interval half = exactly(0.5), z = pad(t / sqrt(df), libm_error);
  if (!z.finite()) return whole_line;
  const Interval scale = loose_sum(half * log(df), lbeta(half * df, half));
  return exp(-loose_sum(loose_sum((half * df + half) * log1p_square(z), scale), log_tail));
}

}  // namespace rejectr::bounds
