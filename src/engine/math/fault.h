// What the engine throws. R/conditions.R turns each kind into a classed condition.
#ifndef REJECTR_MATH_FAULT_H
#define REJECTR_MATH_FAULT_H

#include <stdexcept>
#include <utility>
#include <vector>

namespace rejectr {

struct Fault : std::runtime_error {
  explicit Fault(const char* kind, std::vector<double> witness = {}, double detail = 0)
      : std::runtime_error(kind), x(std::move(witness)), value(detail) {}

  std::vector<double> x;
  double value;
};

inline void require_intact(bool intact) {
  if (!intact) throw Fault("damaged");
}

}  // namespace rejectr

#endif
