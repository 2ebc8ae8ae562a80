// Reads sums, products, extremes and matrix products.
#pragma once

#include "read/rules/pointwise.h"

namespace rejectr::read {

// Combines pairwise, which keeps both the depth and the padding small.
template <class Combine>
Term combined(std::vector<Term> terms, Term neutral, Combine combine) {
  for (std::size_t step = 1; step < terms.size(); step *= 2) {
    for (std::size_t i = 0; i + step < terms.size(); i += 2 * step) {
      terms[i] = combine(&terms[i], &terms[i + step]);
    }
    require_small(neutral.graph->size());
  }
  return terms.empty() ? neutral : terms[0];
}

inline Term total(Reader& reader, std::vector<Term> terms) {
  // Whole numbers add up exactly in any order, while they are small.
  double size = 0;
  for (const Term term : terms) size += term.whole() ? term.range().magnitude() : inf;
  const Op add = size < 1e15 ? op::add : op::loose_add;
  const Term sum = combined(std::move(terms), reader.number(0),
                            [add](const Term* a, const Term* b) { return apply(add, *a, *b); });
  // R starts from 0, so it never returns -0.
  const bool signed_zero = std::signbit(sum.range().lo) && sum.range().contains(0);
  return signed_zero && reader.graph[sum.id].op != op::loose_add ? sum + 0 : sum;
}

struct Gathered {
  std::vector<Term> terms;
  int types = 0;
};

// The elements of all arguments, with `neutral` in place of those that are left out.
inline Gathered gather(Call& call, double neutral) {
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
    reader.charge(4 * value.size());
    for (R_xlen_t k = 0; k < value.size(); ++k) {
      Term term = reader.term(value.r, k);
      if (value.mask) term = select(reader.term(value.mask, k), term, neutral);
      result.terms.push_back(skip_na ? select(is_nan(term), neutral, term) : term);
    }
  }
  return result;
}

inline Value read_sum(Call& call) {
  Gathered all = gather(call, 0);
  const Term sum = total(call.reader, std::move(all.terms));
  const int types = counting_types(all.types);
  if (types == integer) call.reader.doubt_if(is_true(abs(sum) > INT_MAX));
  require(types != (integer | real) || (all.types & integer) == 0);
  return call.reader.scalar(sum, types);
}

inline Term product(const Term* a, const Term* b) { return pad_libm(*a * *b); }

inline Value read_prod(Call& call) {
  return call.reader.scalar(combined(gather(call, 1).terms, call.reader.number(1), product));
}

template <const Op& Extreme>
Value read_extreme(Call& call) {
  const double neutral = &Extreme == &op::min ? inf : -inf;
  Gathered all = gather(call, neutral);
  const Term extreme =
      combined(std::move(all.terms), call.reader.number(neutral),
               [](const Term* a, const Term* b) { return apply(Extreme, *a, *b); });
  // Of no integers at all, the extreme is a real.
  const int types = counting_types(all.types) | (extreme.range().contains(neutral) ? real : 0);
  return call.reader.scalar(extreme, types);
}

template <bool All>
Value read_quantifier(Call& call) {
  const Term result =
      combined(gather(call, All).terms, call.reader.number(All),
               [](const Term* a, const Term* b) { return All ? *a && *b : *a || *b; });
  return call.reader.scalar(as_logical(result), logical);
}

inline Term count_present(Reader& reader, SEXP mask) {
  std::vector<Term> present;
  for (R_xlen_t i = 0; i < XLENGTH(mask); ++i) present.push_back(!is_true(!reader.term(mask, i)));
  return total(reader, std::move(present));
}

inline Value read_mean(Call& call) {
  Reader& reader = call.reader;
  require(call.size() == 1);
  const Value x = call[0];
  const Term count = x.mask ? count_present(reader, x.mask) : reader.number(x.size());
  return reader.scalar(pad_libm(total(reader, gather(call, 0).terms) / count));
}

template <bool Product>
Value read_cumulative(Call& call) {
  Reader& reader = call.reader;
  const Value x = operands_of(call, 1)[0];
  require(!x.mask && x.types == real && dim_of(x.r) == R_NilValue);
  Term so_far = reader.number(Product);
  SEXP ids = reader.generate(x.size(), [&](R_xlen_t i) {
    const Term next = reader.term(x.r, i);
    return so_far = Product ? product(&so_far, &next) : total(reader, {so_far, next});
  });
  Rf_setAttrib(ids, R_NamesSymbol, names_of(x.r));
  return {ids, Kind::symbolic, real};
}

// A view of a vector or a matrix, perhaps transposed.
struct Matrix {
  SEXP ids;
  int rows, columns;
  bool transposed = false;

  Matrix t() const { return {ids, columns, rows, !transposed}; }
  R_xlen_t at(R_xlen_t i, R_xlen_t j) const { return transposed ? j + i * columns : i + j * rows; }

  SEXP labels(int side) const {
    SEXP both = Rf_getAttrib(ids, R_DimNamesSymbol);
    return both == R_NilValue ? both : VECTOR_ELT(both, transposed ? 1 - side : side);
  }
};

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

inline Value multiply(Reader& reader, const Matrix& a, const Matrix& b) {
  require(a.columns == b.rows);
  require_small(static_cast<double>(a.rows) * a.columns * b.columns);
  SEXP ids = reader.generate(static_cast<R_xlen_t>(a.rows) * b.columns, [&](R_xlen_t cell) {
    std::vector<Term> terms(a.columns);
    for (int k = 0; k < a.columns; ++k) {
      terms[k] =
          reader.term(a.ids, a.at(cell % a.rows, k)) * reader.term(b.ids, b.at(k, cell / a.rows));
    }
    return total(reader, std::move(terms));
  });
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
  require(call.size() == 1 && Rf_isMatrix(call[0].r));
  const Matrix x = Rows ? matrix_of(reader, call[0]) : matrix_of(reader, call[0]).t();
  SEXP ids = reader.generate(x.rows, [&](R_xlen_t i) {
    std::vector<Term> terms(x.columns);
    for (int j = 0; j < x.columns; ++j) terms[j] = reader.term(x.ids, x.at(i, j));
    const Term sum = total(reader, std::move(terms));
    return Mean ? pad_libm(sum / x.columns) : sum;
  });
  Rf_setAttrib(ids, R_NamesSymbol, x.labels(0));
  return {ids, Kind::symbolic, real};
}

}  // namespace rejectr::read
