// Reads calls of the d*, p* and r* functions of stats.
#pragma once

#include "read/rules/densities.h"
#include "read/rules/pointwise.h"

namespace rejectr::read {

inline Value reciprocal(Call& call, const Value& rate) {
  return pointwise(call.reader, {rate}, Shape::of_first, [](const Term* a) { return 1 / a[0]; });
}

// The first argument and then the parameters, in the form that stats hands to Rmath.
inline std::vector<Value> distribution_arguments(Call& call) {
  require(!call.supplied("ncp"));
  require(!(call.supplied("rate") && call.supplied("scale")));
  require(!(call.supplied("prob") && call.supplied("mu")));
  const bool has_scale = call.formals().find(Rf_install("scale")) != nullptr;
  const char* const unused = call.supplied("mu") ? "prob" : "mu";
  std::vector<Value> result;
  result.reserve(most_operands);
  for (const Binding& formal : call.formals().variables) {
    const auto is = [&](const char* name) { return is_named(formal.name, name); };
    if (is("ncp") || is("log") || is("lower.tail") || is("log.p") || is(unused)) continue;
    if (is("rate") && has_scale) continue;
    const Value value = call.reader.force(formal.promise);
    result.push_back(is("rate") ? reciprocal(call, value) : value);
  }
  return result;
}

inline auto log_density_of(Call& call) {
  return call.supplied("mu") ? density::nbinom_by_mean : call.row->formula;
}

inline Value read_density(Call& call) {
  const bool logarithm = call.reader.flag(call.named("log"));
  const auto formula = log_density_of(call);
  return pointwise(call.reader, distribution_arguments(call), Shape::of_longest,
                   [&](const Term* a) {
                     if (logarithm) return formula(a);
                     // Exact, so that a constant such as 135 / 64 is not found too small by a
                     // rounding error.
                     if (formula == density::unif) return density::inside(a, 1 / (a[2] - a[1]), 0);
                     return exp(formula(a));
                   });
}

struct Tail {
  bool lower, logarithm;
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

template <Term (*Formula)(const Term*, Tail)>
Value read_probability(Call& call) {
  const Tail tail{call.reader.flag(call.named("lower.tail")),
                  call.reader.flag(call.named("log.p"))};
  return pointwise(call.reader, distribution_arguments(call), Shape::of_longest,
                   [&](const Term* a) { return Formula(a, tail); });
}

template <bool Logarithm>
Term binomial_coefficient(const Term* a) {
  const Term n = density::count(a[0]), k = density::count(a[1]);
  const Term value = density::on(k >= 0 && k <= n, density::log_choose(n, k));
  return select(density::from_zero(n) && abs(k) < inf, Logarithm ? value : exp(value), unknown(n));
}

enum class Support : std::uint8_t { line, positive, unit, between, counts, up_to_size };

// Whether a call draws `n` numbers or one.
inline Extent extent_of_draw(const Value& count) {
  require(count.constant() && is_number(count.r) && count.size() == 1 && Rf_asReal(count.r) == 1);
  return count.extent == Extent::count ? Extent::per_point : Extent::fixed;
}

// Each random draw in a sampler is a new variable.
inline Value add_draw(Reader& reader, Draw draw, Interval range, bool whole) {
  require(!range.empty());
  draw.variable = reader.graph.variable(static_cast<int>(reader.draws->size()), range);
  if (whole) reader.graph.declare_whole(draw.variable);
  Value result = reader.scalar({&reader.graph, draw.variable});
  result.extent = draw.extent;
  reader.draws->push_back(std::move(draw));
  return result;
}

template <Support Where>
Value read_draw(Call& call) {
  Reader& reader = call.reader;
  if (!reader.draws) throw Unreadable{"draws random numbers"};
  const std::vector<Value> arguments = distribution_arguments(call);
  const Extent extent = extent_of_draw(arguments[0]);
  std::vector<Term> parameters;
  for (std::size_t i = 1; i < arguments.size(); ++i) {
    Value parameter = reader.symbolic(arguments[i]);
    if (parameter.extent == extent) parameter.extent = Extent::fixed;
    parameters.push_back(reader.single(parameter));
  }
  Interval range{Where == Support::line ? -inf : 0, Where == Support::unit ? 1 : inf};
  if (Where == Support::between) {
    range = hull(parameters[0].range(), parameters[1].range());
    // The margin holds too little mass to matter, and survives the rounding of what follows.
    const double margin = 1e-11 * (range.hi - range.lo);
    if (reader.open_ends && range.finite()) range = {range.lo + margin, range.hi - margin};
  }
  if (Where == Support::up_to_size) range.hi = parameters[0].range().hi;
  return add_draw(reader,
                  {call.row->name + 1, log_density_of(call), 0, std::move(parameters), extent},
                  range, Where == Support::counts || Where == Support::up_to_size);
}

// sample() has a range but no family.
inline Value read_sample(Call& call) {
  Reader& reader = call.reader;
  if (!reader.draws) throw Unreadable{"draws random numbers"};
  const Extent extent = extent_of_draw(call.named("size"));
  const Value values = call.named(call.formals().find(Rf_install("x")) ? "x" : "n");
  require(values.fixed_constant() && values.numeric() && values.size() > 0);
  const Value ids = reader.symbolic(values);
  Interval range = reader.term(ids.r, 0).range();
  bool whole = true;
  for (R_xlen_t i = 0; i < ids.size(); ++i) {
    range = hull(range, reader.term(ids.r, i).range());
    whole = whole && reader.term(ids.r, i).whole();
  }
  require(range.finite() && (whole || ids.size() > 1));
  if (ids.size() == 1) range.lo = std::min(range.lo, 1.0);
  return add_draw(reader, {call.row->name, nullptr, 0, {}, extent}, range, whole);
}

}  // namespace rejectr::read
