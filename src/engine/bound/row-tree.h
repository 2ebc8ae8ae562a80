// Sorts the rows of some columns into blocks of like rows, as far as anyone asks: a k-d tree.
#pragma once

#include <numeric>

#include "engine/bound/work.h"
#include "engine/graph/formula.h"

namespace rejectr {

class RowTree {
 public:
  static constexpr int root = 0;

  RowTree(Columns columns, int rows) : columns_(std::move(columns)), rows_(rows) { reset(); }

  void reset() {
    order_.clear();
    ranges_.clear();
    for (const auto& column : columns_) ranges_.push_back(column->range);
    offsets_.assign(columns_.size(), {});
    blocks_.assign(1, {0, rows_, next_column(root, 0)});
  }

  int rows() const { return rows_; }
  int size(int block) const { return blocks_[block].end - blocks_[block].begin; }
  // Whether all of its rows are the same.
  bool is_uniform(int block) const { return blocks_[block].column < 0; }

  // A function that bounds each column over a block.
  auto ranges(int block) const {
    return [first = ranges_.data() + block * columns_.size()](std::size_t k) { return first[k]; };
  }

  // The same for the `i`th row of a block.
  auto row(int block, int i) const {
    const int place = order_.empty() ? i : order_[blocks_[block].begin + i];
    return [this, place](std::size_t k) { return exactly(columns_[k]->values[place]); };
  }

  // The sum over a block of each row's distance from the middle of a column's range, in
  // half-widths: with its sign, and without. The root has none.
  struct Offsets {
    double sum = 0, size = inf;
  };

  Offsets offsets(int block, std::size_t k) const { return offsets_[block * columns_.size() + k]; }

  // The halves of a block that is not uniform.
  std::array<int, 2> halves(int block, Work& work) {
    if (blocks_[block].left == root) {
      work.spend(size(block) * (1 + columns_.size()) / 4);
      split(block);
    }
    return {blocks_[block].left, blocks_[block].left + 1};
  }

 private:
  struct Block {
    int begin, end;
    int column;  // the one to split by
    int left = root;
  };

  // Columns take turns, which suits any scale and any tails.
  int next_column(int block, std::size_t from) const {
    for (std::size_t step = 0; step < columns_.size(); ++step) {
      const std::size_t k = (from + step) % columns_.size();
      const Interval range = ranges(block)(k);
      if (!range.single() && !range.empty()) return static_cast<int>(k);
    }
    return -1;
  }

  void split(int block) {
    if (order_.empty()) {
      order_.resize(rows_);
      std::iota(order_.begin(), order_.end(), 0);
    }
    const Block whole = blocks_[block];
    const Interval range = ranges(block)(whole.column);
    const double* values = columns_[whole.column]->values.data();
    const auto partition = [&](auto goes_left) {
      // Without a branch, which would be a coin toss.
      int middle = whole.begin;
      for (int i = whole.begin; i < whole.end; ++i) {
        std::swap(order_[i], order_[middle]);
        middle += goes_left(values[order_[middle]]) ? 1 : 0;
      }
      return middle;
    };
    int middle = 0;
    if (range.nan) {
      middle = partition([](double value) { return std::isnan(value); });
    } else if (range.lo == range.hi) {
      middle = partition([](double value) { return std::signbit(value); });
    } else {
      const double cut = std::min(rough_median(whole, values), std::nextafter(range.hi, -inf));
      middle = partition([cut](double value) { return value <= cut; });
    }
    const int left = static_cast<int>(blocks_.size());
    add(whole.begin, middle, whole.column + 1);
    add(middle, whole.end, whole.column + 1);
    blocks_[block].left = left;
  }

  double rough_median(const Block& block, const double* values) const {
    std::array<double, 15> sample{};
    const std::size_t rows = block.end - block.begin, count = std::min(sample.size(), rows);
    for (std::size_t i = 0; i < count; ++i) {
      sample[i] = values[order_[block.begin + (2 * i + 1) * rows / (2 * count)]];
    }
    std::nth_element(sample.begin(), sample.begin() + (count - 1) / 2, sample.begin() + count);
    return sample[(count - 1) / 2];
  }

  void add(int begin, int end, int first_column) {
    const int block = static_cast<int>(blocks_.size());
    ranges_.resize((block + 1) * columns_.size());
    offsets_.resize(ranges_.size());
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      const double* values = columns_[k]->values.data();
      Interval range{inf, -inf, false};
      for (int i = begin; i < end; ++i) {
        const double value = values[order_[i]];
        if (!(value > range.lo && value < range.hi)) range = hull(range, exactly(value));
      }
      ranges_[block * columns_.size() + k] = range;
      const double middle = range.middle();
      const double half_width = std::max(range.hi - middle, middle - range.lo);
      double sum = 0, size = 0;
      for (int i = begin; i < end; ++i) {
        sum += values[order_[i]] - middle;
        size += std::fabs(values[order_[i]] - middle);
      }
      offsets_[block * columns_.size() + k] =
          size == 0 ? Offsets{0, 0} : Offsets{sum / half_width, size / half_width};
    }
    blocks_.push_back({begin, end, next_column(block, first_column)});
  }

  Columns columns_;
  int rows_;
  std::vector<int> order_;
  std::vector<Block> blocks_;
  std::vector<Interval> ranges_;
  std::vector<Offsets> offsets_;
};

// Splits the parts that have more than their share of the error, and says whether any had some.
// A part has a `block` and an `error`, and `bound(block)` makes one.
template <class Bounded, class Bound>
bool split_worst(std::vector<Bounded>& parts, RowTree& tree, Work& work, Bound bound) {
  double total = 0, count = 0;
  for (const Bounded& part : parts) {
    if (!(part.error > 0 && part.error < inf)) continue;
    total += part.error;
    ++count;
  }
  const double share = count > 0 ? 0.75 * total / count : inf;
  const std::size_t size = parts.size();
  for (std::size_t i = 0; i < size; ++i) {
    if (parts[i].error == 0 || parts[i].error < share || tree.is_uniform(parts[i].block)) continue;
    const auto [left, right] = tree.halves(parts[i].block, work);
    parts[i] = bound(left);
    parts.push_back(bound(right));
  }
  return parts.size() > size;
}

}  // namespace rejectr
