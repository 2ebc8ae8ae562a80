// Turns random words into points of the slots that they pick.
#pragma once

#include "engine/sample/lanes.h"
#include "engine/sample/table.h"

namespace rejectr {

// A bit for each word of a chunk, set if it picked an empty slot.
using Misses = std::array<std::uint64_t, chunk_size / 64>;

// Writes a point for every word of the chunk. Those of the misses mean nothing. Meanwhile it
// fetches the chunk of memory at `next` into the cache.
template <bool Discrete>
Misses place_chunk(const Chunk& chunk, const Table& table, double* out, const double* next) {
  const Slot* slots = table.slots().data();
  const std::size_t packed = table.packed();
  Misses misses{};
  for (std::size_t line = 0; line < chunk_size; line += 8) {
    __builtin_prefetch(next + line, 1);
#pragma GCC unroll 8
    for (std::size_t k = 0; k < 8; ++k) {
      const std::size_t i = line + k;
      const std::uint64_t slot = chunk.top[i];
      out[i] = slots[slot].at<Discrete>(chunk.share[i]);
      if (__builtin_expect(slot >= packed, 0)) misses[i / 64] |= std::uint64_t{1} << (i % 64);
    }
  }
  return misses;
}

// Hands out a block of output chunk by chunk, and notes the places that missed.
class Placement {
 public:
  Placement(double* data, std::size_t count, std::vector<std::size_t>& missed)
      : data_(data), count_(count), missed_(missed) {}

  bool unfinished() const { return first_ < count_; }
  double* here() { return fits(1) ? data_ + first_ : spare_.data(); }
  const double* next() { return here() + (fits(2) ? chunk_size : 0); }

  void finish_chunk(const Misses& misses) {
    if (!fits(1)) std::copy_n(spare_.begin(), count_ - first_, data_ + first_);
    for (std::size_t word = 0; word < misses.size(); ++word) {
      for (std::uint64_t bits = misses[word]; bits != 0; bits &= bits - 1) {
        const std::size_t i = first_ + 64 * word + __builtin_ctzll(bits);
        if (i < count_) missed_.push_back(i);
      }
    }
    first_ += chunk_size;
  }

 private:
  bool fits(std::size_t chunks) const { return first_ + chunks * chunk_size <= count_; }

  double* data_;
  std::size_t count_, first_ = 0;
  std::vector<std::size_t>& missed_;
  std::array<double, chunk_size> spare_;
};

// Places a whole block from the slots of a continuous table.
using Scatter = void (*)(Lanes& lanes, const Table& table, Placement& out);

template <bool Discrete>
void scatter_with(Generate generate, Lanes& lanes, const Table& table, Placement& out) {
  Chunk chunk;
  while (out.unfinished()) {
    generate(lanes, 64 - table.bits(), chunk);
    out.finish_chunk(place_chunk<Discrete>(chunk, table, out.here(), out.next()));
  }
}

}  // namespace rejectr
