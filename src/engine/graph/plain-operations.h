// The operations of a graph in plain doubles, over arrays. Any thread may use them.
#pragma once

#include <mutex>

#include "engine/graph/formula.h"

namespace rejectr::plain {

// Arrays come in packs of this many numbers, which a compiler can treat as one.
constexpr std::size_t pack = 4;

// With a `mask` of zero, one pack stands for the whole array.
struct Argument {
  const double* data;
  std::size_t mask;

  const double* pack_at(std::size_t i) const { return data + (i & mask); }
};

using Arguments = std::array<Argument, 3>;
using Loop = void (*)(const Node& node, const Arguments& in, double* out, std::size_t count);

template <class Function>
void for_packs(const Arguments& in, double* out, std::size_t count, Function f) {
  const Argument first = in[0], second = in[1], third = in[2];
  for (std::size_t i = 0; i < count; i += pack) {
    const double *a = first.pack_at(i), *b = second.pack_at(i), *c = third.pack_at(i);
    const std::array<double, pack> values{f(a[0], b[0], c[0]), f(a[1], b[1], c[1]),
                                          f(a[2], b[2], c[2]), f(a[3], b[3], c[3])};
    for (std::size_t j = 0; j < pack; ++j) out[i + j] = values[j];
  }
}

template <double (*Function)(double, double, double)>
void ternary(const Node& /*node*/, const Arguments& in, double* out, std::size_t count) {
  for_packs(in, out, count, [](double a, double b, double c) { return Function(a, b, c); });
}

template <double (*Function)(double, double)>
void binary(const Node& /*node*/, const Arguments& in, double* out, std::size_t count) {
  for_packs(in, out, count, [](double a, double b, double) { return Function(a, b); });
}

template <double (*Function)(double)>
void unary(const Node& /*node*/, const Arguments& in, double* out, std::size_t count) {
  for_packs(in, out, count, [](double a, double, double) { return Function(a); });
}

// Bounds may call lgamma(), which writes a global.
inline std::mutex bounds_lock;

// The middle of an operation's bounds at a point, or NaN if they do not pin it down. The node's
// arguments are numbered 0, 1 and 2.
inline double from_bounds(const Node& node, double a, double b, double c) {
  const std::array<Interval, 3> arguments{exactly(a), exactly(b), exactly(c)};
  const std::lock_guard<std::mutex> lock(bounds_lock);
  const Interval value = bound_node(node, arguments.data());
  const bool narrow = value.lo == value.hi ||
                      (value.finite() && value.hi - value.lo <= 1e-9 * (1 + value.magnitude()));
  return narrow && !value.nan ? value.middle() : not_a_number;
}

inline void by_bounds(const Node& node, const Arguments& in, double* out, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    const auto at = [&](int k) { return in[k].pack_at(i - i % pack)[i % pack]; };
    out[i] = from_bounds(node, at(0), at(1), at(2));
  }
}

inline double add(double a, double b) { return a + b; }
inline double subtract(double a, double b) { return a - b; }
inline double multiply(double a, double b) { return a * b; }
inline double divide(double a, double b) { return a / b; }
inline double negate(double a) { return -a; }
inline double abs(double a) { return std::fabs(a); }
inline double square(double a) { return a * a; }
inline double sqrt(double a) { return std::sqrt(a); }
inline double power(double a, double b) { return std::pow(a, b); }
inline double exp(double a) { return std::exp(a); }
inline double expm1(double a) { return std::expm1(a); }
inline double log(double a) { return std::log(a); }
inline double sin(double a) { return std::sin(a); }
inline double cos(double a) { return std::cos(a); }
inline double tanh(double a) { return std::tanh(a); }
inline double normal_cdf(double a) { return 0.5 * std::erfc(-a / std::sqrt(2.0)); }

inline double log1p_square(double a) {
  return std::fabs(a) < 1e150 ? bounds::log_one_plus(a * a) : 2 * std::log(std::fabs(a));
}

inline double log_gamma(double a) {
  if (!(a > 0 && a < 1e300)) return from_bounds({op::lgamma}, a, 0, 0);
  double product = 1;
  while (a < 10) product *= a++;
  const double leading = (a - 0.5) * std::log(a) - a + bounds::log_root_two_pi;
  return leading + bounds::stirling_rest(a) - std::log(product);
}

inline double log_beta(double a, double b) {
  // The terms of larger arguments cancel.
  if (!(a > 0 && b > 0 && a + b < 1e4)) return from_bounds({op::lbeta, 0, 1}, a, b, 0);
  return log_gamma(a) + log_gamma(b) - log_gamma(a + b);
}

// NaN stands for NA, which spreads as it does in R.
inline double unless_missing(double a, double b, double value) {
  return std::isunordered(a, b) ? not_a_number : value;
}

inline double log_sum(double a, double b) {
  return unless_missing(a, b, bounds::log_sum_exp(a, b));
}

inline double least(double a, double b) { return unless_missing(a, b, std::min(a, b)); }
inline double most(double a, double b) { return unless_missing(a, b, std::max(a, b)); }
inline double less(double a, double b) { return unless_missing(a, b, a < b ? 1 : 0); }
inline double equal(double a, double b) { return unless_missing(a, b, a == b ? 1 : 0); }
inline double negation(double a) { return equal(a, 0); }
inline double both(double a, double b) { return a == 0 || b == 0 ? 0 : unless_missing(a, b, 1); }
inline double missing(double a) { return std::isnan(a) ? 1 : 0; }
inline double unknown(double /*a*/) { return not_a_number; }
inline double select(double a, double b, double c) { return unless_missing(a, a, a != 0 ? b : c); }

// The common operations have a loop of their own, and the others go by their bounds.
inline Loop loop_for(Op op) {
  const std::initializer_list<std::pair<Op, Loop>> loops{
      {op::add, binary<add>},
      {op::loose_add, binary<add>},
      {op::subtract, binary<subtract>},
      {op::multiply, binary<multiply>},
      {op::divide, binary<divide>},
      {op::negate, unary<negate>},
      {op::abs, unary<abs>},
      {op::square, unary<square>},
      {op::sqrt, unary<sqrt>},
      {op::power, binary<power>},
      {op::exp, unary<exp>},
      {op::expm1, unary<expm1>},
      {op::log, unary<log>},
      {op::log1p, unary<bounds::log_one_plus>},
      {op::log1p_square, unary<log1p_square>},
      {op::log_sum_exp, binary<log_sum>},
      {op::sin, unary<sin>},
      {op::cos, unary<cos>},
      {op::tanh, unary<tanh>},
      {op::lgamma, unary<log_gamma>},
      {op::lbeta, binary<log_beta>},
      {op::pnorm, unary<normal_cdf>},
      {op::log_pnorm, unary<bounds::log_pnorm_at>},
      {op::min, binary<least>},
      {op::max, binary<most>},
      {op::less, binary<less>},
      {op::equal, binary<equal>},
      {op::logical_not, unary<negation>},
      {op::logical_and, binary<both>},
      {op::is_nan, unary<missing>},
      {op::unknown, unary<unknown>},
      {op::select, ternary<select>}};
  for (const auto& [code, loop] : loops) {
    if (code == op) return loop;
  }
  return by_bounds;
}

}  // namespace rejectr::plain
