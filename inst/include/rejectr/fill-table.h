// The bulk loop for a density under its own table.
#ifndef REJECTR_FILL_TABLE_H
#define REJECTR_FILL_TABLE_H

#include "blocks.h"
#include "lanes.h"
#include "table.h"

namespace rejectr {

template <bool Discrete>
void fill_from_slots(const Table& table, Kernel kernel, Block& block) {
  Lanes lanes(block.key);
  Stream stream(block.key.child(lane_count));
  Chunk chunk;
  const Slot* slots = table.slots().data();
  const std::size_t packed = table.slots().size();
  const auto from_rest = [&](std::size_t place) __attribute__((noinline)) {
    const Candidate c = table.from_rest(stream);
    if (!c.sure) block.undecided.push_back({place, c.log_height, c.lower, c.upper});
    return c.x;
  };
  for (std::size_t first = 0; first < block.out.count; first += chunk_size) {
    prefetch_output(block.out, first + chunk_size, chunk_size);
    kernel(lanes, 64 - table.bits(), chunk);
    double* out = block.out.data + first;
    const std::size_t count = std::min(chunk_size, block.out.count - first);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count; ++i) {
      const std::uint64_t slot = chunk.top[i];
      out[i] = __builtin_expect(slot < packed, 1) ? slots[slot].at<Discrete>(chunk.share[i])
                                                  : from_rest(first + i);
    }
  }
  block.proposals = block.out.count;
}

inline Filler table_filler(const Table& table, Kernel kernel) {
  const auto fill = table.discrete() ? fill_from_slots<true> : fill_from_slots<false>;
  return [&table, kernel, fill](Block& block) { fill(table, kernel, block); };
}

}  // namespace rejectr

#endif
