// One interval of a distribution: its mass, and how that is shared out within it.
#ifndef REJECTR_DISTRIBUTION_PANEL_H
#define REJECTR_DISTRIBUTION_PANEL_H

#include "engine/distribution/chebyshev.h"

namespace rejectr {

constexpr double log_half = -0.6931471805599453;

inline double log_add(double a, double b) {
  if (a < b) std::swap(a, b);
  return b == -inf ? a : a + std::log1p(std::exp(b - a));
}

// log(1 - exp(a)), for a <= 0.
inline double log_complement(double a) {
  return a > log_half ? std::log(-std::expm1(a)) : std::log1p(-std::exp(a));
}

// log(exp(a) - exp(b)), or -inf where that is not positive.
inline double log_subtract(double a, double b) { return a > b ? a + log_complement(b - a) : -inf; }

enum class Side : std::uint8_t { lower, upper };

inline Side opposite(Side tail) { return tail == Side::lower ? Side::upper : Side::lower; }

// The interval (lo, hi], of reals or of whole numbers. It never has zero inside it.
struct Panel {
  enum Shape : std::uint8_t {
    flat,        // known by its ends alone
    polynomial,  // `terms` is the series of the share below a point
    periodic,    // of whole numbers: see share_in_cycles()
    power,       // beside a pole or out to infinity: `terms` holds the origin and the exponent
    listed       // `terms` holds the log shares below and above each whole number from `lo`
  };

  Panel(double from, double to) : lo(from), hi(to) {}

  double lo, hi;
  double log_mass = -inf;
  Shape shape = flat;
  std::vector<double> terms;
  int period = 1;

  double width() const { return hi - lo; }

  // Where `x` lies, from -1 to 1.
  double position(double x) const { return (x - lo) / width() * 2 - 1; }

  // The whole periods that fit in it.
  double cycles() const { return std::floor(width() / period); }

  // `terms` holds the series of the share in the cycles before a point, and then for each r from 1
  // on, the series of the share in the first r numbers of the point's own cycle.
  double share_in_cycles(double x) const {
    constexpr std::size_t size = chebyshev::degree + 1;
    const double rest = std::fmod(x - lo, period), t = (x - lo - rest) / period / cycles() * 2 - 1;
    const double before = chebyshev::value(terms.data(), size + 1, t);
    if (rest == 0) return before;
    const double* own = terms.data() + 1 + static_cast<std::size_t>(rest) * size;
    return before + chebyshev::value(own, size, t + 1 / cycles());
  }

  // The log of the share of the mass that is in one tail of `x`, which is in (lo, hi).
  double log_share(double x, Side tail) const {
    const bool lower = tail == Side::lower;
    switch (shape) {
      case polynomial:
      case periodic: {
        const double share =
            shape == periodic ? share_in_cycles(x) : chebyshev::value(terms, position(x));
        const double below = std::clamp(share, 0.0, 1.0);
        return std::log(lower ? below : 1 - below);
      }
      case power: {
        const double origin = terms[0];
        const bool thins_leftward = lo == origin || lo == -inf;
        const double inner_end = thins_leftward ? hi : lo;
        const double outer = terms[1] * std::log((x - origin) / (inner_end - origin));
        return lower == thins_leftward ? outer : log_complement(outer);
      }
      case listed:
        return terms[2 * static_cast<std::size_t>(x - lo) + (lower ? 0 : 1)];
      default:
        return width() == inf ? 0 : std::log((lower ? x - lo : hi - x) / width());
    }
  }
};

}  // namespace rejectr

#endif
