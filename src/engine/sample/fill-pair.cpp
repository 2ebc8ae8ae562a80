// Supplies draw_many() with tries for a target whose proposal is generated natively.
//
// A try starts as 32 random bits: the slot of Y, and the leading digits of U. The pretest rejects
// most of those that will fail. The others get the remaining digits of Y, and of U if it is a close
// call.
#include <memory>
#include <mutex>

#include "engine/loops.h"
#include "engine/sample/fillers.h"

namespace rejectr {

namespace {

static_assert(digit_bits + most_slot_bits == 32);

// Bounds on the acceptance probability in one slot, as leading digits of U.
struct SlotBounds {
  std::uint32_t squeeze = 0, gap = digit_range;
};

// What all the blocks of a run share.
struct TabledPair {
  TabledPair(const Table& table, LogBounds density, const Squeeze& squeeze, const Domain& domain,
             const Kernel& kernel)
      : table(table),
        density(std::move(density)),
        squeeze(squeeze),
        range(domain.range(0)),
        kernel(kernel),
        bounds(table.capacity()),
        bins(table.capacity()) {
    // Other threads must not call R.
    this->density.poll_with([] {});
    std::size_t bin = 0;
    for (std::size_t i = 0; i < table.packed(); ++i) {
      bins[i] = bin = squeeze.index_from(bin, table.slots()[i].origin);
      const auto [floor, ceiling] = squeeze.step(bin);
      const auto below = static_cast<std::uint32_t>(floor * digit_range);
      bounds[i] = {below, static_cast<std::uint32_t>(std::ceil(ceiling * digit_range)) - below};
    }
    const std::uint32_t per_slot = 1U << (most_slot_bits - table.bits());
    constexpr std::uint32_t per_threshold = 1U << (most_slot_bits - threshold_bits);
    for (std::uint32_t top = 0; top < 1U << most_slot_bits;
         top += std::min(per_slot, per_threshold)) {
      const SlotBounds slot = bounds[top / per_slot];
      std::uint32_t& threshold = thresholds[top / per_threshold];
      threshold = std::max(threshold, rounded_to_threshold(slot.squeeze + slot.gap));
    }
  }

  bool is_under_density(const Candidate& candidate) {
    const std::lock_guard<std::mutex> lock(mutex);
    return candidate.log_height() < density.at(&candidate.x).middle();
  }

  const Table& table;
  LogBounds density;
  std::mutex mutex;
  const Squeeze& squeeze;
  Interval range;
  Kernel kernel;
  std::vector<SlotBounds> bounds;
  std::vector<std::size_t> bins;
  Thresholds thresholds{};
};

// The tries of one block. `Even` slots need no look-up, which leaves the cache to their bounds.
template <bool Discrete, bool Even>
class BlockTries {
 public:
  struct Batch {
    std::size_t size;
    const std::uint32_t* bits;
    const double* shares;
    const Slot* slots;
    const SlotBounds* bounds;
    Slot first;
    int shift;

    Try operator[](std::size_t i) const {
      const std::uint32_t slot = bits[i] >> shift;
      const double y = Even ? first.at<false>(static_cast<int>(slot) + shares[i])
                            : slots[slot].at<Discrete>(shares[i]);
      return {y, digits_of(bits[i]), bounds[slot].squeeze, bounds[slot].squeeze + bounds[slot].gap};
    }
  };

  BlockTries(TabledPair& pair, Block& block)
      : lanes_(block.key), pair_(pair), block_(block), stream_(block.key.child(lane_count)) {}

  void fill() {
    draw_many(*this, block_.out.data, block_.out.count);
    // Those of the last chunk that came after the last draw were never needed.
    std::size_t needed = 0;
    for (std::size_t left = used_; left > 0; ++needed) {
      left -= passes(proposal_at(chunk_, needed), pair_.thresholds) ? 1 : 0;
    }
    block_.proposals += made_ - proposals_per_chunk + needed;
  }

  Batch propose(std::size_t most) {
    while (used_ == passed_) pretest_next_chunk();
    if (shares_used_ == chunk_size) {
      pair_.kernel.generate(lanes_, share_bits, shares_);
      shares_used_ = 0;
    }
    const std::size_t size = std::min({most, passed_ - used_, chunk_size - shares_used_});
    first_ = std::exchange(used_, used_ + size);
    first_share_ = std::exchange(shares_used_, shares_used_ + size);
    const Slot* slots = pair_.table.slots().data();
    return {size,     &kept_[first_], &shares_.share[first_share_], slots, pair_.bounds.data(),
            slots[0], slot_shift()};
  }

  // Completes Y and U. If even then the bounds cannot tell, Y keeps its place for the resolver.
  __attribute__((noinline)) bool passes_full_test(std::size_t i, std::size_t place) {
    const Table& table = pair_.table;
    const std::uint32_t bits = kept_[first_ + i], slot = bits >> slot_shift();
    double y = 0;
    if (slot < table.packed()) {
      y = table.slots()[slot].at<Discrete>(shares_.share[first_share_ + i]);
    } else {
      const Candidate candidate = table.from_rest(stream_);
      y = candidate.x;
      if (!candidate.sure && !pair_.is_under_density(candidate)) {
        // The table's own miss is not a proposal.
        --block_.proposals;
        return false;
      }
    }
    const double u = (digits_of(bits) + stream_.uniform()) / digit_range;
    const auto [floor, ceiling] = pair_.squeeze.step(pair_.squeeze.index(y, pair_.bins[slot]));
    if (u >= ceiling || !pair_.range.contains(y)) return false;
    block_.out.data[place] = y;
    if (u >= floor) {
      block_.undecided.push_back({place, std::log(u), std::log(floor), std::log(ceiling)});
    }
    return true;
  }

 private:
  static constexpr int share_bits = 52;

  int slot_shift() const { return 32 - pair_.table.bits(); }

  void pretest_next_chunk() {
    constexpr std::uint64_t report_interval = 1 << 19;
    if (made_ > 0 && made_ % report_interval == 0) (*block_.report)(report_interval);
    pair_.kernel.generate(lanes_, 0, chunk_);
    passed_ = pair_.kernel.pretest(chunk_, pair_.thresholds, kept_);
    used_ = 0;
    made_ += proposals_per_chunk;
  }

  Lanes lanes_;
  Chunk chunk_, shares_;
  TabledPair& pair_;
  Block& block_;
  std::uint64_t made_ = 0;
  std::size_t passed_ = 0, used_ = 0, shares_used_ = chunk_size;
  // Where the batch in hand starts.
  std::size_t first_ = 0, first_share_ = 0;
  Stream stream_;
  Proposals kept_;
};

}  // namespace

std::vector<double> slot_edges(const Table& table) {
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

Filler pair_filler(const Table& table, LogBounds density, const Squeeze& squeeze,
                   const Domain& domain, const Kernel& kernel) {
  const auto pair =
      std::make_shared<TabledPair>(table, std::move(density), squeeze, domain, kernel);
  return [pair](Block& block) {
    if (pair->table.discrete()) return BlockTries<true, false>(*pair, block).fill();
    if (pair->table.even()) return BlockTries<false, true>(*pair, block).fill();
    BlockTries<false, false>(*pair, block).fill();
  };
}

}  // namespace rejectr
