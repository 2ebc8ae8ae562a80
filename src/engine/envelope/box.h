// A box of two or more dimensions, with bounds on a log density in it.
#pragma once

#include <vector>

#include "engine/math/interval.h"

namespace rejectr {

// A view of one row of numbers: the low corner, and then the high corner.
struct Corners {
  const double* row;
  int dimension;

  const double* lo() const { return row; }
  const double* hi() const { return row + dimension; }

  double log_volume(bool discrete) const {
    double sum = 0;
    for (int k = 0; k < dimension; ++k) sum += std::log(hi()[k] - lo()[k] + (discrete ? 1 : 0));
    return sum;
  }
};

// The row goes on with the lower and upper bound, and then the two ends of the level and of each
// slope (see Evaluator::level()).
struct Box : Corners {
  static constexpr std::size_t row_size(int dimension) {
    return 4 * static_cast<std::size_t>(dimension) + 4;
  }

  double lower() const { return hi()[dimension]; }
  double upper() const { return hi()[dimension + 1]; }
  Interval level() const { return slope(-1); }
  Interval slope(int k) const { return {hi()[dimension + 4 + 2 * k], hi()[dimension + 5 + 2 * k]}; }

  // The slopes narrow the bounds at one point to the square of the box's size.
  Interval at(const double* x) const {
    Interval range = level();
    for (int k = 0; k < dimension; ++k) {
      const double middle = Interval{lo()[k], hi()[k]}.middle();
      const double half_width = std::max(hi()[k] - middle, middle - lo()[k]);
      const double distance = half_width > 0 ? (x[k] - middle) / half_width : 0;
      const double a = slope(k).lo * distance, b = slope(k).hi * distance;
      range.lo += std::min(a, b);
      range.hi += std::max(a, b);
    }
    return {std::max(range.lo, lower()), std::min(range.hi, upper())};
  }

  // A lower bound on the mean of the log density, and so on the log of the mean density.
  double least_mean(bool discrete) const {
    double mean = level().lo;
    for (int k = 0; k < dimension; ++k) mean -= (slope(k).hi - slope(k).lo) / (discrete ? 2 : 4);
    return std::max(mean, lower());
  }
};

struct Boxes {
  int dimension;
  std::vector<double> rows{};

  std::size_t row_size() const { return Box::row_size(dimension); }
  std::size_t size() const { return rows.size() / row_size(); }
  Box operator[](std::size_t i) const { return {{&rows[i * row_size()], dimension}}; }
};

}  // namespace rejectr
