// The operations of a graph, a row each: code, name, arity, bound, slopes, error, traits, log form.
//
// Saved samplers hold the codes, so a row keeps its code for ever, and a new code needs a new
// stored format.
#pragma once

#include "engine/graph/operation.h"
#include "engine/math/bessel.h"

namespace rejectr::op {

constexpr Interval one{1, 1, false};
constexpr Interval minus_one{-1, -1, false};
// The error of a value that Rmath finds by another formula than ours.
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

inline Partials of_atan2(In y, In x, In /*v*/) {
  const Interval size = pad(rejectr::square(x) + rejectr::square(y), bounds::libm_error);
  const bool smooth = size.finite() && size.lo > 1e-290 && !(y.contains(0) && x.lo < 0);
  return smooth ? Partials{x / size, -(y / size)} : Partials{whole_line, whole_line};
}

inline double error_of_angle(In a, In /*b*/, In v) {
  return 2 * bounds::angle_error * a.magnitude() * (1 + v.magnitude() * v.magnitude());
}

inline double error_of_factors(In /*a*/, In b, In v) {
  return bounds::holds_whole(b) ? bounds::factors_error(b.magnitude()) * v.magnitude() : 0;
}

inline Interval inverse_root(Interval a) { return one / bounds::sqrt(a); }
inline Interval squared(Interval a) { return rejectr::square(a); }

// clang-format off
// The graph itself deals with these three.
inline const Op constant = Row(0, "constant", 0, nullptr);
inline const Op variable = Row(1, "variable", 0, nullptr);
inline const Op select = Row(2, "select", 3, nullptr).log_rule(LogRule::branches);

// Any number or NaN: what R returns there is not modelled.
inline const Op unknown = Row(50, "unknown", 1, [](In, In) { return bounds::anything; });

// Arithmetic
inline const Op add = Row(3, "add", 2, binary<operator+>).slopes(of_sum)
    .traits(commutes | keeps_whole | keeps_underflow | arithmetic | adds).log_rule(LogRule::sum);
inline const Op subtract = Row(4, "subtract", 2, binary<operator- >)
    .slopes([](In, In, In) { return Partials{one, minus_one}; })
    .traits(keeps_whole | arithmetic | adds).log_rule(LogRule::sum);
inline const Op multiply = Row(5, "multiply", 2, binary<operator*>)
    .slopes([](In a, In b, In) { return Partials{b, a}; })
    .traits(commutes | keeps_whole | overflows | underflows | arithmetic)
    .log_rule(LogRule::product);
inline const Op divide = Row(6, "divide", 2, binary<operator/>)
    .slopes([](In, In b, In v) { return Partials{one / b, -(v / b)}; })
    .traits(overflows | underflows).log_rule(LogRule::quotient);
inline const Op loose_add = Row(7, "loose_add", 2, binary<bounds::loose_sum>).slopes(of_sum)
    .traits(commutes | keeps_whole | overflows | arithmetic | adds | argument_error)
    .log_rule(LogRule::sum);
inline const Op pad_libm = Row(8, "pad_libm", 1, [](In a, In) { return pad(a, bounds::libm_error); })
    .slopes(of_sum).traits(rising | convex | concave | arithmetic).log_rule(LogRule::unchanged);
inline const Op pad_formula =
    Row(9, "pad_formula", 1, [](In a, In) { return pad(a, formula_error, formula_error); })
    .slopes(of_sum).error(formula_error)
    .traits(rising | convex | concave | arithmetic | absolute_error);
inline const Op negate = Row(10, "negate", 1, [](In a, In) { return -a; })
    .slopes([](In, In, In) { return Partials{minus_one}; }).error(0)
    .traits(falling | convex | concave | keeps_whole | arithmetic);
inline const Op abs = Row(11, "abs", 1, unary<absolute>)
    .slopes([](In a, In, In) { return Partials{{a.lo >= 0 ? 1.0 : -1.0, a.hi <= 0 ? -1.0 : 1.0}}; })
    .traits(convex | keeps_whole);
inline const Op square = Row(12, "square", 1, unary<squared>)
    .slopes([](In a, In, In) { return Partials{a + a}; })
    .traits(convex | keeps_whole | overflows | underflows).log_rule(LogRule::square);
inline const Op sqrt = Row(13, "sqrt", 1, unary<bounds::sqrt>)
    .slopes([](In, In, In v) { return Partials{one / (v + v)}; })
    .traits(rising | concave).log_rule(LogRule::root);
inline const Op power = Row(14, "power", 2, binary<bounds::power>).slopes(of_power)
    .error(bounds::rmath_error).further_error(error_of_factors)
    .traits(overflows | underflows).log_rule(LogRule::power);

// Exponentials and logarithms
inline const Op exp = Row(15, "exp", 1, unary<bounds::exp>)
    .slopes([](In, In, In v) { return Partials{v}; })
    .traits(rising | convex | overflows | underflows | exponential).log_rule(LogRule::argument);
inline const Op log_expm1 = Row(52, "log_expm1", 1, unary<bounds::log_expm1>)
    .slopes([](In a, In, In) { return Partials{minus_one / bounds::expm1(-a)}; })
    .error(4 * bounds::libm_error).traits(rising | concave | absolute_error);
inline const Op expm1 = Row(16, "expm1", 1, unary<bounds::expm1>)
    .slopes([](In a, In, In) { return Partials{bounds::exp(a)}; })
    .traits(rising | convex | overflows | underflows).log_is(log_expm1);
inline const Op log = Row(17, "log", 1, unary<bounds::log>)
    .slopes([](In a, In, In) { return Partials{one / a}; })
    .traits(rising | concave | keeps_underflow);
inline const Op log1p = Row(18, "log1p", 1, unary<bounds::log1p>)
    .slopes([](In a, In, In) { return Partials{one / (one + a)}; }).traits(rising | concave);
inline const Op log_sum_exp = Row(19, "log_sum_exp", 2, binary<bounds::log_sum_exp>)
    .slopes([](In a, In b, In) { return Partials{bounds::logistic(a - b), bounds::logistic(b - a)}; })
    .traits(arithmetic | absolute_error);
inline const Op log1p_square = Row(51, "log1p_square", 1, unary<bounds::log1p_square>)
    .slopes([](In a, In, In) { return Partials{bounds::log1p_square_slope(a)}; })
    .error(2 * bounds::libm_error);

// Circular and hyperbolic functions
inline const Op sin = Row(20, "sin", 1, unary<bounds::sin>)
    .slopes([](In a, In, In) { return Partials{bounds::cos(a)}; }).further_error(error_of_angle);
inline const Op cos = Row(21, "cos", 1, unary<bounds::cos>)
    .slopes([](In a, In, In) { return Partials{-bounds::sin(a)}; }).further_error(error_of_angle);
inline const Op tan = Row(22, "tan", 1, unary<bounds::tan>)
    .slopes([](In, In, In v) { return Partials{one + squared(v)}; }).further_error(error_of_angle);
inline const Op asin = Row(23, "asin", 1, unary<bounds::asin>)
    .slopes([](In a, In, In) { return Partials{inverse_root(one - squared(a))}; }).traits(rising);
inline const Op acos = Row(24, "acos", 1, unary<bounds::acos>)
    .slopes([](In a, In, In) { return Partials{-inverse_root(one - squared(a))}; }).traits(falling);
inline const Op atan = Row(25, "atan", 1, unary<bounds::atan>)
    .slopes([](In a, In, In) { return Partials{one / (one + squared(a))}; }).traits(rising);
inline const Op atan2 = Row(53, "atan2", 2, binary<bounds::atan2>).slopes(of_atan2)
    .traits(underflows);
inline const Op log_sinh = Row(54, "log_sinh", 1, unary<bounds::log_sinh>)
    .slopes([](In a, In, In) { return Partials{one / bounds::tanh(a)}; })
    .error(4 * bounds::libm_error).traits(rising | concave | absolute_error);
inline const Op log_cosh = Row(55, "log_cosh", 1, unary<bounds::log_cosh>)
    .slopes([](In a, In, In) { return Partials{bounds::tanh(a)}; })
    .error(4 * bounds::libm_error).traits(convex | absolute_error);
inline const Op sinh = Row(26, "sinh", 1, unary<bounds::sinh>)
    .slopes([](In a, In, In) { return Partials{bounds::cosh(a)}; })
    .traits(rising | overflows | underflows | exponential).log_is(log_sinh);
inline const Op cosh = Row(27, "cosh", 1, unary<bounds::cosh>)
    .slopes([](In a, In, In) { return Partials{bounds::sinh(a)}; })
    .traits(convex | overflows | exponential).log_is(log_cosh);
inline const Op tanh = Row(28, "tanh", 1, unary<bounds::tanh>)
    .slopes([](In a, In, In) { return Partials{one / squared(bounds::cosh(a))}; }).traits(rising);
inline const Op asinh = Row(29, "asinh", 1, unary<bounds::asinh>)
    .slopes([](In, In, In v) { return Partials{one / bounds::cosh(v)}; }).traits(rising);
inline const Op acosh = Row(30, "acosh", 1, unary<bounds::acosh>)
    .slopes([](In a, In, In) { return Partials{inverse_root(a - one) * inverse_root(a + one)}; })
    .traits(rising | concave | absolute_error);
inline const Op atanh = Row(31, "atanh", 1, unary<bounds::atanh>)
    .slopes([](In a, In, In) { return Partials{one / (one - squared(a))}; }).traits(rising);

// Special functions. The gamma family is bounded for positive arguments only.
inline const Op lgamma = Row(32, "lgamma", 1, unary<bounds::lgamma>)
    .slopes([](In a, In, In) { return Partials{bounds::digamma(a)}; })
    .error(bounds::rmath_error).traits(convex | absolute_error);
inline const Op gamma = Row(33, "gamma", 1, unary<bounds::gamma>)
    .slopes([](In a, In, In v) { return Partials{v * bounds::digamma(a)}; })
    .error(2e-12).traits(convex | overflows).log_is(lgamma, 0);
inline const Op digamma = Row(34, "digamma", 1, unary<bounds::digamma>)
    .slopes([](In a, In, In) { return Partials{bounds::trigamma(a)}; })
    .error(8 * bounds::rmath_error).traits(rising | concave | absolute_error);
inline const Op trigamma = Row(35, "trigamma", 1, unary<bounds::trigamma>).traits(falling | convex);
inline const Op lbeta = Row(36, "lbeta", 2, binary<bounds::lbeta>)
    .slopes([](In a, In b, In) { return Partials{bounds::lbeta_slope(a, b), bounds::lbeta_slope(b, a)}; })
    .error(16 * bounds::rmath_error).traits(absolute_error);
inline const Op log_pnorm = Row(38, "log_pnorm", 1, unary<bounds::log_pnorm>)
    .slopes([](In a, In, In) { return Partials{bounds::inverse_mills_ratio(a)}; })
    .error(bounds::rmath_error).traits(rising | concave | absolute_error);
inline const Op pnorm = Row(37, "pnorm", 1, unary<bounds::pnorm>)
    .slopes([](In a, In, In) { return Partials{bounds::dnorm(a)}; })
    .error(2e-12).traits(rising | underflows | exponential).log_is(log_pnorm);

// The logs of the tails of distributions, at a point and then its parameters
inline const Op log_pgamma = Row(56, "log_pgamma", 2, bounds::log_pgamma<false>)
    .slopes([](In a, In b, In v) { return Partials{bounds::gamma_hazard(a, b, v), whole_line}; })
    .error(bounds::series_error).traits(absolute_error);
inline const Op log_pgamma_upper = Row(57, "log_pgamma_upper", 2, bounds::log_pgamma<true>)
    .slopes([](In a, In b, In v) { return Partials{-bounds::gamma_hazard(a, b, v), whole_line}; })
    .error(bounds::series_error).traits(absolute_error);
inline const Op log_pt = Row(58, "log_pt", 2, bounds::log_pt)
    .slopes([](In a, In b, In v) { return Partials{bounds::t_hazard(a, b, v), whole_line}; })
    .error(bounds::series_error).traits(absolute_error);
inline const Op log_pbeta = Row(59, "log_pbeta", 3, nullptr).of_three(bounds::log_pbeta<false>);
inline const Op log_pbeta_upper = Row(60, "log_pbeta_upper", 3, nullptr)
    .of_three(bounds::log_pbeta<true>);

// Modified Bessel functions, at a point and then an order
inline const Op log_bessel_i = Row(61, "log_bessel_i", 2, bounds::log_bessel_i)
    .slopes([](In a, In b, In) { return Partials{bounds::log_bessel_i_slope(a, b), whole_line}; })
    .error(bounds::series_error).traits(absolute_error);
inline const Op bessel_i = Row(62, "bessel_i", 2, bounds::bessel_i)
    .slopes([](In a, In b, In v) { return Partials{v * bounds::log_bessel_i_slope(a, b), whole_line}; })
    .error(bounds::series_error).traits(overflows | underflows | exponential).log_is(log_bessel_i);
inline const Op log_bessel_k = Row(63, "log_bessel_k", 2, bounds::log_bessel_k)
    .slopes([](In a, In b, In) { return Partials{bounds::log_bessel_k_slope(a, b), whole_line}; })
    .error(bounds::series_error).traits(absolute_error);

// Steps and kinks
inline const Op floor = Row(39, "floor", 1, unary<bounds::floor>).traits(rising | gives_whole);
inline const Op round = Row(40, "round", 1, unary<bounds::round>).traits(rising | gives_whole);
inline const Op sign = Row(41, "sign", 1, unary<bounds::sign>).traits(rising | gives_whole);
inline const Op modulo = Row(42, "modulo", 2, binary<bounds::modulo>).slopes(of_modulo)
    .traits(keeps_whole | argument_error);
inline const Op min = Row(43, "min", 2, binary<minimum>).slopes(of_minimum)
    .traits(keeps_whole | keeps_underflow).log_rule(LogRule::branches);
inline const Op max = Row(44, "max", 2, binary<maximum>)
    .slopes([](In a, In b, In v) { return of_minimum(-a, -b, v); })
    .traits(keeps_whole | keeps_underflow).log_rule(LogRule::branches);

// Logic
inline const Op less = Row(45, "less", 2, binary<is_less>).traits(gives_logical);
inline const Op equal = Row(46, "equal", 2, binary<is_equal>).traits(gives_logical);
inline const Op logical_not = Row(47, "logical_not", 1, unary<negation>).traits(gives_logical);
inline const Op logical_and = Row(48, "logical_and", 2, binary<conjunction>).traits(gives_logical);
inline const Op is_nan = Row(49, "is_nan", 1, [](In a, In) { return truth(!a.empty(), a.nan, false); })
    .traits(gives_logical);
// clang-format on

}  // namespace rejectr::op
