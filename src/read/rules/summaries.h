// Reads sums, extremes and matrix products.
#pragma once

#include "read/rules/pointwise.h"

namespace rejectr::read {

// Combines pairwise, which keeps the depth small.
template <class Item, class Combine>
Item combined(std::vector<Item> items, Item neutral, Combine combine) {
  for (std::size_t step = 1; step < items.size(); step *= 2) {
    for (std::size_t i = 0; i + step < items.size(); i += 2 * step) {
      items[i] = combine(&items[i], &items[i + step]);
    }
    if constexpr (std::is_same_v<Item, Term>) require_small(neutral.graph->size());
  }
  return items.empty() ? neutral : items[0];
}

inline Term exact_add(const Term* a, const Term* b) { return *a + *b; }
inline Term loose_add(const Term* a, const Term* b) { return loose_sum({*a, *b}); }

// A constant that lies within `error` of 1.
inline Term nearly_one(Reader& reader, double error) {
  return 1 + (pad_libm(reader.number(1)) - 1) * std::ceil(error / bounds::libm_error);
}

// R adds in order, and in plain doubles in %*% or where long doubles are no wider. A short sum is
// padded at each of those steps. A long one would be too deep, so its terms are padded by their
// number; if they have one sign, their total can stand for them.
inline Term rounded_total(Reader& reader, std::vector<Term> terms) {
  constexpr std::size_t most_in_order = 32;
  Term sum = reader.number(0);
  terms.erase(std::remove_if(terms.begin(), terms.end(), [](Term term) { return term.is(0); }),
              terms.end());
  if (terms.size() <= most_in_order) {
    for (const Term term : terms) sum = loose_add(&sum, &term);
    return sum;
  }
  const Term doubt = nearly_one(reader, summation_error(static_cast<double>(terms.size())));
  Interval all{};
  for (const Term term : terms) all = hull(all, term.range());
  if (all.lo == 0 || all.hi == 0) return combined(std::move(terms), sum, loose_add) * doubt;
  for (Term& term : terms) term = term * doubt;
  return combined(std::move(terms), sum, loose_add);
}

// The size of a term if each of its factors that depend on x were 1.
inline double scale_of(const Graph& graph, int id, int depth = 0) {
  constexpr int deepest = 4;
  if (!graph.varies(id)) return graph.range(id).magnitude();
  const Node node = graph[id];
  if (depth == deepest) return 1;
  if (node.op == op::negate) return scale_of(graph, node.a, depth + 1);
  if (node.op != op::multiply && node.op != op::divide) return 1;
  const double a = scale_of(graph, node.a, depth + 1), b = scale_of(graph, node.b, depth + 1);
  return node.op == op::multiply ? a * b : a / b;
}

// In long doubles a running total may pass the largest double and come back, which no node can.
inline void require_headroom(Term term) {
  constexpr double largest_scale = 1e300;
  const double scale = scale_of(*term.graph, term.id);
  if (scale > largest_scale && scale < inf) throw Unreadable{"adds numbers that may overflow"};
}

inline Term total(Reader& reader, std::vector<Term> terms) {
  std::for_each(terms.begin(), terms.end(), require_headroom);
  // Whole numbers add up exactly in any order, while they are small.
  double size = 0;
  for (const Term term : terms) size += term.whole() ? term.range().magnitude() : inf;
  const Term sum = size < 1e15 ? combined(std::move(terms), reader.number(0), exact_add)
                               : rounded_total(reader, std::move(terms));
  // R starts from 0, so it never returns -0.
  const bool signed_zero = std::signbit(sum.range().lo) && sum.range().contains(0);
  return signed_zero && reader.graph[sum.id].op != op::loose_add ? sum + 0 : sum;
}

inline Term sum_of_rows(Term array, R_xlen_t rows) {
  require_headroom(array);
  const auto count = static_cast<double>(rows);
  const Term sum = apply(op::sum, array, count);
  const bool exact = array.whole() && array.range().magnitude() * count < 1e15;
  return exact ? apply(op::round, sum) + 0 : sum;
}

// Appends `term(place)` for each element, or else `summary(array, size)` of them all at once.
template <class Element, class Summary>
void append_terms(Reader& reader, R_xlen_t size, Element term, Summary summary,
                  std::vector<Term>& terms) {
  const std::optional<Term> array = reader.array_of(size, term);
  if (array && !reader.graph.holds_sum(array->id)) {
    if (const std::optional<Term> whole = summary(*array, size)) return terms.push_back(*whole);
  }
  require_small(static_cast<double>(size));
  for (R_xlen_t i = 0; i < size; ++i) terms.push_back(term(Place{i, size}));
}

template <class Element>
Term total(Reader& reader, R_xlen_t size, Element term) {
  std::vector<Term> terms;
  append_terms(reader, size, term, sum_of_rows, terms);
  return total(reader, std::move(terms));
}

struct Gathered {
  std::vector<Term> terms;
  // Where the terms of each argument end.
  std::vector<std::size_t> ends;
  int types = 0;
};

// The elements of all arguments, with `neutral` in place of those that are left out. A long
// argument gives one term, if it has a `summary`.
template <class Summary>
Gathered gather(Call& call, double neutral, Summary summary) {
  Reader& reader = call.reader;
  const auto is_option = [&](std::size_t i) { return is_named(call.arguments[i].name, "na.rm"); };
  bool skip_na = false;
  for (std::size_t i = 0; i < call.size(); ++i) {
    if (is_option(i)) skip_na = reader.flag(call[i]);
  }
  Gathered result;
  for (std::size_t i = 0; i < call.size(); ++i) {
    if (is_option(i) || call[i].null()) continue;
    const Value value = reader.symbolic(call[i]);
    result.types = common_types(result.types, value.types);
    const auto element = [&](Place k) {
      Term term = reader.term(value.r, k);
      if (value.mask) term = select(reader.term(value.mask, k), term, neutral);
      reader.charge(4);
      return skip_na ? select(is_nan(term), neutral, term) : term;
    };
    append_terms(reader, value.size(), element, summary, result.terms);
    result.ends.push_back(result.terms.size());
  }
  return result;
}

inline Value read_sum(Call& call) {
  Gathered all = gather(call, 0, sum_of_rows);
  const Term sum = total(call.reader, std::move(all.terms));
  const int types = counting_types(all.types);
  if (types == integer) call.reader.doubt_if(is_true(abs(sum) > INT_MAX));
  require(types != (integer | real) || (all.types & integer) == 0);
  return call.reader.scalar(sum, types);
}

template <const Op& Extreme>
Value read_extreme(Call& call) {
  const double neutral = &Extreme == &op::min ? inf : -inf;
  Gathered all = gather(call, neutral, [](Term, R_xlen_t) { return std::optional<Term>(); });
  const Term extreme =
      combined(std::move(all.terms), call.reader.number(neutral),
               [](const Term* a, const Term* b) { return apply(Extreme, *a, *b); });
  // Of no integers at all, the extreme is a real.
  const int types = counting_types(all.types) | (extreme.range().contains(neutral) ? real : 0);
  return call.reader.scalar(extreme, types);
}

// One row settles the answer. Failing that, one NA makes it NA.
template <bool All>
Term quantifier_of_rows(Term array, R_xlen_t rows) {
  const auto in_some_row = [rows](Term condition) { return sum_of_rows(condition, rows) > 0; };
  return select(in_some_row(is_true(All ? !array : array)), !All,
                select(in_some_row(is_nan(array)), not_a_number, All));
}

template <bool All>
Value read_quantifier(Call& call) {
  const Term result =
      combined(gather(call, All, quantifier_of_rows<All>).terms, call.reader.number(All),
               [](const Term* a, const Term* b) { return All ? *a && *b : *a || *b; });
  return call.reader.scalar(as_logical(result), logical);
}

inline Term count_present(Reader& reader, SEXP mask) {
  return total(reader, XLENGTH(mask), [&](Place i) { return !is_true(!reader.term(mask, i)); });
}

inline Value read_mean(Call& call) {
  Reader& reader = call.reader;
  require(call.size() == 1);
  const Value x = call[0];
  const Term count = x.mask ? count_present(reader, x.mask) : reader.number(x.size());
  return reader.scalar(pad_libm(total(reader, gather(call, 0, sum_of_rows).terms) / count));
}

// `next(element)` gives the result so far.
template <class Next>
Value cumulative(Call& call, Next next) {
  Reader& reader = call.reader;
  const Value x = operands_of(call, 1)[0];
  require(!x.mask && x.types == real && dim_of(x.r) == R_NilValue);
  SEXP ids = reader.generate(x.size(), [&](R_xlen_t i) { return next(reader.term(x.r, i)); });
  Rf_setAttrib(ids, R_NamesSymbol, names_of(x.r));
  return {ids, Kind::symbolic, real};
}

inline Value read_cumsum(Call& call) {
  Term so_far = call.reader.number(0);
  return cumulative(call, [&](Term next) { return so_far = total(call.reader, {so_far, next}); });
}

// A view of a vector or a matrix, perhaps transposed.
struct Matrix {
  SEXP ids;
  int rows, columns;
  bool transposed = false;

  Matrix t() const { return {ids, columns, rows, !transposed}; }
  R_xlen_t at(R_xlen_t i, R_xlen_t j) const { return transposed ? j + i * columns : i + j * rows; }
  Line row(R_xlen_t i) const { return {ids, at(i, 0), at(0, 1)}; }
  Line column(R_xlen_t j) const { return t().row(j); }
  // Whether its columns are arrays, and its rows are not.
  bool is_tall() const { return is_long(rows) && rows > columns; }

  SEXP labels(int side) const {
    SEXP both = Rf_getAttrib(ids, R_DimNamesSymbol);
    return both == R_NilValue ? both : VECTOR_ELT(both, transposed ? 1 - side : side);
  }
};

// The product could overflow where R's lengths have 32 bits.
inline R_xlen_t cell_count(R_xlen_t rows, R_xlen_t columns) {
  require_small(static_cast<double>(rows) * static_cast<double>(columns), INT_MAX);
  return rows * columns;
}

// A vector becomes one column.
inline Matrix matrix_of(Reader& reader, const Value& value) {
  const Value x = reader.symbolic(value);
  require(!x.mask && (dim_of(x.r) == R_NilValue || Rf_isMatrix(x.r)));
  if (Rf_isMatrix(x.r)) return {x.r, Rf_nrows(x.r), Rf_ncols(x.r)};
  return {x.r, static_cast<int>(x.size()), 1};
}

inline void set_dim(Reader& reader, SEXP x, int rows, int columns) {
  SEXP dim = reader.keep(Rf_allocVector(INTSXP, 2));
  INTEGER(dim)[0] = rows;
  INTEGER(dim)[1] = columns;
  Rf_setAttrib(x, R_DimSymbol, dim);
}

// The product of a tall matrix and another is an array for each column.
inline SEXP tall_product(Reader& reader, const Matrix& a, const Matrix& b) {
  SEXP ids = reader.new_ids(cell_count(a.rows, b.columns));
  for (R_xlen_t j = 0; j < b.columns; ++j) {
    SEXP column = reader.elementwise(a.rows, [&](Place i) {
      std::vector<Term> terms(a.columns);
      reader.charge(a.columns);
      for (int k = 0; k < a.columns; ++k) {
        terms[k] = reader.term(a.column(k), i) * reader.term(b.ids, b.at(k, j));
      }
      return total(reader, std::move(terms));
    });
    std::copy_n(INTEGER(column), a.rows, INTEGER(ids) + j * a.rows);
  }
  return ids;
}

inline SEXP product_ids(Reader& reader, const Matrix& a, const Matrix& b) {
  if (a.is_tall()) return tall_product(reader, a, b);
  const R_xlen_t size = cell_count(a.rows, b.columns);
  if (b.t().is_tall()) {
    const Matrix result = Matrix{tall_product(reader, b.t(), a.t()), b.columns, a.rows}.t();
    return reader.picked(result.ids, size,
                         [&](R_xlen_t cell) { return result.at(cell % a.rows, cell / a.rows); });
  }
  return reader.generate(size, [&](R_xlen_t cell) {
    return total(reader, a.columns, [&](Place k) {
      reader.charge(1);
      return reader.term(a.row(cell % a.rows), k) * reader.term(b.column(cell / a.rows), k);
    });
  });
}

inline Value multiply(Reader& reader, const Matrix& a, const Matrix& b) {
  require(a.columns == b.rows);
  SEXP ids = product_ids(reader, a, b);
  set_dim(reader, ids, a.rows, b.columns);
  if (a.labels(0) != R_NilValue || b.labels(1) != R_NilValue) {
    Rf_setAttrib(ids, R_DimNamesSymbol, reader.call_base("list", {a.labels(0), b.labels(1)}));
  }
  return {ids, Kind::symbolic, real};
}

// A vector is a row or a column, whichever fits.
inline Value read_matrix_product(Call& call) {
  require(call.size() == 2);
  Matrix a = matrix_of(call.reader, call[0]), b = matrix_of(call.reader, call[1]);
  const bool a_vector = !Rf_isMatrix(a.ids), b_vector = !Rf_isMatrix(b.ids);
  if (a_vector && a.rows == b.rows) a = a.t();
  if (b_vector && a.columns != b.rows) b = b.t();
  require(!(a_vector && b_vector) || a.rows == 1);
  return multiply(call.reader, a, b);
}

template <bool TransposeFirst>
Value read_cross_product(Call& call) {
  require_tags(call, {"x", "y"});
  const Matrix a = matrix_of(call.reader, call[0]);
  const Matrix b = call.size() == 1 || call[1].null() ? a : matrix_of(call.reader, call[1]);
  if (TransposeFirst) return multiply(call.reader, a.t(), b);
  require(Rf_isMatrix(a.ids) == Rf_isMatrix(b.ids));
  return multiply(call.reader, a, b.t());
}

template <bool Rows, bool Mean>
Value read_margin(Call& call) {
  Reader& reader = call.reader;
  const Value given = call.named("x");
  require(Rf_isMatrix(given.r) && !reader.flag(call.named("na.rm")));
  require(reader.single(call.named("dims")).is(1));
  const Matrix x = Rows ? matrix_of(reader, given) : matrix_of(reader, given).t();
  const auto finished = [&](Term sum) { return Mean ? pad_libm(sum / x.columns) : sum; };
  const auto across_columns = [&](Place i) {
    std::vector<Term> terms(x.columns);
    for (int j = 0; j < x.columns; ++j) terms[j] = reader.term(x.column(j), i);
    return finished(total(reader, std::move(terms)));
  };
  const auto along_row = [&](R_xlen_t i) {
    return finished(total(reader, x.columns, [&](Place j) { return reader.term(x.row(i), j); }));
  };
  SEXP ids =
      x.is_tall() ? reader.elementwise(x.rows, across_columns) : reader.generate(x.rows, along_row);
  Rf_setAttrib(ids, R_NamesSymbol, x.labels(0));
  return {ids, Kind::symbolic, real};
}

}  // namespace rejectr::read
