// Bounds on a log density, or on the log of the ratio of two densities.
#ifndef REJECTR_LOG_BOUNDS_H
#define REJECTR_LOG_BOUNDS_H

#include <functional>

#include "cancel.h"
#include "domain.h"
#include "evaluator.h"
#include "log-form.h"

namespace rejectr {

// Called now and then during long work; it throws to stop the work.
using Poll = std::function<void()>;

class LogBounds {
 public:
  // `sharp` is the log form of `plain`, and is trusted wherever it cannot be NaN.
  LogBounds(const Expression& e, int sharp, int plain, const Domain& domain, Poll poll)
      : sharp_(e.extract(sharp), domain.dimension()),
        plain_(e.extract(plain), domain.dimension()),
        poll_(std::move(poll)) {}

  std::size_t cost() const { return sharp_.cost(); }
  bool exhausted() const { return work_ > limits::work; }
  void poll_with(Poll poll) { poll_ = std::move(poll); }

  Interval at(const double* x) {
    spend(cost());
    const Interval& sharp = sharp_.at(x);
    return sharp.nan ? plain_.at(x) : sharp;
  }

  Interval at(double x) { return at(&x); }

  Enclosure over(const double* lo, const double* hi) {
    spend(6 * cost());
    last_ = &sharp_;
    const Enclosure sharp = sharp_.over(lo, hi);
    if (!sharp.range.nan) return sharp;
    spend(6 * cost());
    last_ = &plain_;
    return plain_.over(lo, hi);
  }

  Interval level() const { return last_->level(); }
  Interval slope(int coordinate) { return last_->slope(coordinate); }

  // Whether these bounds have run out of range at `x`.
  bool gives_out_at(const double* x) {
    return (sharp_.at(x).nan ? plain_ : sharp_).gives_out_at(x);
  }

  // Whether the value at `x` is an artefact of overflow, as in Inf / Inf.
  bool void_at(const double* x, Interval value) {
    return (value.nan || value.hi == inf) && gives_out_at(x);
  }

  // Whether R's `value` is that of the formula as written, whatever the log form makes of it.
  bool explains(const double* x, double value) {
    const Interval written = plain_.at(x);
    return plain_.gives_out_at(x) ||
           (std::isnan(value) ? written.nan && !sharp_.at(x).nan : written.contains(value));
  }

  // The constants that a coordinate is compared with: the likely places of jumps.
  std::vector<double> jumps(int coordinate) const {
    std::vector<double> found;
    const std::vector<Node>& nodes = plain_.nodes();
    for (const Node& node : nodes) {
      if (node.op != Op::less && node.op != Op::equal) continue;
      for (const auto& [x, c] : {std::pair(node.a, node.b), std::pair(node.b, node.a)}) {
        if (nodes[x].op == Op::variable && nodes[x].number == coordinate &&
            nodes[c].op == Op::constant && std::isfinite(nodes[c].number)) {
          found.push_back(nodes[c].number);
        }
      }
    }
    return found;
  }

 private:
  void spend(std::size_t operations) {
    work_ += static_cast<double>(operations + 8);
    if (work_ < next_poll_) return;
    next_poll_ = work_ + poll_interval;
    poll_();
  }

  static constexpr double poll_interval = 2e6;
  Evaluator sharp_, plain_;
  Evaluator* last_ = nullptr;
  Poll poll_;
  double work_ = 0, next_poll_ = poll_interval;
};

// The nodes of a log density. An empty list stands for a function that could not be read.
using Formula = std::vector<Node>;

inline LogBounds density_bounds(const Formula& formula, const Domain& domain, Poll poll) {
  Expression e(domain.ranges());
  const int plain = e.include(formula, domain.dimension());
  const int sharp = LogForm(e).rewrite(plain);
  return {e, sharp, plain, domain, std::move(poll)};
}

// A target and a proposal in one expression, so that they can share terms.
class Pair {
 public:
  // With `must_cover`, target mass where the proposal is zero makes the ratio infinite. Without it,
  // the target is read only where the proposal is positive.
  Pair(const Formula& target, const Formula& proposal, Domain domain, bool must_cover)
      : domain_(std::move(domain)),
        e_(domain_.ranges()),
        must_cover_(must_cover),
        plain_f_(e_.include(target, domain_.dimension())),
        plain_g_(e_.include(proposal, domain_.dimension())) {
    LogForm form(e_);
    sharp_f_ = form.rewrite(plain_f_);
    sharp_g_ = form.rewrite(plain_g_);
  }

  LogBounds target(Poll poll) {
    if (must_cover_) return {e_, sharp_f_, plain_f_, domain_, std::move(poll)};
    const int sharp = where_positive(sharp_g_, sharp_f_, -inf);
    const int plain = where_positive(plain_g_, plain_f_, -inf);
    return {e_, sharp, plain, domain_, std::move(poll)};
  }

  LogBounds ratio(Poll poll) {
    const int plain = guard(plain_f_, plain_g_, e_.apply(Op::subtract, plain_f_, plain_g_));
    const int difference = e_.varies(sharp_g_) ? Canceller(e_).difference(sharp_f_, sharp_g_)
                                               : e_.apply(Op::subtract, sharp_f_, sharp_g_);
    const int sharp = guard(sharp_f_, sharp_g_, difference);
    return {e_, sharp, plain, domain_, std::move(poll)};
  }

 private:
  int where_positive(int log_density, int value, double otherwise) {
    const int positive = e_.apply(Op::less, e_.constant(-inf), log_density);
    return e_.apply(Op::select, positive, value, e_.constant(otherwise));
  }

  int guard(int f, int g, int difference) {
    if (!e_.varies(g) && e_.range(g).finite()) return difference;
    if (must_cover_) return where_positive(f, where_positive(g, difference, inf), -inf);
    return where_positive(g, where_positive(f, difference, -inf), -inf);
  }

  Domain domain_;
  Expression e_;
  bool must_cover_;
  int plain_f_, plain_g_, sharp_f_ = 0, sharp_g_ = 0;
};

}  // namespace rejectr

#endif
