// The bulk loop for a target and a proposal that is generated natively.
//
// A proposal is 32 random bits: the slot of Y, and the leading digits of U. That rejects most of
// those that will fail; the others get the remaining digits of Y, and of U if it is a close call.
#ifndef REJECTR_FILL_PAIR_H
#define REJECTR_FILL_PAIR_H

#include <mutex>

#include "blocks.h"
#include "lanes.h"
#include "squeeze.h"
#include "table.h"

namespace rejectr {

// The edges of a table's slots, in order.
inline std::vector<double> slot_edges(const Table& table) {
  std::vector<double> edges;
  edges.reserve(table.slots().size() + 8);
  double end = not_a_number;
  for (const Slot& slot : table.slots()) {
    if (slot.origin - end > 1e-9 * slot.width) edges.push_back(end);
    edges.push_back(slot.origin);
    end = slot.origin + slot.width;
  }
  if (!edges.empty()) edges.push_back(end);
  return edges;
}

class PairFiller {
 public:
  // `density` is the log density that `table` was built from. Any thread may use it.
  PairFiller(const Table& table, LogBounds density, const Squeeze& squeeze, const Domain& domain,
             Kernel kernel)
      : table_(table),
        density_(std::move(density)),
        squeeze_(squeeze),
        range_(domain.range(0)),
        kernel_(kernel),
        floors_(table.capacity(), 0),
        ceilings_(table.capacity(), digits) {
    for (std::size_t i = 0; i < table.slots().size(); ++i) {
      const Slot& slot = table.slots()[i];
      const Squeeze::Band band = squeeze.band(squeeze.index(slot.origin));
      floors_[i] = static_cast<std::uint32_t>(band.floor * digits);
      ceilings_[i] = static_cast<std::uint32_t>(std::ceil(band.ceiling * digits));
    }
  }

  void operator()(Block& block) { table_.discrete() ? fill<true>(block) : fill<false>(block); }

 private:
  static constexpr int digit_bits = 32 - most_slot_bits;
  static constexpr std::uint32_t digits = std::uint32_t{1} << digit_bits;
  using Proposals = std::array<std::uint32_t, 2 * chunk_size>;

  std::uint32_t slot_of(std::uint32_t proposal) const { return proposal >> (32 - table_.bits()); }

  // Moves the proposals that may be accepted to the front of `kept`.
  std::size_t sift(const Chunk& chunk, Proposals& kept) const {
    const std::uint32_t* ceilings = ceilings_.data();
    const auto* bytes = reinterpret_cast<const unsigned char*>(chunk.top.data());
    const int shift = 32 - table_.bits();
    std::size_t count = 0;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kept.size(); ++i) {
      std::uint32_t proposal = 0;
      std::memcpy(&proposal, bytes + i * sizeof proposal, sizeof proposal);
      kept[count] = proposal;
      count += (proposal & (digits - 1)) < ceilings[proposal >> shift] ? 1 : 0;
    }
    return count;
  }

  // How many proposals of a chunk were made, up to its `used`th kept one.
  std::size_t made_before(const Chunk& chunk, std::size_t used) const {
    Proposals all;
    std::memcpy(all.data(), chunk.top.data(), sizeof all);
    std::size_t made = 0;
    for (; used > 0; ++made) used -= (all[made] & (digits - 1)) < ceilings_[slot_of(all[made])];
    return made;
  }

  template <bool Discrete>
  void fill(Block& block) {
    constexpr std::uint64_t report_interval = 1 << 19;
    Lanes lanes(block.key);
    Stream stream(block.key.child(lane_count));
    Chunk proposals, positions;
    Proposals kept;
    const Slot* slots = table_.slots().data();
    const std::uint32_t* floors = floors_.data();
    const int shift = 32 - table_.bits();
    std::size_t place = 0, position = chunk_size;
    for (std::uint64_t made = kept.size(); place < block.out.count; made += kept.size()) {
      kernel_(lanes, 0, proposals);
      const std::size_t count = sift(proposals, kept);
      std::size_t used = 0;
      while (used < count && place < block.out.count) {
        if (position == chunk_size) {
          kernel_(lanes, 52, positions);
          position = 0;
        }
        const std::size_t run =
            std::min({count - used, block.out.count - place, chunk_size - position});
        const std::uint32_t* next = &kept[used];
        const double* share = &positions.share[position];
        double* out = block.out.data;
#pragma GCC unroll 4
        for (std::size_t i = 0; i < run; ++i) {
          const std::uint32_t slot = next[i] >> shift;
          if (__builtin_expect((next[i] & (digits - 1)) < floors[slot], 1)) {
            out[place++] = slots[slot].at<Discrete>(share[i]);
          } else {
            place += settle<Discrete>(next[i], share[i], place, stream, block) ? 1 : 0;
          }
        }
        used += run;
        position += run;
      }
      block.proposals += place < block.out.count ? kept.size() : made_before(proposals, used);
      if (made % report_interval == 0) (*block.report)(report_interval);
    }
  }

  // Completes a close call, and says whether it takes the place.
  template <bool Discrete>
  __attribute__((noinline)) bool settle(std::uint32_t proposal, double share, std::size_t place,
                                        Stream& stream, Block& block) {
    double y = 0;
    if (slot_of(proposal) < table_.slots().size()) {
      y = table_.slots()[slot_of(proposal)].at<Discrete>(share);
    } else {
      const Candidate candidate = table_.from_rest(stream);
      y = candidate.x;
      if (!candidate.sure && !under_density(candidate)) {
        // The table's own miss is not a proposal.
        --block.proposals;
        return false;
      }
    }
    const double u = ((proposal & (digits - 1)) + stream.uniform()) / digits;
    const Squeeze::Band band = squeeze_.band(squeeze_.index(y));
    if (u >= band.ceiling || !range_.contains(y)) return false;
    block.out.data[place] = y;
    if (u >= band.floor) {
      block.undecided.push_back({place, std::log(u), std::log(band.floor), std::log(band.ceiling)});
    }
    return true;
  }

  bool under_density(const Candidate& candidate) {
    const std::lock_guard<std::mutex> lock(mutex_);
    return candidate.log_height < density_.at(&candidate.x).middle();
  }

  const Table& table_;
  LogBounds density_;
  std::mutex mutex_;
  const Squeeze& squeeze_;
  Interval range_;
  Kernel kernel_;
  std::vector<std::uint32_t> floors_, ceilings_;
};

}  // namespace rejectr

#endif
