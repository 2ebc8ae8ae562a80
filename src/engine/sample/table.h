// Picks a point uniformly under an envelope, with one look-up nearly every time.
//
// Rectangles of equal area, the slots, are packed under the lower bounds, and a point in one needs
// no test. The area that is left, the rest, is reached through the slots that stayed empty.
#pragma once

#include "engine/envelope/envelope.h"
#include "engine/math/fault.h"
#include "engine/math/random.h"

namespace rejectr {

constexpr int most_slot_bits = 12;

// More slots leave less to the slow path, but take longer to pack and crowd the cache.
inline int slot_bits_for(double planned_draws) {
  require_intact(planned_draws >= 0);
  if (planned_draws >= 1e7) return most_slot_bits;
  return std::clamp(static_cast<int>(std::log2(planned_draws + 1) / 2) + 2, 4, most_slot_bits - 1);
}

struct Slot {
  double origin, width;

  template <bool Discrete>
  double at(double share) const {
    if (!Discrete) return origin + share * width;
    // Splitting off the whole part keeps the fraction exact far from zero.
    const double whole = std::floor(origin);
    return whole + std::floor(origin - whole + share * width);
  }
};

// A point under the envelope. Unless `sure`, it counts only if the density exceeds log_height().
struct Candidate {
  double x;
  bool sure;
  // As a share of the cell's upper bound.
  double height;
  const Cell* cell;

  double log_height() const { return std::log(height) + cell->upper; }
};

class Table {
 public:
  Table(Envelope envelope, bool discrete, int bits)
      : cells_(std::move(envelope.cells)), discrete_(discrete), bits_(bits) {
    LogSum total;
    for (const Cell& cell : cells_) {
      require_intact(cell.lo <= cell.hi && cell.lower <= cell.upper && width(cell) < inf);
      total.add(cell.upper + std::log(width(cell)));
    }
    for (const Atom& atom : envelope.atoms) total.add(atom.log_mass);
    log_total_ = total.value();
    require_intact(std::isfinite(log_total_));
    pack();
    for (const Atom& atom : envelope.atoms) {
      add_rest({{atom.x, 0}, atom.x, 0, 1, 0}, std::exp(atom.log_mass - log_total_));
    }
    require_intact(!rests_.empty());
    packed_ = slots_.size();
    slots_.resize(capacity());
    build_guide();
  }

  // The uniform density on an interval fills every slot.
  Table(double lo, double hi, int bits) : discrete_(false), bits_(bits), packed_(capacity()) {
    const double step = (hi - lo) / static_cast<double>(capacity());
    for (std::size_t i = 0; i < capacity(); ++i) {
      slots_.push_back({lo + static_cast<double>(i) * step, step});
    }
  }

  int bits() const { return bits_; }
  bool discrete() const { return discrete_; }
  bool even() const { return cells_.empty() && rests_.empty(); }
  std::size_t capacity() const { return std::size_t{1} << bits_; }
  // The first packed() slots are in use, and the others empty.
  const std::vector<Slot>& slots() const { return slots_; }
  std::size_t packed() const { return packed_; }

  Candidate from_rest(Stream& stream) const {
    const double share = stream.uniform(), mass = share * cumulative_.back();
    std::size_t i = guide_[static_cast<std::size_t>(share * static_cast<double>(guide_.size()))];
    // The first step is as likely as not, so it takes no branch.
    const std::size_t last = rests_.size() - 1;
    i = std::min(i + (cumulative_[i] <= mass ? 1 : 0), last);
    while (i < last && cumulative_[i] <= mass) ++i;
    const Rest& rest = rests_[i];
    const double along = stream.uniform();
    const double x = discrete_ ? rest.span.at<true>(along) : rest.span.at<false>(along);
    const double height = rest.floor + stream.uniform() * (1 - rest.floor);
    return {std::min(x, rest.hi), height < rest.squeeze, height, cells_.data() + rest.cell};
  }

 private:
  // Heights are shares of the cell's upper bound.
  struct Rest {
    Slot span;
    double hi, floor, squeeze;
    std::size_t cell;
  };

  double width(const Cell& cell) const { return cell.hi - cell.lo + (discrete_ ? 1 : 0); }
  double end(std::size_t i) const { return cells_[i].hi + (discrete_ ? 1 : 0); }

  void add_rest(const Rest& rest, double mass) {
    if (!(mass > 0)) return;
    cumulative_.push_back(mass + (rests_.empty() ? 0 : cumulative_.back()));
    rests_.push_back(rest);
  }

  void pack() {
    const double area = 1 / static_cast<double>(capacity());
    std::vector<double> lower(cells_.size()), upper(cells_.size());
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      lower[i] = std::exp(cells_[i].lower - log_total_);
      upper[i] = std::exp(cells_[i].upper - log_total_);
    }
    const auto leave = [&](std::size_t i, double from, double to, double floor) {
      const bool whole = from == cells_[i].lo && to == end(i);
      const Slot span{from, whole ? width(cells_[i]) : to - from};
      if (std::isnormal(upper[i])) {
        add_rest({span, cells_[i].hi, floor / upper[i], lower[i] / upper[i], i},
                 (upper[i] - floor) * span.width);
      } else {
        add_rest({span, cells_[i].hi, 0, 0, i},
                 std::exp(cells_[i].upper - log_total_ + std::log(span.width)));
      }
    };
    slots_.reserve(capacity());
    rests_.reserve(cells_.size() + capacity());
    cumulative_.reserve(rests_.capacity());
    double start = cells_.empty() ? 0 : cells_[0].lo;
    for (std::size_t first = 0; first < cells_.size();) {
      // A slot grows to the right until it has its area, or the density has changed too much.
      std::size_t last = first;
      double least = lower[first], most = least;
      const auto reach = [&] { return start + area / least * (1 + 4 * epsilon); };
      while (reach() >= end(last) && last + 1 < cells_.size() && cells_[last + 1].lo == end(last) &&
             2 * std::min(least, lower[last + 1]) > std::max(most, lower[last + 1])) {
        ++last;
        least = std::min(least, lower[last]);
        most = std::max(most, lower[last]);
      }
      const double stop = reach() + 2 * epsilon * std::fabs(reach());
      const bool fits = stop < end(last) && stop > start && std::isnormal(upper[last]) &&
                        slots_.size() + 1 < capacity();
      if (fits) slots_.push_back({start, stop - start});
      for (std::size_t i = first; i <= last; ++i) {
        leave(i, i == first ? start : cells_[i].lo, fits && i == last ? stop : end(i),
              fits ? area / (stop - start) : 0);
      }
      first = fits ? last : last + 1;
      if (first < cells_.size()) start = fits ? stop : cells_[first].lo;
    }
  }

  void build_guide() {
    std::size_t size = 1;
    while (size < rests_.size()) size *= 2;
    guide_.resize(size);
    std::uint32_t i = 0;
    for (std::size_t k = 0; k < size; ++k) {
      const double mass = static_cast<double>(k) / static_cast<double>(size) * cumulative_.back();
      while (i + 1 < rests_.size() && cumulative_[i] <= mass) ++i;
      guide_[k] = i;
    }
  }

  std::vector<Cell> cells_;
  bool discrete_;
  int bits_;
  std::size_t packed_ = 0;
  double log_total_ = 0;
  std::vector<Slot> slots_;
  std::vector<Rest> rests_;
  std::vector<double> cumulative_;
  std::vector<std::uint32_t> guide_;
};

}  // namespace rejectr
