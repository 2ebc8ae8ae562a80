// Bounds on a log density, or on the log of the ratio of two densities.
#pragma once

#include <functional>

#include "engine/bound/domain.h"
#include "engine/bound/evaluator.h"
#include "engine/graph/cancel.h"
#include "engine/graph/log-form.h"

namespace rejectr {

// Called now and then during long work; it throws to stop the work.
using Poll = std::function<void()>;

class LogBounds {
 public:
  // `log_form` is the log form of `as_written`, and is trusted wherever it cannot be NaN.
  LogBounds(const Expression& e, int log_form, int as_written, const Domain& domain, Poll poll)
      : log_form_(e.extract(log_form), domain.dimension()),
        as_written_(e.extract(as_written), domain.dimension()),
        poll_(std::move(poll)) {}

  std::size_t cost() const { return log_form_.cost(); }
  bool exhausted() const { return work_ > limits::work; }
  void renew() { work_ = 0, next_poll_ = poll_interval; }
  void poll_with(Poll poll) { poll_ = std::move(poll); }

  Interval at(const double* x) {
    spend(cost());
    const Interval& log_form = log_form_.at(x);
    return log_form.nan ? as_written_.at(x) : log_form;
  }

  Interval at(double x) { return at(&x); }

  Enclosure over(const double* lo, const double* hi) {
    spend(6 * cost());
    last_ = &log_form_;
    const Enclosure log_form = log_form_.over(lo, hi);
    if (!log_form.range.nan) return log_form;
    spend(6 * cost());
    last_ = &as_written_;
    return as_written_.over(lo, hi);
  }

  Interval level() const { return last_->level(); }
  Interval slope(int coordinate) { return last_->slope(coordinate); }

  // Whether these bounds have run out of range at `x`.
  bool gives_out_at(const double* x) {
    return (log_form_.at(x).nan ? as_written_ : log_form_).gives_out_at(x);
  }

  // Whether the value at `x` is an artefact of overflow, as in Inf / Inf.
  bool void_at(const double* x, Interval value) {
    return (value.nan || value.hi == inf) && gives_out_at(x);
  }

  // Whether R's `value` is that of the formula as written, whatever the log form makes of it.
  bool explains(const double* x, double value) {
    const Interval written = as_written_.at(x);
    return as_written_.gives_out_at(x) ||
           (std::isnan(value) ? written.nan && !log_form_.at(x).nan : written.contains(value));
  }

  // The constants that a coordinate is compared with: the likely places of jumps.
  std::vector<double> jumps(int coordinate) const {
    std::vector<double> found;
    const std::vector<Node>& nodes = as_written_.nodes();
    for (const Node& node : nodes) {
      if (node.op != op::less && node.op != op::equal) continue;
      for (const auto& [x, c] : {std::pair(node.a, node.b), std::pair(node.b, node.a)}) {
        if (nodes[x].op == op::variable && nodes[x].number == coordinate &&
            nodes[c].op == op::constant && std::isfinite(nodes[c].number)) {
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
  Evaluator log_form_, as_written_;
  Evaluator* last_ = nullptr;
  Poll poll_;
  double work_ = 0, next_poll_ = poll_interval;
};

// The nodes of a log density.
using Formula = std::vector<Node>;

inline LogBounds density_bounds(const Formula& formula, const Domain& domain, Poll poll) {
  Expression e(domain.ranges());
  const int as_written = e.include(formula, domain.dimension());
  const int log_form = LogForm(e).rewrite(as_written);
  return {e, log_form, as_written, domain, std::move(poll)};
}

// A target and a proposal in one expression, so that they can share terms.
class Pair {
 public:
  Pair(const Formula& target, const Formula& proposal, Domain domain)
      : domain_(std::move(domain)),
        e_(domain_.ranges()),

        as_written_f_(e_.include(target, domain_.dimension())),
        as_written_g_(e_.include(proposal, domain_.dimension())) {
    LogForm form(e_);
    log_form_f_ = form.rewrite(as_written_f_);
    log_form_g_ = form.rewrite(as_written_g_);
  }

  // With `must_cover`, target mass where the proposal is zero makes the ratio infinite. Without it,
  // the target is read only where the proposal is positive.
  LogBounds target(bool must_cover, Poll poll) {
    if (must_cover) return {e_, log_form_f_, as_written_f_, domain_, std::move(poll)};
    const int log_form = where_positive(log_form_g_, log_form_f_, -inf);
    const int as_written = where_positive(as_written_g_, as_written_f_, -inf);
    return {e_, log_form, as_written, domain_, std::move(poll)};
  }

  LogBounds ratio(bool must_cover, Poll poll) {
    const auto guard = [&](int f, int g, int difference) {
      if (!e_.varies(g) && e_.range(g).finite()) return difference;
      if (must_cover) return where_positive(f, where_positive(g, difference, inf), -inf);
      return where_positive(g, where_positive(f, difference, -inf), -inf);
    };
    const int as_written =
        guard(as_written_f_, as_written_g_, e_.apply(op::subtract, as_written_f_, as_written_g_));
    const int difference = e_.varies(log_form_g_)
                               ? Canceller(e_).difference(log_form_f_, log_form_g_)
                               : e_.apply(op::subtract, log_form_f_, log_form_g_);
    const int log_form = guard(log_form_f_, log_form_g_, difference);
    return {e_, log_form, as_written, domain_, std::move(poll)};
  }

 private:
  int where_positive(int log_density, int value, double otherwise) {
    const int positive = e_.apply(op::less, e_.constant(-inf), log_density);
    return e_.apply(op::select, positive, value, e_.constant(otherwise));
  }

  Domain domain_;
  Expression e_;

  int as_written_f_, as_written_g_, log_form_f_ = 0, log_form_g_ = 0;
};

}  // namespace rejectr
