// Fills output in fixed blocks, each with its own stream, on any number of threads.
//
// A proposal that the bounds leave undecided keeps its place until the resolver has seen it, and a
// place that is then rejected is drawn afresh. So the draws are independent in the order returned.
#pragma once

#include <algorithm>
#include <functional>

#include "engine/math/fault.h"
#include "engine/math/random.h"

namespace rejectr {

constexpr std::size_t block_size = 32768;

// Points stored by column, as R stores a matrix.
struct Points {
  double* data;
  std::size_t count, stride;
  int dimension;

  double& operator()(std::size_t i, int k) const { return data[i + stride * k]; }
  Points part(std::size_t first, std::size_t size) const {
    return {data + first, std::min(size, count - first), stride, dimension};
  }
};

// The point at `place` is accepted if the log density or ratio there exceeds `log_height`.
struct Undecided {
  std::size_t place;
  double log_height, lower, upper;
};

struct Block {
  Points out;
  Key key;
  // Reports proposals during a long block, and throws if the work is to stop.
  const std::function<void(std::uint64_t)>* report = nullptr;
  std::uint64_t proposals = 0;
  std::vector<Undecided> undecided{};
};

using Filler = std::function<void(Block&)>;
// Runs on the calling thread only, and returns the places that it rejects.
using Resolve = std::function<std::vector<std::size_t>(Points, const std::vector<Undecided>&)>;

class BlockRunner {
 public:
  // `watch` hears the proposals so far, on the calling thread, and throws to stop the work.
  BlockRunner(Filler filler, Resolve resolve, int threads, std::function<void(double)> watch,
              std::size_t size = block_size)
      : filler_(std::move(filler)),
        resolve_(std::move(resolve)),
        threads_(threads),
        watch_(std::move(watch)),
        block_size_(size) {}

  double proposals() const { return static_cast<double>(proposals_); }
  void fill(Points out, Key key);

 private:
  std::vector<std::size_t> run_round(Points out, Key key);
  std::size_t run_blocks(std::vector<Block>& blocks, std::size_t first);

  Filler filler_;
  Resolve resolve_;
  int threads_;
  std::function<void(double)> watch_;
  std::size_t block_size_;
  std::uint64_t proposals_ = 0;
};

}  // namespace rejectr
