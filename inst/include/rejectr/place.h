// Turns a chunk of random words into points of the slots that they pick.
#ifndef REJECTR_PLACE_H
#define REJECTR_PLACE_H

#include "lanes.h"
#include "table.h"

namespace rejectr {

// A bit for each word of a chunk, set if it picked an empty slot.
using Misses = std::array<std::uint64_t, chunk_size / 64>;

// Writes a point for every word of the chunk. Those of the misses mean nothing. Meanwhile it
// fetches the chunk of memory at `next` into the cache.
using Place = Misses (*)(const Chunk& chunk, const Table& table, double* out, const double* next);

template <bool Discrete>
Misses portable_place(const Chunk& chunk, const Table& table, double* out, const double* next) {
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

}  // namespace rejectr

#endif
