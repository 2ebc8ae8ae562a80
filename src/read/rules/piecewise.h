// Reads functions that are given piece by piece: steps, and the interpolants of stats.
#pragma once

#include <numeric>

#include "read/rules/pointwise.h"

namespace rejectr::read {

// Each piece is bounded in every cell, so the cost of a proof grows as the square of their number.
inline void require_few_pieces(double count) {
  if (!(count <= limits::pieces)) throw Unreadable{"has too many pieces to read"};
}

// One of the pieces from `first` up to `last`, by halving. `before(i)` holds left of piece `i`.
template <class Before, class Piece>
Term pick_piece(R_xlen_t first, R_xlen_t last, const Before& before, const Piece& piece) {
  if (last - first == 1) return piece(first);
  const R_xlen_t middle = first + (last - first) / 2;
  const Term low = pick_piece(first, middle, before, piece);
  require_small(low.graph->size());
  const Term high = pick_piece(middle, last, before, piece);
  return select(before(middle), low, high);
}

template <class Formula>
Value unlabelled_pointwise(Reader& reader, const Value& x, Formula formula) {
  const Value result = pointwise(reader, {x}, Shape::of_first, [&](const Term* a) {
    return select(is_nan(a[0]), not_a_number, formula(a[0]));
  });
  for (SEXP attribute : {R_DimSymbol, R_NamesSymbol}) Rf_setAttrib(result.r, attribute, R_NilValue);
  return result;
}

inline std::vector<double> doubles_of(Reader& reader, SEXP x) {
  require(is_number(x));
  require_few_pieces(static_cast<double>(XLENGTH(x)));
  const double* first = REAL(reader.keep(Rf_coerceVector(x, REALSXP)));
  return {first, first + XLENGTH(x)};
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
  require(std::none_of(edges.begin(), edges.end(), [](double edge) { return std::isnan(edge); }));
  std::sort(edges.begin(), edges.end());
  std::vector<double> starts{whole ? edges[0] - 1 : -inf};
  for (const double edge : edges) {
    starts.push_back(edge);
    starts.push_back(whole ? edge : std::nextafter(edge, inf));
  }
  SEXP points = reader.keep(Rf_allocVector(REALSXP, static_cast<R_xlen_t>(starts.size())));
  std::copy(starts.begin(), starts.end(), REAL(points));
  const Value heights = reader.symbolic({call_at(call, points)});
  require(heights.size() == XLENGTH(points));
  std::vector<R_xlen_t> changes{0};
  for (R_xlen_t i = 1; i < heights.size(); ++i) {
    if (reader.term(heights.r, i).id != reader.term(heights.r, i - 1).id) changes.push_back(i);
  }
  const Value x = reader.force(call.formals().variables[0].promise);
  const Value result = unlabelled_pointwise(reader, x, [&](Term at) {
    require(!whole || at.whole());
    const auto before = [&](R_xlen_t piece) {
      const R_xlen_t i = changes[piece];
      return i % 2 == 1 ? at < starts[i] : at <= starts[i - 1];
    };
    return pick_piece(0, static_cast<R_xlen_t>(changes.size()), before,
                      [&](R_xlen_t piece) { return reader.term(heights.r, changes[piece]); });
  });
  return typed(result, heights.types);
}

// findInterval() and .bincode(), whose second argument holds the edges.
inline Value read_bins(Call& call) {
  const Value edges = call.reader.force(call.formals().variables[1].promise);
  require(edges.fixed_constant());
  return stepwise(call, doubles_of(call.reader, edges.r));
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
  require_few_pieces(top.lo);
  std::vector<double> counts(static_cast<std::size_t>(top.lo) + 2);
  std::iota(counts.begin(), counts.end(), 0);
  return stepwise(call, std::move(counts), true);
}

inline Term clamped(Term x, double lo, double hi) {
  return apply(op::min, apply(op::max, x, lo), hi);
}

// The steps are R's own, so a line that ends at zero is never bounded below zero.
inline Term joined_by_lines(Term x, const std::vector<double>& knots, const std::vector<double>& y,
                            const std::vector<double>& outside) {
  const auto n = static_cast<R_xlen_t>(knots.size());
  const auto line = [&](R_xlen_t i) {
    if (i == n - 1 || y[i] == y[i + 1]) return x.number(y[i]);
    // The padding allows for a fused multiply and add.
    const Term share = clamped(pad_libm((x - knots[i]) / (knots[i + 1] - knots[i])), 0, 1);
    return y[i] + (y[i + 1] - y[i]) * share;
  };
  const Term inside = pick_piece(
      0, n, [&](R_xlen_t i) { return x < knots[i]; }, line);
  return select(x < knots[0], outside[0], select(x > knots[n - 1], outside[1], inside));
}

// `cubics` has a column for each piece, the two outer ones included.
inline Term joined_by_cubics(Term x, const std::vector<double>& knots, SEXP cubics) {
  const auto n = static_cast<R_xlen_t>(knots.size());
  require(TYPEOF(cubics) == REALSXP && XLENGTH(cubics) == 4 * (n + 1));
  const auto cubic = [&](R_xlen_t i) {
    const double* c = REAL(cubics) + 4 * i;
    const double start = knots[std::max<R_xlen_t>(i - 1, 0)];
    const double width = i == 0 || i == n ? 0 : knots[i] - start;
    const Term d = clamped(x - start, i == 0 ? -inf : 0, i == n ? inf : width);
    // R may take either piece at a knot, and may use another basis.
    double size = 0;
    for (int k = 3; k >= 0; --k) size = size * width + std::fabs(c[k]);
    Term value = x.number(c[3]);
    for (int k = 2; k >= 0; --k)
      value = value.is(0) ? x.number(c[k]) : loose_sum({c[k], d * value});
    return value + size * pad_formula(x.number(0));
  };
  return pick_piece(
      0, n + 1, [&](R_xlen_t i) { return x < knots[i - 1]; }, cubic);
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
  const std::vector<double> knots = doubles_of(reader, VECTOR_ELT(curve, 1));
  if (is("steps")) return stepwise(call, knots);
  require(!knots.empty() && std::is_sorted(knots.begin(), knots.end()));
  require(std::isfinite(knots.back() - knots[0]));
  if (is("lines")) {
    const std::vector<double> y = doubles_of(reader, VECTOR_ELT(curve, 2));
    const std::vector<double> outside = doubles_of(reader, VECTOR_ELT(curve, 3));
    require(y.size() == knots.size() && outside.size() == 2);
    return unlabelled_pointwise(reader, x,
                                [&](Term at) { return joined_by_lines(at, knots, y, outside); });
  }
  return unlabelled_pointwise(reader, x, [&](Term at) {
    if (is("periodic")) at = knots[0] + apply(op::modulo, at - knots[0], knots.back() - knots[0]);
    return joined_by_cubics(at, knots, VECTOR_ELT(curve, 2));
  });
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
