// The bulk loop for a target and a proposal that is generated natively.
//
// The pretest rejects most proposals that will fail. The others get the remaining digits of Y, and
// of U if it is a close call.
#pragma once

#include <mutex>

#include "engine/envelope/squeeze.h"
#include "engine/sample/blocks.h"
#include "engine/sample/kernel.h"

namespace rejectr {

// The edges of a table's slots, in order.
inline std::vector<double> slot_edges(const Table& table) {
  std::vector<double> edges;
  edges.reserve(table.packed() + 8);
  double end = not_a_number;
  for (std::size_t i = 0; i < table.packed(); ++i) {
    const Slot& slot = table.slots()[i];
    if (slot.origin - end > 1e-9 * slot.width) edges.push_back(end);
    edges.push_back(slot.origin);
    end = slot.origin + slot.width;
  }
  if (!edges.empty()) edges.push_back(end);
  return edges;
}

class PairFiller {
 public:
  // `density` is the log density that `table` was built from.
  PairFiller(const Table& table, LogBounds density, const Squeeze& squeeze, const Domain& domain,
             const Kernel& kernel)
      : table_(table),
        density_(std::move(density)),
        squeeze_(squeeze),
        range_(domain.range(0)),
        kernel_(kernel),
        gates_(table.capacity()),
        bins_(table.capacity()) {
    // Other threads must not call R.
    density_.poll_with([] {});
    std::size_t bin = 0;
    for (std::size_t i = 0; i < table.packed(); ++i) {
      bin = squeeze.index_from(bin, table.slots()[i].origin);
      bins_[i] = bin;
      const Squeeze::Band band = squeeze.band(bin);
      const auto floor = static_cast<std::uint32_t>(band.floor * digit_range);
      gates_[i] = {floor,
                   static_cast<std::uint32_t>(std::ceil(band.ceiling * digit_range)) - floor};
    }

    for (std::uint32_t top = 0; top < 1U << most_slot_bits;
         top += std::min(slot_step(), threshold_step)) {
      const Gate gate = gates_[top / slot_step()];
      thresholds_[top / threshold_step] = std::max(thresholds_[top / threshold_step],
                                                   rounded_to_threshold(gate.floor + gate.doubt));
    }
  }

  void operator()(Block& block) {
    if (table_.discrete()) return fill<true, false>(block);
    table_.even() ? fill<false, true>(block) : fill<false, false>(block);
  }

 private:
  static_assert(digit_bits + most_slot_bits == 32);
  static constexpr std::uint32_t threshold_step = 1U << (most_slot_bits - threshold_bits);

  // Digits below `floor` are accepted, the next `doubt` are close calls, and the rest rejected.
  struct Gate {
    std::uint32_t floor = 0, doubt = digit_range;
  };

  std::uint32_t slot_step() const { return 1U << (most_slot_bits - table_.bits()); }
  std::uint32_t slot_of(std::uint32_t proposal) const { return proposal >> (32 - table_.bits()); }

  // How many proposals of a chunk were made, up to its `used`th kept one.
  std::size_t made_before(const Chunk& chunk, std::size_t used) const {
    std::size_t made = 0;
    for (; used > 0; ++made) used -= passes(proposal_at(chunk, made), thresholds_) ? 1 : 0;
    return made;
  }

  // `Even` slots need no look-up, which leaves the cache to the gates.
  template <bool Discrete, bool Even>
  void fill(Block& block) {
    constexpr std::uint64_t report_interval = 1 << 19;
    Lanes lanes(block.key);
    Stream stream(block.key.child(lane_count));
    Chunk proposals, positions;
    Proposals kept;
    const Slot* slots = table_.slots().data();
    const Gate* gates = gates_.data();
    const Slot first = slots[0];
    const int shift = 32 - table_.bits();
    std::size_t place = 0, position = chunk_size;
    for (std::uint64_t made = kept.size(); place < block.out.count; made += kept.size()) {
      kernel_.generate(lanes, 0, proposals);
      const std::size_t count = kernel_.pretest(proposals, thresholds_, kept);
      std::size_t used = 0;
      while (used < count && place < block.out.count) {
        if (position == chunk_size) {
          kernel_.generate(lanes, 52, positions);
          position = 0;
        }
        const std::size_t run =
            std::min({count - used, block.out.count - place, chunk_size - position});
        const std::uint32_t* next = &kept[used];
        const double* share = &positions.share[position];
        double* out = block.out.data;
#pragma GCC unroll 4
        for (std::size_t i = 0; i < run; ++i) {
          const std::size_t slot = next[i] >> shift;
          const std::uint32_t above = digits_of(next[i]) - gates[slot].floor;
          out[place] = Even ? first.at<false>(static_cast<int>(slot) + share[i])
                            : slots[slot].at<Discrete>(share[i]);
          // Digits below the floor wrap round, which sets the top bit.
          place += above >> 31;
          if (__builtin_expect(above < gates[slot].doubt, 0)) {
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
    if (slot_of(proposal) < table_.packed()) {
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
    const double u = (digits_of(proposal) + stream.uniform()) / digit_range;
    const Squeeze::Band band = squeeze_.band(squeeze_.index(y, bins_[slot_of(proposal)]));
    if (u >= band.ceiling || !range_.contains(y)) return false;
    block.out.data[place] = y;
    if (u >= band.floor) {
      block.undecided.push_back({place, std::log(u), std::log(band.floor), std::log(band.ceiling)});
    }
    return true;
  }

  bool under_density(const Candidate& candidate) {
    const std::lock_guard<std::mutex> lock(mutex_);
    return candidate.log_height() < density_.at(&candidate.x).middle();
  }

  const Table& table_;
  LogBounds density_;
  std::mutex mutex_;
  const Squeeze& squeeze_;
  Interval range_;
  Kernel kernel_;

  std::vector<Gate> gates_;
  std::vector<std::size_t> bins_;
  Thresholds thresholds_{};
};

}  // namespace rejectr
