// A digest of vectors of doubles, to notice damage to a stored sampler. It is part of the format.
#ifndef REJECTR_R_CHECKSUM_H
#define REJECTR_R_CHECKSUM_H

#include "engine/math/random.h"
#include "r/data.h"

namespace rejectr {

class Checksum {
 public:
  Checksum& add(SEXP part) {
    if (TYPEOF(part) == REALSXP) return add(REAL(part), XLENGTH(part));
    digest_ = mix(digest_ + golden_gamma + TYPEOF(part));
    return *this;
  }

  Checksum& add(const std::vector<double>& values) { return add(values.data(), values.size()); }
  double value() const { return static_cast<double>(digest_ >> 16); }

 private:
  Checksum& add(const double* values, std::size_t count) {
    digest_ = mix(digest_ + golden_gamma + REALSXP);
    for (std::size_t i = 0; i < count; ++i) {
      digest_ = mix(digest_ + golden_gamma + (std::isnan(values[i]) ? 1 : bits_of(values[i])));
    }
    return *this;
  }

  std::uint64_t digest_ = 0;
};

}  // namespace rejectr

#endif
