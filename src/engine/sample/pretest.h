// The first test of a proposal, against a table small enough to sit in vector registers.
//
// A proposal is 32 random bits: the slot of Y on top, and the leading digits of U below.
#pragma once

#include <algorithm>

#include "engine/sample/lanes.h"

namespace rejectr {

constexpr int digit_bits = 20;
constexpr std::uint32_t digit_range = std::uint32_t{1} << digit_bits;
constexpr int threshold_bits = 5;
constexpr std::size_t proposals_per_chunk = 2 * chunk_size;

// For each value of a proposal's top bits, the digits from which it is sure to be rejected. They
// have `threshold_shift` zero bits at the end, so that each fits in a byte.
constexpr int threshold_shift = digit_bits - 7;
using Thresholds = std::array<std::uint32_t, std::size_t{1} << threshold_bits>;
using Proposals = std::array<std::uint32_t, proposals_per_chunk>;

// Copies the proposals that pass to the front of `kept`, in order, and returns their number.
using Pretest = std::size_t (*)(const Chunk& chunk, const Thresholds& thresholds, Proposals& kept);

inline std::uint32_t rounded_to_threshold(std::uint32_t digits) {
  constexpr std::uint32_t step = std::uint32_t{1} << threshold_shift;
  return (std::min(digits, digit_range) + step - 1) / step * step;
}

inline std::uint32_t digits_of(std::uint32_t proposal) { return proposal & (digit_range - 1); }

inline std::uint32_t proposal_at(const Chunk& chunk, std::size_t i) {
  return static_cast<std::uint32_t>(chunk.top[i / 2] >> (i % 2 * 32));
}

inline bool passes(std::uint32_t proposal, const Thresholds& thresholds) {
  return digits_of(proposal) < thresholds[proposal >> (32 - threshold_bits)];
}

inline std::size_t portable_pretest(const Chunk& chunk, const Thresholds& thresholds,
                                    Proposals& kept) {
  std::size_t count = 0;
#pragma GCC unroll 4
  for (const std::uint64_t word : chunk.top) {
    const auto low = static_cast<std::uint32_t>(word),
               high = static_cast<std::uint32_t>(word >> 32);
    kept[count] = low;
    count += passes(low, thresholds) ? 1 : 0;
    kept[count] = high;
    count += passes(high, thresholds) ? 1 : 0;
  }
  return count;
}

}  // namespace rejectr
