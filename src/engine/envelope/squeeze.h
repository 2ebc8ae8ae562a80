// Bounds on the acceptance probability f / (M g) between given edges.
#pragma once

#include "engine/bound/log-bounds.h"
#include "engine/envelope/envelope.h"

namespace rejectr {

// For each of `Count` values, how many of the sorted `edges` are at most that value. The searches
// advance together and without a branch, so none waits on its own last load.
template <std::size_t Count>
std::array<std::size_t, Count> bins_of(const std::vector<double>& edges, const double* x) {
  std::array<std::size_t, Count> bins{};
  for (std::size_t left = edges.size() + 1; left > 1; left -= left / 2) {
    const std::size_t half = left / 2;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < Count; ++i) {
      bins[i] += half & -static_cast<std::size_t>(edges[bins[i] + half - 1] <= x[i]);
    }
  }
  return bins;
}

class Squeeze {
 public:
  // A proposal is accepted below `floor` and rejected from `ceiling` up.
  struct Step {
    double floor = 0, ceiling = 0;
  };

  // `edges` are sorted. The first step lies left of them all, and the last right of them all.
  Squeeze(LogBounds& ratio, const Domain& domain, double log_constant, std::vector<double> edges)
      : edges_(std::move(edges)), steps_(edges_.size() + 1) {
    Builder{*this, &ratio, domain, log_constant}.bound(0, steps_.size());
  }

  // From bounds on the log ratio over `cells`, which are in order and leave no gaps.
  Squeeze(const std::vector<Cell>& cells, const Domain& domain, double log_constant,
          std::vector<double> edges)
      : edges_(std::move(edges)), steps_(edges_.size() + 1) {
    require_intact(!cells.empty());
    const Builder builder{*this, nullptr, domain, log_constant};
    auto cell = cells.begin();
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      const double lo = builder.clipped(i), hi = builder.clipped(i + 1);
      while (cell + 1 != cells.end() && cell->hi < lo) ++cell;
      Interval value{cell->lower, cell->upper, false};
      for (auto next = cell + 1; next != cells.end() && next->lo <= hi; ++next) {
        value = hull(value, {next->lower, next->upper, false});
      }
      const bool covered = lo >= cells.front().lo && hi <= cells.back().hi;
      builder.set(i, covered ? value : whole_line);
    }
  }

  Step step(std::size_t i) const { return steps_[i]; }

  std::size_t index(double x) const { return bins_of<1>(edges_, &x)[0]; }

  // The same, without a search if `x` lies in the `likely` step.
  std::size_t index(double x, std::size_t likely) const {
    const bool inner = likely > 0 && likely < edges_.size();
    return inner && edges_[likely - 1] <= x && x < edges_[likely] ? likely : index(x);
  }

  // The same, for an `x` known to lie in step `first` or just after it.
  std::size_t index_from(std::size_t first, double x) const {
    while (first < edges_.size() && edges_[first] <= x) ++first;
    return first;
  }

 private:
  struct Builder {
    Squeeze& squeeze;
    LogBounds* ratio;
    const Domain& domain;
    double log_constant;
    Interval range = domain.range(0);

    double edge(std::size_t i) const {
      if (i == 0 || i > squeeze.edges_.size()) return i == 0 ? -inf : inf;
      return domain.discrete ? std::floor(squeeze.edges_[i - 1]) : squeeze.edges_[i - 1];
    }

    double clipped(std::size_t i) const { return std::clamp(edge(i), range.lo, range.hi); }

    void set(std::size_t i, Interval value) const {
      if (edge(i) > range.hi || edge(i + 1) < range.lo) return;
      const bool inside = edge(i) >= domain.lower[0] && edge(i + 1) <= domain.upper[0];
      // With NaN possible, R must see some points even where the numbers are all low.
      const double ceiling = value.empty() ? 1 : std::min(1.0, std::exp(value.hi - log_constant));
      const double floor = inside && !value.nan ? std::exp(value.lo - log_constant) : 0;
      squeeze.steps_[i] = {std::min(floor, ceiling), ceiling};
    }

    void bound(std::size_t first, std::size_t end) {
      if (edge(first) > range.hi || edge(end) < range.lo) return;
      const double lo = clipped(first), hi = clipped(end);
      const Enclosure whole = ratio->over(&lo, &hi);
      const bool flat =
          whole.range.hi < log_constant - 40 || whole.range.hi - whole.range.lo < 1e-7;
      if (is_monotone(whole.slack) && !flat) {
        Interval left = ratio->at(lo);
        for (std::size_t i = first; i < end; ++i) {
          const Interval right = ratio->at(clipped(i + 1));
          set(i, pad(hull(left, right), 0, whole.slack));
          left = right;
        }
      } else if (flat || end - first == 1 || ratio->exhausted()) {
        for (std::size_t i = first; i < end; ++i) set(i, whole.range);
      } else {
        bound(first, (first + end) / 2);
        bound((first + end) / 2, end);
      }
    }
  };

  std::vector<double> edges_;
  std::vector<Step> steps_;
};

}  // namespace rejectr
