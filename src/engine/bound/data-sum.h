// Bounds one sum over data, no more closely than is asked.
//
// The rows are covered by an expansion, if one is at hand, and by blocks, each of which counts as
// that many copies of one interval. Blocks are split while they are few. After that a box gets a
// new expansion, and what no expansion can serve is added up row by row.
#pragma once

#include "engine/bound/expansion.h"

namespace rejectr {

class DataSum {
 public:
  DataSum(const Formula& body, int rows, int dimension)
      : body_(body, dimension),
        tree_(body.columns, rows),
        dimension_(dimension),
        most_blocks_(most_blocks(rows, body.columns.size())) {
    const int coordinates = dimension + static_cast<int>(body.columns.size());
    if (coordinates > limits::box_dimensions) return;
    std::vector<Node> nodes = body;
    for (Node& node : nodes) {
      if (node.op == op::column) node = {op::variable, 0, 0, 0, dimension + node.number};
    }
    across_rows_.emplace(std::move(nodes), coordinates);
  }

  // The operations in a usual evaluation, and in a pass over all rows.
  std::size_t cost() const { return 16 * body_.cost(); }
  double cost_of_pass() const { return static_cast<double>(body_.cost()) * tree_.rows(); }

  void forget() {
    tree_.reset();
    expansions_.clear();
  }

  // Begins on a point, or on a box.
  void start(const double* x, Work& work) {
    body_.at(x);
    start(x, x, false, work);
  }

  void start(const double* lo, const double* hi, Work& work) {
    body_.over(lo, hi);
    start(lo, hi, true, work);
  }

  // The value at the point, or at the middle of the box.
  const Interval& centre() const { return centre_; }

  // Narrows centre() by a step towards `wanted`, and says whether it could. Only a `thorough` step
  // may cost a pass over the rows.
  bool narrow(double wanted, bool thorough, Work& work) {
    if (doubt_in(centre_) == 0) return false;
    const double enough = std::max(wanted, noise_);
    if (std::max(block_error_, expansion_error_) <= enough) return false;
    if (block_error_ > expansion_error_ && split_blocks(enough, work)) return true;
    if (!thorough || is_too_wide_ || (block_error_ == inf && has_hopeless_row())) return false;
    if (std::exchange(may_expand_, false)) {
      if (!expander_) expander_.emplace(body_.nodes(), dimension_, 2 * most_blocks_);
      auto outcome = expander_->expand(lo_.data(), hi_.data(), enough, tree_, work);
      // The parts of a box that is too wide will do better.
      is_too_wide_ = outcome.is_too_wide;
      if (is_too_wide_) return false;
      if (outcome.expansion) {
        adopt(std::move(*outcome.expansion), work);
        return true;
      }
    }
    if (block_error_ > expansion_error_) {
      add_up_rows(work);
    } else {
      cover(nullptr, work);
    }
    return true;
  }

  // Splits every block while they are very few, and says whether it did.
  bool split_evenly(Work& work) {
    constexpr std::size_t few = 14;
    const std::size_t size = parts_.size();
    for (std::size_t i = 0; i < size && size < few; ++i) {
      if (parts_[i].by_rows || tree_.is_uniform(parts_[i].block)) continue;
      const auto [left, right] = tree_.halves(parts_[i].block, work);
      parts_[i] = bound_block(left, work);
      parts_.push_back(bound_block(right, work));
    }
    if (parts_.size() > size) add_up();
    return parts_.size() > size;
  }

  // How the sum moves over the box.
  Variation variation(Work& work) {
    Variation total;
    if (expansion_) total = expander_->variation(*expansion_, lo_.data(), hi_.data(), polynomial_);
    for (const BlockSum& part : parts_) {
      const int rows = tree_.size(part.block);
      if (!part.by_rows) add_variation(tree_.ranges(part.block), rows, total, work);
      for (int i = 0; part.by_rows && i < rows; ++i) {
        add_variation(tree_.row(part.block, i), 1, total, work);
      }
    }
    if (expansion_) {
      // A polynomial does not know that the sum is positive, say.
      const Interval term = body_.range_given(tree_.ranges(RowTree::root));
      total.range = intersect(total.range, share(term, tree_.rows()) + Interval{});
    }
    if (!total.range.finite() || !(total.noise < 1e300)) total.noise = inf;
    return total;
  }

  // Whether the sum overflowed, or a step gave out in the first row of a block.
  bool gave_out() {
    // A sum of kernels that have all died away is zero, in R too.
    const bool vanished = !centre_.nan && centre_.magnitude() < 1e-290;
    bool all_finite = true;
    for (const BlockSum& part : parts_) {
      all_finite = body_.centre_given(tree_.row(part.block, 0)).finite() && all_finite;
      if (body_.gave_out(!vanished)) return true;
    }
    return all_finite && centre_.reaches_infinity() && !centre_.has_finite_part();
  }

 private:
  struct BlockSum {
    int block;
    double error;  // the width that splitting may take away
    Interval total;
    bool by_rows = false;
  };

  // Past this many, the blocks of a few boxes cost as much as an expansion that serves them all.
  static std::size_t most_blocks(int rows, std::size_t columns) {
    return static_cast<std::size_t>(std::max((columns > 1 ? 2 : 1) * std::sqrt(rows), 32.0));
  }

  Interval share(const Interval& term, int count) const {
    return share_of_sum(term, count, tree_.rows());
  }

  void start(const double* lo, const double* hi, bool is_box, Work& work) {
    for (int k = 0; k < dimension_; ++k) {
      lo_[k] = lo[k];
      hi_[k] = hi[k];
      middle_[k] = Interval{lo[k], hi[k]}.middle();
    }
    may_expand_ = is_box;
    is_too_wide_ = false;
    const Expansion* best = nullptr;
    double least = inf;
    work.spend(expansions_.size() / 4);
    for (const Expansion& e : expansions_) {
      if (!e.covers(lo, hi, dimension_)) continue;
      const double doubt = e.error_at(middle_.data(), expander_->monomials()) + e.noise;
      if (doubt + e.rest_spread > least) continue;
      least = doubt + e.rest_spread;
      best = &e;
    }
    cover(best, work);
  }

  void cover(const Expansion* expansion, Work& work) {
    expansion_ = expansion;
    parts_.clear();
    polynomial_ = expansion ? expander_->value(*expansion, middle_.data()) : Interval{};
    expansion_error_ = doubt_in(polynomial_);
    if (expansion) {
      for (const int block : expansion->rest) parts_.push_back(bound_block(block, work));
    } else {
      parts_.push_back(bound_block(RowTree::root, work));
    }
    add_up();
  }

  void adopt(Expansion expansion, Work& work) {
    constexpr std::size_t most_expansions = 1024;
    if (expansions_.size() == most_expansions) expansions_.erase(expansions_.begin());
    expansions_.push_back(std::move(expansion));
    cover(&expansions_.back(), work);
    // Nothing can do better at its own middle.
    expansion_error_ = 0;
  }

  BlockSum bound_block(int block, Work& work) {
    work.spend(body_.cost() + 2);
    const Interval& term = body_.centre_given(tree_.ranges(block));
    Interval total = share(term, tree_.size(block));
    if (tree_.is_uniform(block)) return {block, 0, total};
    // Slopes say little of a block in which a kernel dies away.
    if (across_rows_ && block != RowTree::root && term.finite() && !term.contains(0)) {
      total = intersect(total, by_slopes(block, term.magnitude(), work));
    }
    return {block, doubt_in(total), total};
  }

  // Rows on either side of a block's middle make up for each other, so that this error shrinks as
  // the square of the block's width.
  Interval by_slopes(int block, double magnitude, Work& work) {
    work.spend(6 * across_rows_->cost());
    const std::size_t columns = body_.inputs().size();
    Point lo = middle_, hi = middle_;
    for (std::size_t k = 0; k < columns; ++k) {
      const Interval range = tree_.ranges(block)(k);
      if (!range.finite()) return whole_line;
      lo[dimension_ + k] = range.lo;
      hi[dimension_ + k] = range.hi;
    }
    across_rows_->over(lo.data(), hi.data());
    const double rows = tree_.size(block), rounding = summation_error(tree_.rows());
    Ball total = rows * Ball::around(across_rows_->level());
    for (std::size_t k = 0; k < columns; ++k) {
      const Ball slope = Ball::around(across_rows_->slope(dimension_ + static_cast<int>(k)));
      const auto [sum, size] = tree_.offsets(block, k);
      total = total + Ball{slope.middle, 0} * Ball{sum, rounding * size};
      total.radius += slope.radius * size;
    }
    total.radius += rounding * rows * magnitude;
    return total.interval();
  }

  bool split_blocks(double enough, Work& work) {
    const double goal = std::max(enough, std::min(block_error_, 1e300) / 16);
    const auto bound = [&](int block) { return bound_block(block, work); };
    bool split = false;
    while (block_error_ > goal && parts_.size() < most_blocks_ && doubt_in(centre_) > 0 &&
           split_worst(parts_, tree_, work, bound)) {
      split = true;
      add_up();
    }
    return split;
  }

  // Whether a single row has no finite bounds, so that neither has the sum.
  bool has_hopeless_row() {
    return std::any_of(parts_.begin(), parts_.end(), [this](const BlockSum& part) {
      return part.error == inf && doubt_in(body_.centre_given(tree_.row(part.block, 0))) == inf;
    });
  }

  void add_up_rows(Work& work) {
    const double least = block_error_ / (2 * static_cast<double>(parts_.size()));
    for (BlockSum& part : parts_) {
      if (part.error == 0 || part.error < std::min(least, 1e290)) continue;
      part = {part.block, 0, {}, true};
      for (int i = 0; i < tree_.size(part.block); ++i) {
        work.spend(body_.cost() + 1);
        part.total = part.total + share(body_.centre_given(tree_.row(part.block, i)), 1);
      }
    }
    add_up();
  }

  void add_up() {
    centre_ = polynomial_;
    block_error_ = 0;
    double size = 0;
    for (const BlockSum& part : parts_) {
      centre_ = centre_ + part.total;
      block_error_ += part.error;
      if (part.total.finite() && !part.total.contains(0)) {
        size += std::min(std::fabs(part.total.lo), std::fabs(part.total.hi));
      }
    }
    const double least = summation_error(tree_.rows()) * size;
    noise_ = std::min(8 * (least + (expansion_ ? expansion_->least_noise : 0)), 1e300);
  }

  template <class Ranges>
  void add_variation(Ranges ranges, int count, Variation& total, Work& work) {
    work.spend(body_.cost() + 2);
    Interval range = body_.range_given(ranges);
    double noise = 0;
    if (!range.single()) {
      work.spend(6 * body_.cost());
      body_.centre_given(ranges);
      range = body_.finish().range;
      noise = body_.noise();
      for (int k = 0; k < dimension_ && noise < inf; ++k) {
        total.slopes[k] = total.slopes[k] + share(body_.slope(k), count);
      }
      // A jump in a few rows need not cost the others their slopes.
      if (noise == inf) noise = doubt_in(range) * (0.5 + epsilon);
    }
    total.range = total.range + share(range, count);
    total.noise += count * (noise + summation_error(tree_.rows()) * range.magnitude());
  }

  MeanValueForm body_;
  // The body as a function of its columns too, if they are few.
  std::optional<MeanValueForm> across_rows_;
  RowTree tree_;
  int dimension_;
  std::size_t most_blocks_;
  std::optional<Expander> expander_;
  std::vector<Expansion> expansions_;

  // The evaluation in hand.
  Point lo_{}, hi_{}, middle_{};
  bool may_expand_ = false, is_too_wide_ = false;
  const Expansion* expansion_ = nullptr;
  std::vector<BlockSum> parts_;
  Interval polynomial_, centre_;
  // The width of centre_ that is due to each, and that which rounding would leave anyway.
  double expansion_error_ = 0, block_error_ = 0, noise_ = 0;
};

}  // namespace rejectr
