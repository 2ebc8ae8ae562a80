// A request for draws: its output, its segments, and the watch kept on it while it runs.
#pragma once

#include <chrono>

#include "engine/sample/blocks.h"
#include "engine/simd/kernels.h"
#include "r/allocate.h"
#include "r/call.h"
#include "r/key.h"

namespace rejectr {

class Job {
 public:
  // `job` is a new_job(), and `plan` may set the size of the segments.
  Job(SEXP job, SEXP plan, int dimension)
      : key_(key_of(field(job, "key") == R_NilValue ? draw_key_words()
                                                    : numbers(field(job, "key")))),
        count_(vector_length(number(field(job, "n")))),
        segment_size_(vector_length(
            number(field(field(plan, "segment_size") == R_NilValue ? job : plan, "segment_size")))),
        first_segment_(static_cast<std::uint64_t>(number(field(job, "first_segment")))),
        threads_(static_cast<int>(number(field(job, "threads")))),
        kernel_(available_kernels().at(Rf_asInteger(field(job, "kernel")) - 1)),
        max_proposals_(number(field(job, "max_proposals"))),
        tick_(field(job, "tick")),
        dimension_(dimension),
        draws_(allocate_draws(vector_length(count() * dimension))) {
    require_intact(segment_size_ > 0);
  }

  const Kernel& kernel() const { return kernel_; }
  double count() const { return static_cast<double>(count_); }
  double max_proposals() const { return max_proposals_; }

  // `fill(points, key, index)` fills one segment and returns the proposals that it took.
  template <class Fill>
  SEXP run(Fill fill) {
    const Points all{REAL(draws_), count_, count_, dimension_};
    for (std::uint64_t index = first_segment_; done_ < count_; ++index) {
      const Points part = all.part(done_, segment_size_);
      proposals_ += fill(part, key_.child(index), index);
      done_ += part.count;
    }
    static SEXP const names = constant_names({"draws", "proposals"});
    return Record(names).add(draws_).add(Rf_ScalarReal(proposals_));
  }

  SEXP run_blocks(const Filler& filler, const Resolve& resolve, std::size_t size = block_size) {
    return run([&](Points part, Key key, std::uint64_t) {
      BlockRunner runner(
          filler, resolve, threads_, [this](double made) { watch(made); }, size);
      runner.fill(part, key);
      return runner.proposals();
    });
  }

  // Hears the proposals made so far in the current segment.
  void watch(double made) {
    if (proposals_ + made > max_proposals_) throw Fault(Fault::budget, {}, proposals_ + made);
    const auto now = std::chrono::steady_clock::now();
    if (now - last_tick_ < std::chrono::milliseconds(50)) return;
    last_tick_ = now;
    poll_r();
    if (tick_ != R_NilValue) call_r(tick_, Rcpp::wrap(static_cast<double>(done_)));
  }

 private:
  Key key_;
  std::size_t count_, segment_size_;
  std::uint64_t first_segment_;
  int threads_;
  const Kernel& kernel_;
  double max_proposals_;
  SEXP tick_;
  int dimension_;
  Rcpp::RObject draws_;
  std::size_t done_ = 0;
  double proposals_ = 0;
  std::chrono::steady_clock::time_point last_tick_ = std::chrono::steady_clock::now();
};

}  // namespace rejectr
