// Walker's alias method: picks one of many weighted entries with a single random word.
#pragma once

#include "engine/math/unfused.h"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

namespace rejectr {

class Alias {
 public:
  Alias() = default;

  // The weights are not negative, and their sum is positive and finite.
  explicit Alias(std::vector<double> weights) {
    while ((std::size_t{1} << bits_) < weights.size()) ++bits_;
    weights.resize(std::size_t{1} << bits_);
    columns_.resize(weights.size());
    const double mean =
        std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(weights.size());
    std::vector<std::uint32_t> light, heavy;
    for (std::uint32_t i = 0; i < weights.size(); ++i) {
      weights[i] /= mean;
      (weights[i] < 1 ? light : heavy).push_back(i);
      columns_[i] = {0, {i, i}};
    }
    // The last heavy entry absorbs the rounding, so that an entry of no weight is never picked.
    while (!light.empty() && !heavy.empty()) {
      const std::uint32_t small = light.back(), large = heavy.back();
      light.pop_back();
      columns_[small] = {static_cast<std::uint64_t>(weights[small] * 0x1p64), {large, small}};
      weights[large] = std::max(weights[large] - (1 - weights[small]), 0.0);
      if (weights[large] >= 1 || heavy.size() == 1) continue;
      light.push_back(large);
      heavy.pop_back();
    }
  }

  // The top bits choose a column, and the rest one of its two entries.
  std::uint32_t pick(std::uint64_t word) const {
    const Column& column = columns_[word >> (64 - bits_)];
    return column.entries[(word << bits_) < column.threshold ? 1 : 0];
  }

 private:
  struct Column {
    std::uint64_t threshold;
    std::uint32_t entries[2];
  };

  int bits_ = 1;
  std::vector<Column> columns_;
};

}  // namespace rejectr
