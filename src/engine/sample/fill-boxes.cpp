// The bulk loop for a density under boxes.
//
// The envelope over a box has a base, below the lower bound, and a cap above it. A point of a base
// needs no test, and the slopes settle most points of a cap.
#include "engine/sample/alias.h"
#include "engine/sample/fillers.h"

namespace rejectr {

namespace {

class BoxFiller {
 public:
  BoxFiller(Boxes boxes, bool discrete) : boxes_(std::move(boxes)), discrete_(discrete) {
    require_intact(boxes_.dimension <= limits::box_dimensions);
    LogSum total;
    std::vector<double> weights(2 * boxes_.size());
    for (std::size_t i = 0; i < boxes_.size(); ++i) {
      const Box box = boxes_[i];
      weights[2 * i] = box.upper() + box.log_volume(discrete);
      require_intact(box.lower() <= box.upper() && std::isfinite(weights[2 * i]));
      total.add(weights[2 * i]);
      base_shares_.push_back(std::exp(box.lower() - box.upper()));
    }
    const double log_total = total.value();
    require_intact(std::isfinite(log_total));
    for (std::size_t i = 0; i < boxes_.size(); ++i) {
      const double weight = std::exp(weights[2 * i] - log_total);
      weights[2 * i] = weight * base_shares_[i];
      weights[2 * i + 1] = weight * (1 - base_shares_[i]);
    }
    alias_ = Alias(std::move(weights));
  }

  void operator()(Block& block) const {
    if (discrete_) return fill<true, 0>(block);
    if (boxes_.dimension == 2) return fill<false, 2>(block);
    return fill<false, 0>(block);
  }

 private:
  // A place in the output, and the box whose cap its point is in.
  struct Capped {
    std::uint32_t place, box;
  };

  // Every place gets a point first, and those in caps are tested afterwards, so that neither loop
  // branches at random. `Dimension` is 0 when it is not known at compile time.
  template <bool Discrete, int Dimension>
  void fill(Block& block) const {
    constexpr std::size_t batch_size = 1024, report_interval = 1 << 16;
    const int dimension = Dimension > 0 ? Dimension : boxes_.dimension;
    const Points out = block.out;
    Stream stream(block.key);
    const double* rows = boxes_.rows.data();
    std::array<std::uint32_t, batch_size> open, entries;
    std::array<Capped, batch_size> capped;
    std::size_t unreported = 0;
    for (std::size_t first = 0; first < out.count; first += batch_size) {
      std::size_t count = std::min(batch_size, out.count - first);
      std::iota(open.begin(), open.end(), static_cast<std::uint32_t>(first));
      while (count > 0) {
        block.proposals += count;
        for (std::size_t i = 0; i < count; ++i) entries[i] = alias_.pick(stream.word());
        std::size_t caps = 0;
        for (std::size_t i = 0; i < count; ++i) {
          const Box box{{rows + entries[i] / 2 * Box::row_size(dimension), dimension}};
#pragma GCC unroll 2
          for (int k = 0; k < dimension; ++k) {
            out(open[i], k) = between<Discrete>(box.lo()[k], box.hi()[k], stream.uniform());
          }
          capped[caps] = {open[i], entries[i] / 2};
          caps += entries[i] % 2;
        }
        count = 0;
        for (std::size_t i = 0; i < caps; ++i) {
          open[count] = capped[i].place;
          count += is_rejected(capped[i], dimension, stream.uniform(), block) ? 1 : 0;
        }
        unreported += count;
        if (unreported >= report_interval) (*block.report)(std::exchange(unreported, 0));
      }
    }
    std::sort(block.undecided.begin(), block.undecided.end(),
              [](const Undecided& a, const Undecided& b) { return a.place < b.place; });
  }

  template <bool Discrete>
  static double between(double lo, double hi, double share) {
    return std::min(lo + (Discrete ? std::floor(share * (hi - lo + 1)) : share * (hi - lo)), hi);
  }

  // Whether the bounds reject a point at `share` of the way up its cap. If they cannot tell, it is
  // left to the resolver.
  bool is_rejected(Capped point, int dimension, double share, Block& block) const {
    const Box box{{boxes_[point.box].row, dimension}};
    std::array<double, limits::box_dimensions> x;
    for (int k = 0; k < dimension; ++k) x[k] = block.out(point.place, k);
    const double base = base_shares_[point.box];
    const double log_height = box.upper() + std::log(base + share * (1 - base));
    const Interval range = box.at(x.data());
    if ((log_height >= range.lo) & (log_height < range.hi)) {
      block.undecided.push_back({point.place, log_height, range.lo, range.hi});
    }
    return log_height >= range.hi;
  }

  Boxes boxes_;
  bool discrete_;
  std::vector<double> base_shares_;
  Alias alias_;
};

}  // namespace

Filler box_filler(Boxes boxes, bool discrete) { return BoxFiller(std::move(boxes), discrete); }

}  // namespace rejectr
