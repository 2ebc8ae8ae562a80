// A step function above a density and another below it, on the log scale.
#pragma once

#include <vector>

#include "engine/math/elementary.h"
#include "engine/math/fault.h"
#include "engine/math/random.h"

namespace rejectr {

struct Cell {
  double lo, hi;
  double lower, upper;
};

// The mass between a pole and the double next to it, placed on that double.
struct Atom {
  double x, log_mass;
};

struct Envelope {
  std::vector<Cell> cells;
  std::vector<Atom> atoms;
};

// From the numbers of each cell in turn, and of each atom.
inline Envelope envelope_from(const std::vector<double>& cells, const std::vector<double>& atoms) {
  require_intact(cells.size() % 4 == 0 && atoms.size() % 2 == 0);
  Envelope envelope;
  envelope.cells.reserve(cells.size() / 4);
  for (std::size_t i = 0; i < cells.size(); i += 4) {
    envelope.cells.push_back({cells[i], cells[i + 1], cells[i + 2], cells[i + 3]});
  }
  for (std::size_t i = 0; i < atoms.size(); i += 2)
    envelope.atoms.push_back({atoms[i], atoms[i + 1]});
  return envelope;
}

// What bounding a density reveals besides its envelope.
struct Findings {
  Interval log_mass{-inf, -inf, false};
  double log_peak = -inf;
  std::vector<double> peak;
  // Points, one after another, where the density seems negative or missing.
  std::vector<double> witnesses;
};

class LogSum {
 public:
  void add(double term) {
    if (term == -inf || top_ == inf) return;
    if (term > top_) {
      sum_ = sum_ * std::exp(top_ - term) + 1;
      top_ = term;
    } else {
      sum_ += std::exp(term - top_);
    }
  }

  double value() const { return top_ + std::log(sum_); }

 private:
  double top_ = -inf, sum_ = 0;
};

// The logarithm of a positive, normal number to within 0.03, read off its bits.
inline double rough_log(double x) {
  using bounds::log_two;
  return (static_cast<double>(static_cast<std::int64_t>(bits_of(x))) * 0x1p-52 - 1023) * log_two +
         0.03;
}

// The log of the mass between two log heights, to within a factor of 1.7.
inline double log_gap(double lower, double upper, double log_size) {
  if (upper == -inf || upper == inf) return upper;
  const double spread = upper - lower;
  return spread == 0 ? -inf : upper + log_size + rough_log(std::min(1.0, spread));
}

}  // namespace rejectr
