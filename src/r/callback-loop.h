// The bulk loop for proposals that arrive in blocks and are settled block by block.
#pragma once

#include <numeric>

#include "engine/envelope/squeeze.h"
#include "r/job.h"
#include "r/resolver.h"

namespace rejectr {

// Returns R's vector or matrix of this many proposals.
using Proposer = std::function<Rcpp::RObject(std::size_t, Key)>;

class CallbackLoop {
 public:
  // With a `squeeze`, the resolver settles its close calls. Without one, the resolver's function is
  // the acceptance probability, and sees every proposal. `bins` are edges to count proposals by,
  // and are those of the squeeze.
  CallbackLoop(Job& job, Domain domain, Proposer propose, const Squeeze* squeeze,
               Resolver& resolver, std::vector<double> bins)
      : job_(job),
        domain_(std::move(domain)),
        ranges_(domain_.ranges()),
        propose_(std::move(propose)),
        squeeze_(squeeze),
        resolver_(resolver),
        bins_(std::move(bins)),
        counts_(bins_.size() + 1) {}

  const std::vector<double>& counts() const { return counts_; }

  // `rate` is a guess, which only sizes the blocks. With `impatient`, the acceptance probabilities
  // seen so far may end the run before the count of acceptances alone would.
  double fill(Points out, Key key, double rate, bool impatient) {
    Stream stream(key.child(0));
    const double largest = std::max(16, (1 << 15) / out.dimension);
    double made = 0;
    std::size_t place = 0;
    for (std::uint64_t block = 1; place < out.count; ++block) {
      const double tries = (made + 8 / rate) / (static_cast<double>(place) + 8);
      const double wanted = static_cast<double>(out.count - place) * tries + 8;
      const auto count = static_cast<std::size_t>(std::min(wanted, largest));
      const Rcpp::RObject proposals = propose_(count, key.child(block));
      require_intact(XLENGTH(proposals) == static_cast<R_xlen_t>(count) * out.dimension);
      const Points y{REAL(proposals), count, count, out.dimension};
      refuse_repeats(y);
      const bool all_inside = select_inside(y);
      if (!bins_.empty()) count_by_bin(y);
      squeeze_ ? screen(y, stream) : check(y, all_inside ? SEXP(proposals) : R_NilValue, stream);
      const std::size_t taken = std::min(kept_.size(), out.count - place);
      for (int k = 0; k < out.dimension; ++k) {
        for (std::size_t i = 0; i < taken; ++i) out(place + i, k) = y(kept_[i], k);
      }
      place += taken;
      made += static_cast<double>(place < out.count ? count : kept_[taken - 1] + 1);
      job_.watch(made);
      if (place < out.count) refuse_if_hopeless(static_cast<double>(count), impatient);
    }
    return made;
  }

 private:
  // A sampler that sets a seed of its own returns the same block again and again.
  void refuse_repeats(Points y) {
    if (domain_.discrete || y.count < head_.size()) return;
    const bool varied = std::adjacent_find(head_.begin(), head_.end()) == head_.end();
    if (varied && std::equal(head_.begin(), head_.end(), y.data))
      throw Fault(Fault::repeats, {y(0, 0)});
    std::copy_n(y.data, head_.size(), head_.begin());
  }

  // Keeps the proposals within the limits. One that rounded onto a limit is moved just inside.
  bool select_inside(Points y) {
    kept_.resize(y.count);
    std::iota(kept_.begin(), kept_.end(), 0);
    for (int k = 0; k < y.dimension; ++k) {
      const double lo = ranges_[k].lo, hi = ranges_[k].hi;
      const auto inside = [&](double x) { return x >= lo && x <= hi; };
      if (std::all_of(&y(0, k), &y(0, k) + y.count, inside)) continue;
      std::size_t count = 0;
      for (const std::size_t i : kept_) {
        if (y(i, k) < domain_.lower[k] || y(i, k) > domain_.upper[k]) continue;
        y(i, k) = std::clamp(y(i, k), lo, hi);
        kept_[count++] = i;
      }
      kept_.resize(count);
    }
    return kept_.size() == y.count;
  }

  void count_by_bin(Points y) {
    constexpr std::size_t batch = 8;
    bin_.resize(y.count);
    std::size_t i = 0;
    for (; i + batch <= y.count; i += batch) {
      std::copy_n(bins_of<batch>(bins_, y.data + i).begin(), batch, &bin_[i]);
    }
    for (; i < y.count; ++i) bin_[i] = bins_of<1>(bins_, y.data + i)[0];
    for (const std::size_t place : kept_) ++counts_[bin_[place]];
  }

  void screen(Points y, Stream& stream) {
    resolver_.function().note_garbage(static_cast<R_xlen_t>(y.count));
    std::vector<Undecided> undecided;
    std::size_t count = 0;
    for (const std::size_t i : kept_) {
      const auto [floor, ceiling] = squeeze_->step(bin_[i]);
      const double u = stream.uniform();
      kept_[count] = i;
      count += static_cast<std::size_t>(u < ceiling);
      // One test that seldom holds is cheaper than two that hold at random.
      if ((u - floor) * (ceiling - u) >= 0 && u < ceiling && u >= floor) {
        undecided.push_back({i, std::log(u), std::log(floor), std::log(ceiling)});
      }
    }
    kept_.resize(count);
    const std::vector<std::size_t> rejected = resolver_(y, undecided);
    std::vector<std::size_t> accepted;
    accepted.reserve(count);
    std::set_difference(kept_.begin(), kept_.end(), rejected.begin(), rejected.end(),
                        std::back_inserter(accepted));
    kept_.swap(accepted);
    expected_ += static_cast<double>(kept_.size());
    accepted_ += static_cast<double>(kept_.size());
  }

  void check(Points y, SEXP whole_block, Stream& stream) {
    if (kept_.empty()) return;
    PointFunction& probability = resolver_.function();
    const Rcpp::RObject values =
        whole_block == R_NilValue ? probability(y, kept_) : probability(whole_block, y.count);
    const double* p = REAL(values);
    std::size_t count = 0;
    double sum = 0;
    for (const std::size_t i : kept_) {
      if (!(*p <= 1 + 1e-9))
        throw Fault(Fault::mismatch, point_at(y, i), std::log(*p) + resolver_.offset());
      sum += *p;
      kept_[count] = i;
      count += static_cast<std::size_t>(stream.uniform() < *p++);
    }
    kept_.resize(count);
    expected_ += sum;
    accepted_ += static_cast<double>(count);
  }

  void refuse_if_hopeless(double block, bool impatient) {
    proposed_ += block;
    const double affordable = job_.count() * proposed_ / job_.max_proposals();
    const double likely = expected_ > 0 ? expected_ : 1;
    const bool beyond_luck = accepted_ + 6 * std::sqrt(accepted_) + 25 < affordable;
    const bool beyond_hope = impatient && proposed_ > 1e5 && 20 * likely < affordable;
    if (beyond_luck || beyond_hope) throw Fault(Fault::hopeless, {}, likely / proposed_);
  }

  Job& job_;
  Domain domain_;
  std::vector<Interval> ranges_;
  Proposer propose_;
  const Squeeze* squeeze_;
  Resolver& resolver_;
  std::vector<double> bins_, counts_;
  std::vector<std::size_t> kept_, bin_;
  std::array<double, 8> head_{};
  double proposed_ = 0, accepted_ = 0, expected_ = 0;
};

}  // namespace rejectr
