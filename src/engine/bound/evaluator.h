// Bounds a formula at a point or over a box, and decides how closely its sums must be known.
#pragma once

#include "engine/bound/mean-value.h"
#include "engine/bound/work.h"

namespace rejectr {

class DataSum;

constexpr double monotone_slack = 1e-7;

// Whether a slack is so small that it serves for every part of its cell.
inline bool is_monotone(double slack) { return slack < monotone_slack; }

// What bounds at a point are needed for. It matters only to sums over data.
struct Need {
  double width = 0;
  double negligible = -inf;  // anything lower needs no digits
  bool thorough = true;      // worth a pass over the data
};

class Evaluator {
 public:
  Evaluator(Formula formula, int dimension);
  Evaluator(const Evaluator&);
  Evaluator(Evaluator&&) noexcept;
  ~Evaluator();

  bool has_sums() const { return !nodes_.empty(); }
  const std::vector<Node>& nodes() const { return has_sums() ? nodes_ : form_.nodes(); }

  // The operations in a usual evaluation, and in a pass over all data.
  std::size_t cost() const { return cost_; }
  double cost_of_pass() const;

  void forget();
  const Interval& at(const double* x, Work& work, const Need& need = {});
  Enclosure over(const double* lo, const double* hi, Work& work, double negligible = -inf);

  // After over(): see MeanValueForm.
  Interval level() const { return form_.level(); }
  Interval slope(int coordinate) { return form_.slope(coordinate); }

  // Whether a step at `x` overflows or underflows, so that the value there means nothing.
  bool gives_out_at(const double* x, Work& work);

 private:
  std::vector<Node> take_sums(Formula& formula, int dimension);
  const Interval& centre();
  bool narrow_sums(const Need& need, Work& work);
  bool split_sums(Work& work);
  bool is_hopeless();

  std::vector<Node> nodes_;  // of the whole formula, if it has sums
  std::vector<DataSum> sums_;
  MeanValueForm form_;
  std::size_t cost_ = 0;
  std::vector<double> weights_;
};

}  // namespace rejectr
