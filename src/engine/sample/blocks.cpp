#include "engine/sample/blocks.h"

#include <atomic>
#include <chrono>
#include <future>

namespace rejectr {

namespace {

struct Stopped {};

// A system that refuses a thread leaves the work to the others.
bool hire(std::vector<std::future<void>>& helpers, const std::function<void()>& work) {
  try {
    helpers.push_back(std::async(std::launch::async, work));
    return true;
  } catch (const std::system_error&) {
    return false;
  }
}

}  // namespace

void BlockRunner::fill(Points out, Key key) {
  std::vector<std::size_t> places = run_round(out, key.child(0));
  std::vector<double> buffer;
  for (std::uint64_t round = 1; !places.empty(); ++round) {
    buffer.resize(places.size() * out.dimension);
    const Points fresh{buffer.data(), places.size(), places.size(), out.dimension};
    std::vector<std::size_t> rejected = run_round(fresh, key.child(round));
    for (int k = 0; k < out.dimension; ++k) {
      for (std::size_t i = 0; i < places.size(); ++i) out(places[i], k) = fresh(i, k);
    }
    for (std::size_t& place : rejected) place = places[place];
    places.swap(rejected);
  }
}

std::vector<std::size_t> BlockRunner::run_round(Points out, Key key) {
  std::vector<Block> blocks;
  for (std::size_t first = 0; first < out.count; first += block_size_) {
    blocks.push_back({out.part(first, block_size_), key.child(blocks.size())});
  }
  std::vector<std::size_t> rejected;
  for (std::size_t b = 0; b < blocks.size();) {
    std::vector<Undecided> undecided;
    for (const std::size_t end = run_blocks(blocks, b); b < end; ++b) {
      proposals_ += blocks[b].proposals;
      for (Undecided& point : blocks[b].undecided) point.place += b * block_size_;
      if (undecided.empty()) undecided.swap(blocks[b].undecided);
      undecided.insert(undecided.end(), blocks[b].undecided.begin(), blocks[b].undecided.end());
      blocks[b].undecided = std::vector<Undecided>();
    }
    watch_(proposals());
    if (undecided.empty()) continue;
    const std::vector<std::size_t> places = resolve_(out, undecided);
    rejected.insert(rejected.end(), places.begin(), places.end());
  }
  return rejected;
}

// Runs blocks from `first` until so many points await the resolver that memory matters, and
// returns the block to go on from. Threads live for one such call only, so none is lost to
// fork().
std::size_t BlockRunner::run_blocks(std::vector<Block>& blocks, std::size_t first) {
  constexpr std::size_t most_waiting = 1 << 16;
  std::atomic<std::size_t> next{first}, waiting{0};
  std::atomic<std::uint64_t> reported{proposals_};
  std::atomic<bool> stop{false};
  const auto work = [&](bool calling) {
    const std::function<void(std::uint64_t)> report = [&](std::uint64_t more) {
      reported += more;
      if (stop) throw Stopped{};
      if (calling) watch_(static_cast<double>(reported));
    };
    while (!stop && waiting < most_waiting) {
      const std::size_t b = next++;
      if (b >= blocks.size()) return;
      Block block = blocks[b];
      block.report = &report;
      filler_(block);
      waiting += block.undecided.size();
      blocks[b] = std::move(block);
    }
  };
  std::vector<std::future<void>> helpers;
  try {
    for (std::size_t t = 1; t < std::min<std::size_t>(threads_, (blocks.size() - first) / 2); ++t) {
      if (!hire(helpers, [&] { work(false); })) break;
    }
    work(true);
    for (std::future<void>& helper : helpers) {
      while (helper.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
        watch_(static_cast<double>(reported));
      }
      helper.get();
    }
  } catch (...) {
    stop = true;
    helpers.clear();
    throw;
  }
  return std::min<std::size_t>(next, blocks.size());
}

}  // namespace rejectr
