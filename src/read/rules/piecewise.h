// Reads functions that are given piece by piece: steps, and the interpolants of stats.
#pragma once

#include <numeric>

#include "read/rules/lookups.h"

namespace rejectr::read {

template <class Formula>
Value unlabelled_pointwise(Reader& reader, const Value& x, Formula formula) {
  const Value result = pointwise(reader, {x}, Shape::of_first, [&](const Term* a) {
    return select(is_nan(a[0]), not_a_number, formula(a[0]));
  });
  for (SEXP attribute : {R_DimSymbol, R_NamesSymbol}) Rf_setAttrib(result.r, attribute, R_NilValue);
  return result;
}

// Has R make the call with `points` as its first formal.
inline SEXP call_at(Call& call, SEXP points) {
  const Promise* const varying = call.formals().variables[0].promise;
  return call.in_r([&](std::size_t i) {
    if (call.arguments[i].promise == varying) return points;
    require(call[i].fixed_constant());
    return plain_data(call[i]);
  });
}

// A function of its first argument that is constant between `edges`. R supplies its values at each
// edge and just past it, so no rule about open and closed ends is repeated here.
inline Value stepwise(Call& call, std::vector<double> edges, bool whole = false) {
  Reader& reader = call.reader;
  require(!edges.empty() &&
          std::none_of(edges.begin(), edges.end(), [](double edge) { return std::isnan(edge); }));
  std::sort(edges.begin(), edges.end());
  std::vector<double> starts{whole ? edges[0] - 1 : -inf};
  for (const double edge : edges) {
    starts.push_back(edge);
    starts.push_back(whole ? edge : std::nextafter(edge, inf));
  }
  SEXP points = reader.keep(Rf_allocVector(REALSXP, static_cast<R_xlen_t>(starts.size())));
  std::copy(starts.begin(), starts.end(), REAL(points));
  SEXP answer = call_at(call, points);
  const std::vector<double> heights = numbers_in(answer);
  require(heights.size() == starts.size());
  std::vector<double> changes, levels{heights[0]};
  for (std::size_t i = 1; i < heights.size(); ++i) {
    // A repeated edge starts nothing new.
    const bool is_new = changes.empty() || starts[i] > changes.back();
    if (!is_new || bits_of(heights[i]) == bits_of(levels.back())) continue;
    changes.push_back(starts[i]);
    levels.push_back(heights[i]);
  }
  if (changes.empty()) changes.push_back(inf);
  const Numbers steps(reader, std::move(changes)), level(reader, std::move(levels));
  const Value x = reader.force(call.formals().variables[0].promise);
  const Value result = unlabelled_pointwise(reader, x, [&](Term at) {
    require(!whole || at.whole());
    return level(steps.rank_of(at) + 1);
  });
  return typed(result, type_of(answer));
}

// findInterval() and .bincode(), whose second argument holds the edges.
inline Value read_bins(Call& call) {
  const Value edges = call.reader.force(call.formals().variables[1].promise);
  require(edges.fixed_constant());
  return stepwise(call, numbers_in(edges.r));
}

// A function of a count from zero up to the row's formula of its parameters.
inline Value read_tabulated(Call& call) {
  Reader& reader = call.reader;
  std::vector<Term> parameters;
  for (std::size_t i = 1; i < call.formals().variables.size(); ++i) {
    parameters.push_back(reader.single(reader.force(call.formals().variables[i].promise)));
  }
  const Interval top = call.formula(parameters.data()).range();
  require(top.single() && top.lo >= 0);
  // R makes the whole table, which can take it far longer than any one value.
  if (top.lo > limits::pieces) throw Unreadable{"has too many pieces to read"};
  std::vector<double> counts(static_cast<std::size_t>(top.lo) + 2);
  std::iota(counts.begin(), counts.end(), 0);
  const Value result = stepwise(call, std::move(counts), true);
  // Unlike the other step functions, these keep the names and dimensions of their points.
  const Value x = reader.force(call.formals().variables[0].promise);
  SHALLOW_DUPLICATE_ATTRIB(result.r, reader.symbolic(x).r);
  return result;
}

inline Term clamped(Term x, Operand lo, Operand hi) {
  return apply(op::min, apply(op::max, x, lo), hi);
}

// The range of each piece of a curve. It changes no value, but gives a stretch of many pieces the
// bounds of their values, where the ranges of their coefficients would give far wider ones.
class PieceRanges {
 public:
  PieceRanges(Reader& reader, const std::vector<Interval>& ranges)
      : least_(reader, ends(ranges, &Interval::lo)), most_(reader, ends(ranges, &Interval::hi)) {}

  Term confine(Term value, Term piece) const { return clamped(value, least_(piece), most_(piece)); }

 private:
  static std::vector<double> ends(const std::vector<Interval>& ranges, double Interval::*end) {
    std::vector<double> values(ranges.size());
    for (std::size_t i = 0; i < ranges.size(); ++i) values[i] = ranges[i].*end;
    return values;
  }

  Numbers least_, most_;
};

// The steps are R's own, so a line that ends at zero is never bounded below zero.
inline Value joined_by_lines(Reader& reader, const Value& x, const std::vector<double>& knots,
                             const std::vector<double>& y, const std::vector<double>& outside) {
  // The last knot, and one that is repeated, start a level piece of any width.
  std::vector<double> widths(y.size(), 1), rises(y.size());
  std::vector<Interval> ranges(y.size());
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (i + 1 < y.size() && knots[i + 1] > knots[i]) {
      widths[i] = knots[i + 1] - knots[i];
      rises[i] = y[i + 1] - y[i];
    }
    ranges[i] = hull(exactly(y[i]), exactly(y[i] + rises[i]));
    require(ranges[i].finite());
  }
  const Numbers start(reader, knots), width(reader, std::move(widths)), height(reader, y),
      rise(reader, std::move(rises));
  const PieceRanges pieces(reader, ranges);
  return unlabelled_pointwise(reader, x, [&](Term at) {
    const Term i = start.rank_of(at);
    // The padding allows for a fused multiply and add.
    const Term share = clamped(pad_libm((at - start(i)) / width(i)), 0, 1);
    const Term inside = pieces.confine(height(i) + rise(i) * share, i);
    return select(at < knots[0], outside[0], select(at > knots.back(), outside[1], inside));
  });
}

// Horner's rule, in an order and a precision that are R's own affair.
inline Term cubic(const std::array<Term, 4>& c, Term d) {
  Term value = c[3];
  for (int k = 2; k >= 0; --k) value = value.is(0) ? c[k] : loose_sum({c[k], d * value});
  return value;
}

// `cubics` has a column for each piece, the two outer ones included.
inline Value joined_by_cubics(Reader& reader, const Value& x, const std::vector<double>& knots,
                              SEXP cubics, bool periodic) {
  const std::size_t n = knots.size();
  require(TYPEOF(cubics) == REALSXP && static_cast<std::size_t>(XLENGTH(cubics)) == 4 * (n + 1));
  const std::size_t inner = std::max<std::size_t>(n - 1, 1);
  std::array<std::vector<double>, 4> terms;
  std::vector<double> widths(inner), sizes(inner);
  std::vector<Interval> ranges(inner);
  for (std::size_t i = 0; i < inner; ++i) {
    const double* c = REAL(cubics) + 4 * (i + 1);
    const double w = widths[i] = knots[std::min(i + 1, n - 1)] - knots[i];
    for (int k = 3; k >= 0; --k) {
      terms[k].push_back(c[k]);
      sizes[i] = sizes[i] * w + std::fabs(c[k]);
    }
    // A cubic lies between the least and the greatest of its Bernstein coefficients.
    const double first = c[1] * w, second = c[2] * w * w, third = c[3] * w * w * w;
    ranges[i] = pad(corner_hull(c[0], c[0] + first / 3, c[0] + (2 * first + second) / 3,
                                c[0] + first + second + third, false),
                    0, op::formula_error * sizes[i]);
    require(std::isfinite(sizes[i]) && ranges[i].finite());
  }
  const Numbers start(reader, knots), width(reader, std::move(widths)),
      size(reader, std::move(sizes));
  const std::array<Numbers, 4> c{Numbers(reader, terms[0]), Numbers(reader, terms[1]),
                                 Numbers(reader, terms[2]), Numbers(reader, terms[3])};
  const PieceRanges pieces(reader, ranges);
  return unlabelled_pointwise(reader, x, [&](Term at) {
    if (periodic) at = knots[0] + apply(op::modulo, at - knots[0], knots.back() - knots[0]);
    // R may take either piece at a knot, and may use another basis.
    const Term error = pad_formula(at.number(0));
    const auto outer = [&](std::size_t piece, Term d) {
      const double* own = REAL(cubics) + 4 * piece;
      const std::array<Term, 4> numbers{at.number(own[0]), at.number(own[1]), at.number(own[2]),
                                        at.number(own[3])};
      return cubic(numbers, d) + std::fabs(own[0]) * error;
    };
    const Term i = start.rank_of(at), d = clamped(at - start(i), 0, width(i));
    const Term inside =
        pieces.confine(cubic({c[0](i), c[1](i), c[2](i), c[3](i)}, d), i) + size(i) * error;
    const Term left = outer(0, clamped(at - knots[0], -inf, 0));
    const Term right = outer(n, clamped(at - knots.back(), 0, inf));
    return select(at < knots[0], left, select(at < knots.back(), inside, right));
  });
}

// The value of `call`, if its function was made by approxfun(), stepfun(), ecdf() or splinefun().
inline std::optional<Value> read_interpolant(Call& call) {
  Reader& reader = call.reader;
  if (TYPEOF(call.function) != CLOSXP) return std::nullopt;
  SEXP env = environment_of(call.function);
  if (env == stats_namespace() || Rf_topenv(R_NilValue, env) != stats_namespace()) {
    return std::nullopt;
  }
  SEXP curve = reader.ask_package("describe_interpolant", {call.function});
  if (curve == R_NilValue) return std::nullopt;
  reader.quiet = false;
  const Value x = reader.force(call.formals().variables[0].promise);
  if (x.fixed_constant()) return reader.admit(call_at(call, plain_data(x)));
  require(call.size() == 1);
  const auto is = [&](const char* kind) { return is_named(tag_at(VECTOR_ELT(curve, 0), 0), kind); };
  const std::vector<double> knots = numbers_in(VECTOR_ELT(curve, 1));
  if (is("steps")) return stepwise(call, knots);
  require(!knots.empty() && std::is_sorted(knots.begin(), knots.end()));
  require(std::isfinite(knots.back() - knots[0]));
  if (is("lines")) {
    const std::vector<double> y = numbers_in(VECTOR_ELT(curve, 2));
    const std::vector<double> outside = numbers_in(VECTOR_ELT(curve, 3));
    require(y.size() == knots.size() && outside.size() == 2);
    return joined_by_lines(reader, x, knots, y, outside);
  }
  return joined_by_cubics(reader, x, knots, VECTOR_ELT(curve, 2), is("periodic"));
}

// approx(x, y, xout) is approxfun(x, y)(xout).
inline Value read_approx(Call& call) {
  Reader& reader = call.reader;
  Promise* const points = call.formals().find(Rf_install("xout"))->promise;
  require(points && !call.supplied("n"));
  Call make{reader, nullptr, reader.exported("stats", "approxfun"), call.frame};
  for (const Binding& formal : call.formals().variables) {
    if (!formal.promise || formal.promise->is_default || formal.promise == points) continue;
    require(reader.force(formal.promise).fixed_constant());
    make.arguments.push_back(formal);
  }
  const Value curve{make.in_r([&](std::size_t i) { return plain_data(make[i]); })};
  const Value y = reader.invoke(curve, {{R_NilValue, points}}, call.frame);
  SEXP names =
      reader.call_base("c", {reader.keep(Rf_mkString("x")), reader.keep(Rf_mkString("y"))});
  return reader.list({reader.force(points), y}, names);
}

}  // namespace rejectr::read
