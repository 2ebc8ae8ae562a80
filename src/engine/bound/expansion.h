// A polynomial that stands in for a sum over data throughout a box, at the cost of one pass.
//
// The lower coefficients are added up row by row at the middle. The highest are the remainder,
// which must hold all over the box but needs few digits, so it is bounded block by block.
#pragma once

#include <optional>

#include "engine/bound/mean-value.h"
#include "engine/bound/row-tree.h"
#include "engine/bound/taylor.h"

namespace rejectr {

using Point = std::array<double, limits::box_dimensions>;

// Infinite unless the bounds are finite or leave no doubt.
inline double doubt_in(const Interval& value) {
  if (value.empty()) return 0;
  return value.nan ? inf : value.lo == value.hi ? 0 : value.hi - value.lo;
}

struct Expansion {
  Point middle{}, lo{}, hi{};
  // The variables are distances from the middle, in these units.
  Point unit{};
  std::vector<Ball> coefficients;
  // How far the sum may lie from the exact polynomial and remainder, and how much of that a
  // smaller box would leave.
  double noise = 0, least_noise = 0;
  // The doubt that the remainder leaves at a corner.
  double error = 0;
  // The blocks that are left out, as they are not smooth in the box, and how much they vary in it.
  std::vector<int> rest;
  double rest_spread = 0;

  bool covers(const double* from, const double* to, int dimension) const {
    for (int k = 0; k < dimension; ++k) {
      if (!(from[k] >= lo[k] && to[k] <= hi[k])) return false;
    }
    return true;
  }

  double error_at(const double* x, const Monomials& monomials) const {
    double distance = 0, result = error;
    for (int k = 0; k < monomials.dimension(); ++k) {
      distance = std::max(distance, std::fabs(x[k] - middle[k]) / unit[k]);
    }
    for (int power = 0; power < monomials.order(); ++power) result *= distance;
    return result;
  }
};

class Expander {
 public:
  Expander(const std::vector<Node>& body, int dimension, std::size_t most_blocks)
      : form_(body, dimension), cost_(body.size()), most_blocks_(most_blocks) {}

  const Monomials& monomials() const { return form_.monomials(); }

  // No expansion is made if most rows are not smooth in the box, or if the remainder is too large.
  struct Outcome {
    std::optional<Expansion> expansion;
    bool is_too_wide = false;
  };

  // Covers a box, and as much around it as an error of `wanted` allows.
  Outcome expand(const double* lo, const double* hi, double wanted, RowTree& tree, Work& work) {
    Survey best = survey(lo, hi, 1, wanted, tree, work);
    if (best.rough_rows > tree.rows() / 2) return {};
    if (best.expansion.error > overshoot * wanted) return {std::nullopt, true};
    const int most_rough = std::max(best.rough_rows, 8 + tree.rows() / 32);
    const double most_padding = 4 * best.padding;
    for (int doublings = 1; doublings <= 12 && best.expansion.error <= wanted; ++doublings) {
      Survey wider = survey(lo, hi, 1 << doublings, wanted, tree, work);
      if (wider.expansion.error > overshoot * wanted) break;
      if (wider.rough_rows > most_rough || wider.padding > most_padding) break;
      best = std::move(wider);
    }
    if (!add_rows(best, tree, work)) return {};
    return {std::move(best.expansion)};
  }

  Interval value(const Expansion& expansion, const double* x) {
    evaluate_terms(expansion, x, x);
    Ball sum;
    for (int i = 0; i < monomials().size(); ++i) sum = sum + expansion.coefficients[i] * terms_[i];
    return pad(sum.interval(), 0, expansion.noise);
  }

  // Over a box whose middle has the value `centre`.
  Variation variation(const Expansion& expansion, const double* lo, const double* hi,
                      Interval centre) {
    evaluate_terms(expansion, lo, hi);
    Variation result{{}, expansion.noise};
    double reach = 2 * expansion.noise;
    for (int k = 0; k < monomials().dimension(); ++k) {
      const Ball slope = monomials().derivative(expansion.coefficients.data(), terms_.data(), k);
      const Interval half_width = exactly(Ball::around({lo[k], hi[k]}).radius);
      result.slopes[k] =
          (slope * derivatives::padded(half_width / exactly(expansion.unit[k]))).interval();
      reach += result.slopes[k].magnitude();
    }
    result.range = pad(centre, epsilon, reach * (1 + 16 * epsilon));
    if (reach == inf) result.noise = inf;
    return result;
  }

 private:
  // The corners of a box are seldom asked about, so their error may be this much more than wanted.
  static constexpr double overshoot = 8;

  enum class Shape : std::uint8_t { smooth, flat, rough };

  struct BlockShape {
    int block;
    double error;
    Shape shape;
    Interval range;
    double noise;
    std::size_t remainder;  // its place in remainders_
  };

  struct Survey {
    Expansion expansion;
    std::vector<int> smooth;
    int rough_rows = 0;
    double padding = 0;  // for the rounding of the sum
  };

  void evaluate_terms(const Expansion& expansion, const double* lo, const double* hi) {
    std::array<Ball, limits::box_dimensions> x;
    for (int k = 0; k < monomials().dimension(); ++k) {
      const Interval offset = Interval{lo[k], hi[k]} - exactly(expansion.middle[k]);
      x[k] = derivatives::padded(offset / exactly(expansion.unit[k]));
    }
    monomials().evaluate(x.data(), terms_);
  }

  // All of an expansion over a box that is widened `times` over, but for the pass over its rows.
  Survey survey(const double* lo, const double* hi, double times, double wanted, RowTree& tree,
                Work& work) {
    Survey result;
    Expansion& e = result.expansion;
    std::array<Interval, limits::box_dimensions> box;
    for (int k = 0; k < monomials().dimension(); ++k) {
      const Ball side = Ball::around({lo[k], hi[k]});
      e.middle[k] = side.middle;
      e.unit[k] = std::max(times * side.radius, smallest_normal);
      e.lo[k] = std::min(lo[k], side.middle - e.unit[k]);
      e.hi[k] = std::max(hi[k], side.middle + e.unit[k]);
      box[k] = {e.lo[k], e.hi[k]};
    }
    form_.start(box.data(), e.unit.data(), false);
    remainders_.clear();
    const auto bound = [&](int block) { return bound_block(block, wanted, tree, work); };
    std::vector<BlockShape> parts{bound(RowTree::root)};
    const auto is_coarse = [&] {
      double error = 0, least = 0, most = 0;
      for (const BlockShape& part : parts) {
        error += part.error;
        if (part.shape != Shape::smooth) continue;
        least += tree.size(part.block) * absolute(part.range).lo;
        most += tree.size(part.block) * part.range.magnitude();
      }
      return error > wanted || most > 2 * least;
    };
    while (parts.size() < most_blocks_ && is_coarse()) {
      if (!split_worst(parts, tree, work, bound)) break;
    }
    e.coefficients.resize(monomials().size());
    for (const BlockShape& part : parts) add_part(part, tree, result);
    return result;
  }

  BlockShape bound_block(int block, double wanted, const RowTree& tree, Work& work) {
    work.spend(cost_ * (4 + monomials().size()));
    const bool smooth = form_.run(tree.ranges(block));
    BlockShape part{block, 0, Shape::flat, form_.value(), form_.noise(), remainders_.size()};
    // Most kernels of a mixture are nearly zero, and can be left out of the pass.
    const double flat = std::min(1e-2 * wanted, 1e100) / tree.rows();
    if (part.range.finite() && part.range.hi - part.range.lo <= flat) return part;
    for (int i = monomials().first(monomials().order()); smooth && i < monomials().size(); ++i) {
      remainders_.push_back(tree.size(block) * form_.coefficient(i));
      part.error += 2 * remainders_.back().radius;
    }
    // The padding of the sum grows with the size of its terms, which a wide block overstates.
    part.error +=
        4 * summation_error(tree.rows()) * tree.size(block) * doubt_in(absolute(part.range));
    part.shape = smooth && part.error + part.noise < 1e200 ? Shape::smooth : Shape::rough;
    if (part.shape == Shape::rough) part.error = tree.is_uniform(block) ? 0 : inf;
    return part;
  }

  void add_part(const BlockShape& part, const RowTree& tree, Survey& survey) const {
    Expansion& e = survey.expansion;
    const int rows = tree.size(part.block);
    if (part.shape == Shape::rough) {
      e.rest.push_back(part.block);
      if (part.range.finite()) e.rest_spread += rows * (part.range.hi - part.range.lo);
      survey.rough_rows += tree.is_uniform(part.block) ? 1 : rows;
      return;
    }
    const double padding = rows * summation_error(tree.rows()) * part.range.magnitude();
    survey.padding += padding;
    e.noise += padding;
    e.least_noise += rows * summation_error(tree.rows()) * absolute(part.range).lo;
    if (part.shape == Shape::flat) {
      const Ball level = Ball::around(part.range);
      e.coefficients[0] = e.coefficients[0] + rows * Ball{level.middle, 0};
      e.noise += rows * level.radius * (1 + 1e-6);
      return;
    }
    e.noise += rows * part.noise;
    e.least_noise += rows * part.noise;
    const Ball* remainder = &remainders_[part.remainder];
    for (int i = monomials().first(monomials().order()); i < monomials().size(); ++i) {
      e.error += 2 * remainder->radius;
      e.coefficients[i] = e.coefficients[i] + *remainder++;
    }
    survey.smooth.push_back(part.block);
  }

  bool add_rows(Survey& survey, const RowTree& tree, Work& work) {
    Expansion& e = survey.expansion;
    std::array<Interval, limits::box_dimensions> middle;
    for (int k = 0; k < monomials().dimension(); ++k) middle[k] = exactly(e.middle[k]);
    form_.start(middle.data(), e.unit.data(), true);
    const int terms = monomials().first(monomials().order());
    for (const int block : survey.smooth) {
      const int distinct = tree.is_uniform(block) ? 1 : tree.size(block);
      const int copies = tree.size(block) / distinct;
      terms_.assign(terms, {});
      for (int row = 0; row < distinct; ++row) {
        work.spend(cost_ * (1 + terms / 2));
        if (!form_.run(tree.row(block, row))) return false;
        for (int i = 0; i < terms; ++i) terms_[i] = terms_[i] + form_.coefficient(i);
      }
      for (int i = 0; i < terms; ++i) e.coefficients[i] = e.coefficients[i] + copies * terms_[i];
    }
    return e.noise < 1e200 && std::all_of(e.coefficients.begin(), e.coefficients.end(),
                                          [](Ball term) { return term.magnitude() < 1e200; });
  }

  TaylorForm form_;
  std::size_t cost_, most_blocks_;
  std::vector<Ball> remainders_, terms_;
};

}  // namespace rejectr
