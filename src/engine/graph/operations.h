// The operations of an expression: how to bound each one's value and its partial derivatives.
#ifndef REJECTR_GRAPH_OPERATIONS_H
#define REJECTR_GRAPH_OPERATIONS_H

#include <array>
#include <cstddef>
#include <cstdint>

#include "engine/math/special.h"

namespace rejectr {

// Saved samplers hold these codes, so new operations go at the end.
// clang-format off
enum class Op : std::uint8_t {
  constant, variable, select, add, subtract, multiply, divide, loose_add, pad_libm, pad_formula, negate, abs,
  square, sqrt, power, exp, expm1, log, log1p, log_sum_exp, sin, cos, tan, asin, acos, atan, sinh,
  cosh, tanh, asinh, acosh, atanh, lgamma, gamma, digamma, trigamma, lbeta, pnorm, log_pnorm, floor,
  round, sign, modulo, min, max, less, equal, logical_not, logical_and, is_nan, unknown,
  log1p_square, count
};
// clang-format on

// Whether an operation gives 0, 1 or NA.
constexpr bool is_logical(Op op) { return op >= Op::less && op <= Op::is_nan; }

using In = const Interval&;

struct Partials {
  Interval first;
  Interval second{};
};

struct Operation {
  int arity;
  Interval (*value)(In a, In b);
  // Null for a step function, whose slope is unbounded wherever its value is not constant.
  Partials (*partials)(In a, In b, In value);
  // How far R's result may lie from the exact function of the same arguments, over 1 + |value|
  // when `absolute_error` is set and over |value| otherwise.
  double error = bounds::libm_error;
  bool absolute_error = false;
};

namespace detail {

constexpr Interval one{1, 1, false};
constexpr Interval minus_one{-1, -1, false};
constexpr double formula_error = 1e-13;

template <Interval (*Bound)(Interval)>
__attribute__((flatten)) Interval unary(In a, In /*b*/) {
  return Bound(a);
}

template <Interval (*Bound)(Interval, Interval)>
__attribute__((flatten)) Interval binary(In a, In b) {
  return Bound(a, b);
}

inline Partials of_sum(In /*a*/, In /*b*/, In /*v*/) { return {one, one}; }

inline Partials of_minimum(In a, In b, In /*v*/) {
  if (a.hi <= b.lo) return {one, {}};
  if (b.hi <= a.lo) return {{}, one};
  return {{0, 1}, {0, 1}};
}

inline Partials of_power(In a, In b, In v) {
  if (b.single()) return {b * bounds::power(a, b - one), whole_line};
  if (a.lo <= 0) return {whole_line, whole_line};
  return {b * v / a, v * bounds::log(a)};
}

inline Partials of_modulo(In a, In b, In /*v*/) {
  const Interval turns = bounds::turns_of(a, b);
  return turns.single() ? Partials{one, -turns} : Partials{whole_line, whole_line};
}

inline Interval inverse_root(Interval a) { return one / bounds::sqrt(a); }

// clang-format off
inline const std::array<Operation, static_cast<std::size_t>(Op::count)> operations{{
  {0, nullptr, nullptr},
  {0, nullptr, nullptr},
  {3, nullptr, nullptr},
  {2, binary<operator+>, of_sum},
  {2, binary<operator- >, [](In, In, In) { return Partials{one, minus_one}; }},
  {2, binary<operator*>, [](In a, In b, In) { return Partials{b, a}; }},
  {2, binary<operator/>, [](In, In b, In v) { return Partials{one / b, -(v / b)}; }},
  {2, binary<bounds::loose_sum>, of_sum},
  {1, [](In a, In) { return pad(a, bounds::libm_error); }, of_sum},
  {1, [](In a, In) { return pad(a, formula_error, formula_error); }, of_sum, formula_error, true},
  {1, [](In a, In) { return -a; }, [](In, In, In) { return Partials{minus_one}; }, 0},
  {1, unary<absolute>,
   [](In a, In, In) { return Partials{{a.lo >= 0 ? 1.0 : -1.0, a.hi <= 0 ? -1.0 : 1.0}}; }},
  {1, unary<square>, [](In a, In, In) { return Partials{a + a}; }},
  {1, unary<bounds::sqrt>, [](In, In, In v) { return Partials{one / (v + v)}; }},
  {2, binary<bounds::power>, of_power, bounds::rmath_error},
  {1, unary<bounds::exp>, [](In, In, In v) { return Partials{v}; }},
  {1, unary<bounds::expm1>, [](In a, In, In) { return Partials{bounds::exp(a)}; }},
  {1, unary<bounds::log>, [](In a, In, In) { return Partials{one / a}; }},
  {1, unary<bounds::log1p>, [](In a, In, In) { return Partials{one / (one + a)}; }},
  {2, binary<bounds::log_sum_exp>,
   [](In a, In b, In) { return Partials{bounds::logistic(a - b), bounds::logistic(b - a)}; },
   bounds::libm_error, true},
  {1, unary<bounds::sin>, [](In a, In, In) { return Partials{bounds::cos(a)}; }},
  {1, unary<bounds::cos>, [](In a, In, In) { return Partials{-bounds::sin(a)}; }},
  {1, unary<bounds::tan>, [](In, In, In v) { return Partials{one + square(v)}; }},
  {1, unary<bounds::asin>, [](In a, In, In) { return Partials{inverse_root(one - square(a))}; }},
  {1, unary<bounds::acos>, [](In a, In, In) { return Partials{-inverse_root(one - square(a))}; }},
  {1, unary<bounds::atan>, [](In a, In, In) { return Partials{one / (one + square(a))}; }},
  {1, unary<bounds::sinh>, [](In a, In, In) { return Partials{bounds::cosh(a)}; }},
  {1, unary<bounds::cosh>, [](In a, In, In) { return Partials{bounds::sinh(a)}; }},
  {1, unary<bounds::tanh>, [](In a, In, In) { return Partials{one / square(bounds::cosh(a))}; }},
  {1, unary<bounds::asinh>, [](In, In, In v) { return Partials{one / bounds::cosh(v)}; }},
  {1, unary<bounds::acosh>,
   [](In a, In, In) { return Partials{inverse_root(a - one) * inverse_root(a + one)}; }},
  {1, unary<bounds::atanh>, [](In a, In, In) { return Partials{one / (one - square(a))}; }},
  {1, unary<bounds::lgamma>, [](In a, In, In) { return Partials{bounds::digamma(a)}; },
   bounds::rmath_error, true},
  {1, unary<bounds::gamma>, [](In a, In, In v) { return Partials{v * bounds::digamma(a)}; }, 2e-12},
  {1, unary<bounds::digamma>, [](In a, In, In) { return Partials{bounds::trigamma(a)}; },
   8 * bounds::rmath_error, true},
  {1, unary<bounds::trigamma>, nullptr},
  {2, binary<bounds::lbeta>,
   [](In a, In b, In) { return Partials{bounds::lbeta_slope(a, b), bounds::lbeta_slope(b, a)}; },
   16 * bounds::rmath_error, true},
  {1, unary<bounds::pnorm>,
   [](In a, In, In) {
     return Partials{bounds::exp(square(a) * exactly(-0.5) - exactly(bounds::log_root_two_pi))};
   }, 2e-12},
  {1, unary<bounds::log_pnorm>, [](In a, In, In) { return Partials{bounds::inverse_mills_ratio(a)}; },
   bounds::rmath_error, true},
  {1, unary<bounds::floor>, nullptr},
  {1, unary<bounds::round>, nullptr},
  {1, unary<bounds::sign>, nullptr},
  {2, binary<bounds::modulo>, of_modulo},
  {2, binary<minimum>, of_minimum},
  {2, binary<maximum>, [](In a, In b, In v) { return of_minimum(-a, -b, v); }},
  {2, binary<is_less>, nullptr},
  {2, binary<is_equal>, nullptr},
  {1, unary<negation>, nullptr},
  {2, binary<conjunction>, nullptr},
  {1, [](In a, In) { return truth(!a.empty(), a.nan, false); }, nullptr},
  {1, [](In, In) { return bounds::anything; }, nullptr},
  {1, unary<bounds::log1p_square>,
   [](In a, In, In) { return Partials{bounds::log1p_square_slope(a)}; }, 2 * bounds::libm_error},
}};
// clang-format on

}  // namespace detail

inline const Operation& operation(Op op) {
  return detail::operations[static_cast<std::size_t>(op)];
}

}  // namespace rejectr

#endif
