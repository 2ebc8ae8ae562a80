// Picks from a table at indices that depend on x.
#pragma once

#include "read/rules/pointwise.h"

namespace rejectr::read {

inline int type_of(SEXP numbers) {
  return TYPEOF(numbers) == REALSXP ? real : TYPEOF(numbers) == INTSXP ? integer : logical;
}

// A table of numbers is one node, whatever its size.
class Numbers {
 public:
  // The extents are those of an array, and are left out for a vector.
  Numbers(Reader& reader, std::vector<double> values, const std::vector<double>& extents = {}) {
    constexpr R_xlen_t entries_per_element = 64;
    require(!values.empty());
    reader.charge(static_cast<R_xlen_t>(values.size()) / entries_per_element);
    whole_ = std::none_of(values.begin(), values.end(), [](double v) { return v > std::floor(v); });
    const std::size_t rows = extents.empty() ? values.size() : static_cast<std::size_t>(extents[0]);
    const std::size_t columns = extents.size() < 2 ? 1 : static_cast<std::size_t>(extents[1]);
    lookup_ = reader.graph.held(std::make_shared<Lookup>(std::move(values), rows, columns));
  }

  // Indices are whole, and count from 1.
  Term operator()(Term i, Operand j = 1, Operand k = 1) const {
    const int second = j.id_in(i.graph), third = k.id_in(i.graph);
    Term entry{i.graph, i.graph->apply({op::entry, i.id, second, third, 0, lookup_})};
    // Neither step changes a value. They tell the graph that it is whole, and that it may be NA.
    if (whole_) entry = floor(entry);
    return lookup_->range().nan ? select(is_nan(entry), not_a_number, entry) : entry;
  }

  // How many of the numbers, which are sorted, are at most `x`.
  Term rank_of(Term x) const {
    require(lookup_->sorted());
    return {x.graph, x.graph->apply({op::rank, x.id, 0, 0, 0, lookup_})};
  }

 private:
  std::shared_ptr<const Lookup> lookup_;
  bool whole_;
};

inline std::vector<double> extents_of(SEXP x) {
  return dim_of(x) == R_NilValue ? std::vector{static_cast<double>(XLENGTH(x))}
                                 : numbers_in(dim_of(x));
}

// The elements of any vector or array, at one index for each of its `extents`.
class Entries {
 public:
  Entries(Reader& reader, const Value& table, std::vector<double> extents)
      : reader_(reader), extents_(std::move(extents)) {
    require(table.numeric() && !table.mask && table.size() > 0);
    if (table.extent != Extent::fixed) reader.vectorised = false;
    if (names_of(table.r) != R_NilValue || Rf_getAttrib(table.r, R_DimNamesSymbol) != R_NilValue) {
      reader.names_in_doubt = true;
    }
    if (table.constant()) {
      numbers_.emplace(reader, numbers_in(table.r), extents_);
      types_ = type_of(table.r);
    } else {
      // Each entry is bounded in every cell, so a proof costs the square of their number.
      if (table.size() > limits::pieces) throw Unreadable{"has too many pieces to read"};
      ids_ = table.r;
      types_ = table.types;
    }
  }

  int types() const { return types_; }

  // NA past an end. It means nothing where an index is below 1.
  Term operator()(std::vector<Term> indices) const {
    Term inside = reader_.number(1);
    for (std::size_t k = 0; k < indices.size(); ++k) {
      if (!indices[k].whole()) indices[k] = floor(indices[k]);
      inside = inside && indices[k] <= extents_[k];
    }
    // The place in the part of the array from one axis on.
    const auto place_from = [&](std::size_t axis) {
      if (axis >= indices.size()) return reader_.number(1);
      Term place = indices.back();
      for (std::size_t k = indices.size() - 1; k-- > axis;) {
        place = indices[k] + extents_[k] * (place - 1);
      }
      return place;
    };
    const Term second = indices.size() > 1 ? indices[1] : reader_.number(1);
    const Term entry = numbers_ ? (*numbers_)(indices[0], second, place_from(2))
                                : by_halving(place_from(0), 0, XLENGTH(ids_));
    return select(inside, entry, not_a_number);
  }

 private:
  Term by_halving(Term place, R_xlen_t first, R_xlen_t last) const {
    if (last - first == 1) return reader_.term(ids_, first);
    const R_xlen_t middle = first + (last - first) / 2;
    const Term low = by_halving(place, first, middle), high = by_halving(place, middle, last);
    require_small(reader_.graph.size());
    return select(place < static_cast<double>(middle + 1), low, high);
  }

  Reader& reader_;
  std::vector<double> extents_;
  std::optional<Numbers> numbers_;
  SEXP ids_ = R_NilValue;
  int types_;
};

inline void require_positions(const Value& index) {
  require(index.kind == Kind::symbolic && (index.types & (logical | logical_na)) == 0);
}

// `size` elements of an array, whose indices along each axis are one of the `lines`.
inline Value array_entries(Reader& reader, const Value& table, const std::vector<Line>& lines,
                           R_xlen_t size) {
  const std::vector<double> extents = extents_of(table.r);
  const Entries entries(reader, table, extents);
  SEXP ids = reader.elementwise(size, [&](Place i) {
    std::vector<Term> indices;
    Term drops = reader.number(0), beyond = drops;
    for (std::size_t k = 0; k < lines.size(); ++k) {
      indices.push_back(reader.term(lines[k], i));
      drops = drops || is_true(indices[k] < 1);
      beyond = beyond || indices[k] >= extents[k] + 1;
    }
    // Past an end R stops, unless it meets a missing index first.
    Term missing = reader.number(0);
    for (const Term index : indices) missing = missing || is_nan(index);
    reader.doubt_if(drops || (missing && is_true(beyond)));
    reader.fail_if(is_true(beyond));
    return entries(indices);
  });
  return {ids, Kind::symbolic, entries.types()};
}

// `table[index]`, where `index` is a matrix with a column for each axis.
inline Value entries_by_rows(Reader& reader, const Value& table, const Value& index) {
  require(!index.mask);
  reader.vectorised = false;
  const R_xlen_t rows = Rf_nrows(index.r);
  std::vector<Line> lines;
  lines.reserve(Rf_ncols(index.r));
  for (int k = 0; k < Rf_ncols(index.r); ++k) lines.emplace_back(index.r, k * rows);
  return array_entries(reader, table, lines, rows);
}

// `table[index]` as one gather, if `index` is a whole input. It must then stay within the table.
inline std::optional<Value> gathered_by_input(Reader& reader, const Value& table,
                                              const Value& index) {
  if (table.kind != Kind::symbolic || table.mask || table.size() == 0) return std::nullopt;
  if (table.extent != Extent::fixed || index.mask || !is_long(index.size())) return std::nullopt;
  const auto places =
      reader.array_of(index.size(), [&](Place i) { return reader.term(index.r, i); });
  if (!places || reader.graph[places->id].op != op::input) return std::nullopt;
  if (!places->whole() || !places->range().finite()) return std::nullopt;
  const auto input = static_cast<std::size_t>(reader.graph[places->id].number);
  double& length = reader.indexed_lengths[input];
  length = std::min(length, static_cast<double>(table.size()));
  const Node gather{op::gather, reader.array(table.r, table.size()).id, places->id};
  return Value{reader.mixed(gather, index.size()), Kind::symbolic, table.types};
}

// `table[index]` or, unless it `pads` with NA, `table[[index]]`.
inline Value looked_up(Reader& reader, const Value& table, const Value& index, bool pads) {
  require_positions(index);
  const int axes = Rf_length(dim_of(table.r));
  if (pads && Rf_length(dim_of(index.r)) == 2 && Rf_ncols(index.r) == axes) {
    return entries_by_rows(reader, table, index);
  }
  require(axes != 1 || index.size() == 1);
  if (const auto gathered = gathered_by_input(reader, table, index)) return *gathered;
  const auto size = static_cast<double>(table.size());
  const Entries entries(reader, table, {size});
  const Value result = pointwise(reader, {index}, Shape::of_first, [&](const Term* a) {
    // Smaller indices drop elements, which would misalign a vector of points.
    const Term k = a[0], drops = is_true(k < 1);
    if (!drops.is(0) && index.extent != Extent::fixed) reader.vectorised = false;
    require(!index.mask || index.size() == 1);
    reader.doubt_if(index.mask ? drops && is_true(reader.term(index.mask, 0)) : drops);
    if (!pads) reader.doubt_if(!is_true(k < size + 1));
    return entries({k});
  });
  for (SEXP shape : {R_DimSymbol, R_NamesSymbol}) Rf_setAttrib(result.r, shape, R_NilValue);
  return typed(result, entries.types());
}

// `table[i, j, ...]`, where some index depends on x and at most one picks several elements.
inline Value looked_up_by_axes(Call& call) {
  Reader& reader = call.reader;
  const Value table = call[0];
  const auto varies = [&](std::size_t i) {
    return call.arguments[i].promise && !call[i].constant();
  };
  require(table.numeric() && !table.mask);
  require(static_cast<std::size_t>(Rf_length(dim_of(table.r))) == call.size() - 1);
  reader.vectorised = false;
  // R applies the other indices, whatever their kind.
  Call cut{reader, nullptr, reader.exported("base", "["), call.frame, call.arguments};
  for (std::size_t i = 1; i < call.size(); ++i) {
    require(call.arguments[i].name == R_NilValue);
    if (varies(i)) cut.arguments[i].promise = nullptr;
  }
  cut.arguments.push_back({R_DropSymbol, reader.ready({reader.keep(Rf_ScalarLogical(0))})});
  SEXP kept = cut.in_r([&](std::size_t i) { return i == 0 ? table.r : plain_data(cut[i]); });
  const Value part = table.constant() ? Value{kept} : reader.rearranged(kept, table.types);
  std::vector<Line> lines;
  R_xlen_t size = 1;
  for (std::size_t i = 1; i < call.size(); ++i) {
    SEXP ids = nullptr;
    if (varies(i)) {
      require_positions(call[i]);
      require(!call[i].mask);
      ids = call[i].r;
    } else {
      ids = reader.generate(INTEGER(dim_of(kept))[i - 1],
                            [&](R_xlen_t k) { return reader.number(static_cast<double>(k + 1)); });
    }
    require(XLENGTH(ids) == 1 || (size == 1 && XLENGTH(ids) > 1));
    size *= XLENGTH(ids);
    lines.emplace_back(ids);
  }
  return array_entries(reader, part, lines, size);
}

}  // namespace rejectr::read
