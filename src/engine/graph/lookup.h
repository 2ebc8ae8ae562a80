// A user's table of numbers, which gives the range of any block of its entries without a pass over
// them.
#pragma once

#include <array>
#include <vector>

#include "engine/math/fault.h"
#include "engine/math/interval.h"

namespace rejectr {

class Lookup {
 public:
  // An array in R's order: its first two extents, and a third that takes the rest.
  Lookup(std::vector<double> values, std::size_t rows, std::size_t columns)
      : values_(std::move(values)) {
    const std::size_t size = values_.size();
    require_intact(rows > 0 && columns > 0 && size > 0 && size % rows == 0 &&
                   size / rows % columns == 0);
    extents_ = {rows, columns, size / rows / columns};
    for (std::size_t count = size; count > 1; count = levels_.back().size()) {
      std::vector<Interval> level((count + fan - 1) / fan, nothing);
      for (std::size_t i = 0; i < count; ++i) {
        level[i / fan] = hull(level[i / fan], at_level(levels_.size(), i));
      }
      levels_.push_back(std::move(level));
    }
    sorted_ = !range().nan && std::is_sorted(values_.begin(), values_.end());
  }

  const std::vector<double>& values() const { return values_; }
  std::size_t extent(int axis) const { return extents_[axis]; }
  Interval range() const { return at_level(levels_.size(), 0); }
  bool sorted() const { return sorted_; }

  // The entries at indices that count from 1. One that is out of range stands for the nearest.
  Interval entries(const Interval& i, const Interval& j, const Interval& k) const {
    if (i.empty() || j.empty() || k.empty()) return only_nan;
    const Span rows = span(i, 0), columns = span(j, 1), layers = span(k, 2);
    const auto place = [this](std::size_t row, std::size_t column, std::size_t layer) {
      return row + extents_[0] * (column + extents_[1] * layer);
    };
    Interval result{inf, -inf, i.nan || j.nan || k.nan};
    // A wide block takes in the entries between its columns too, which keeps the cost bounded.
    if (columns.size() * layers.size() > most_runs) {
      return hull(result, run(place(rows.first, columns.first, layers.first),
                              place(rows.end, columns.end - 1, layers.end - 1)));
    }
    for (std::size_t layer = layers.first; layer < layers.end; ++layer) {
      for (std::size_t column = columns.first; column < columns.end; ++column) {
        const std::size_t first = place(rows.first, column, layer);
        result = hull(result, run(first, first + rows.size()));
      }
    }
    return result;
  }

  // How many of the entries, which are sorted, are at most `x`.
  Interval ranks(const Interval& x) const {
    if (x.empty()) return only_nan;
    const auto first = values_.begin(), last = values_.end();
    const auto low = std::upper_bound(first, last, x.lo);
    const auto high = low == last || x.hi < *low ? low : std::upper_bound(low, last, x.hi);
    return {static_cast<double>(low - first), static_cast<double>(high - first), x.nan};
  }

 private:
  static constexpr std::size_t fan = 8, most_runs = 256;
  static constexpr Interval nothing{inf, -inf, false};

  struct Span {
    std::size_t first, end;

    std::size_t size() const { return end - first; }
  };

  Span span(const Interval& index, int axis) const {
    const auto nearest = [&](double x) {
      return static_cast<std::size_t>(std::clamp(x, 1.0, static_cast<double>(extents_[axis])));
    };
    return {nearest(index.lo) - 1, nearest(index.hi)};
  }

  // Level 0 holds the entries, and each level the ranges of `fan` items of the one below.
  Interval at_level(std::size_t level, std::size_t i) const {
    return level == 0 ? exactly(values_[i]) : levels_[level - 1][i];
  }

  Interval run(std::size_t first, std::size_t end) const {
    Interval result = nothing;
    for (std::size_t level = 0; first < end; ++level, first /= fan, end /= fan) {
      while (first < end && first % fan != 0) result = hull(result, at_level(level, first++));
      while (first < end && end % fan != 0) result = hull(result, at_level(level, --end));
    }
    return result;
  }

  std::vector<double> values_;
  std::array<std::size_t, 3> extents_{};
  std::vector<std::vector<Interval>> levels_;
  bool sorted_ = false;
};

}  // namespace rejectr
