// The bulk loop for a density under its own table.
#include "engine/sample/fillers.h"

namespace rejectr {

namespace {

// Fills a block from the slots, and returns the places that picked an empty one.
std::vector<std::size_t> fill_from_slots(const Table& table, const Kernel& kernel, Points out,
                                         Key key) {
  Lanes lanes(key);
  std::vector<std::size_t> missed;
  missed.reserve(16 + 2 * out.count * (table.capacity() - table.packed()) / table.capacity());
  Placement placement(out.data, out.count, missed);
  if (table.discrete()) {
    scatter_with<true>(kernel.generate, lanes, table, placement);
  } else {
    kernel.scatter(lanes, table, placement);
  }
  return missed;
}

// The same from one stream, for so few points that starting the lanes would take longer.
std::vector<std::size_t> fill_few_from_slots(const Table& table, Points out, Stream& stream) {
  std::vector<std::size_t> missed(out.count);
  std::size_t misses = 0;
  for (std::size_t i = 0; i < out.count; ++i) {
    const std::uint64_t word = stream.word(), slot = word >> (64 - table.bits());
    const double share = unit_interval(word << most_slot_bits);
    const Slot& span = table.slots()[slot];
    out.data[i] = table.discrete() ? span.at<true>(share) : span.at<false>(share);
    missed[misses] = i;
    misses += slot < table.packed() ? 0 : 1;
  }
  missed.resize(misses);
  return missed;
}

}  // namespace

Filler table_filler(const Table& table, const Kernel& kernel) {
  return [&table, &kernel](Block& block) {
    Stream stream(block.key.child(lane_count));
    const std::vector<std::size_t> missed =
        block.out.count <= chunk_size / 2 ? fill_few_from_slots(table, block.out, stream)
                                          : fill_from_slots(table, kernel, block.out, block.key);
    std::vector<std::pair<std::size_t, Candidate>> unsure(missed.size());
    std::size_t count = 0;
    for (const std::size_t place : missed) {
      const Candidate candidate = table.from_rest(stream);
      block.out.data[place] = candidate.x;
      unsure[count] = {place, candidate};
      count += candidate.sure ? 0 : 1;
    }
    unsure.resize(count);
    block.undecided.reserve(count);
    for (const auto& [place, c] : unsure) {
      block.undecided.push_back({place, c.log_height(), c.cell->lower, c.cell->upper});
    }
    block.proposals = block.out.count;
  };
}

}  // namespace rejectr
