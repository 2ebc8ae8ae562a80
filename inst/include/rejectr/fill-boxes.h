// The bulk loop for a density under boxes, which are chosen by Walker's alias method.
#ifndef REJECTR_FILL_BOXES_H
#define REJECTR_FILL_BOXES_H

#include "blocks.h"
#include "boxes.h"

namespace rejectr {

class BoxFiller {
 public:
  BoxFiller(Boxes boxes, bool discrete)
      : boxes_(std::move(boxes)), discrete_(discrete), columns_(boxes_.size()) {
    LogSum total;
    for (std::size_t i = 0; i < boxes_.size(); ++i) {
      columns_[i] = {boxes_.upper(i) + boxes_.log_volume(i, discrete), i};
      total.add(columns_[i].keep);
      squeezes_.push_back(std::exp(boxes_.lower(i) - boxes_.upper(i)));
    }
    require_intact(std::isfinite(total.value()));
    std::vector<std::size_t> light, heavy;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      double& keep = columns_[i].keep;
      keep = std::exp(keep - total.value()) * static_cast<double>(columns_.size());
      (keep < 1 ? light : heavy).push_back(i);
    }
    while (!light.empty() && !heavy.empty()) {
      Column& filled = columns_[light.back()];
      light.pop_back();
      filled.other = heavy.back();
      columns_[filled.other].keep -= 1 - filled.keep;
      if (columns_[filled.other].keep >= 1) continue;
      light.push_back(filled.other);
      heavy.pop_back();
    }
  }

  void operator()(Block& block) const {
    Stream stream(block.key);
    const auto count = static_cast<double>(columns_.size());
    for (std::size_t place = 0; place < block.out.count; ++place) {
      const auto column = static_cast<std::size_t>(stream.uniform() * count);
      const std::size_t i = stream.uniform() < columns_[column].keep ? column : columns_[column].other;
      for (int k = 0; k < boxes_.dimension; ++k) {
        const double lo = boxes_.lo(i)[k], hi = boxes_.hi(i)[k], share = stream.uniform();
        const double x = discrete_ ? lo + std::floor(share * (hi - lo + 1)) : lo + share * (hi - lo);
        block.out(place, k) = std::min(x, hi);
      }
      const double u = stream.uniform();
      if (u < squeezes_[i]) continue;
      const double upper = boxes_.upper(i);
      block.undecided.push_back({place, std::log(u) + upper, boxes_.lower(i), upper});
    }
    block.proposals = block.out.count;
  }

 private:
  struct Column {
    double keep;
    std::size_t other;
  };

  Boxes boxes_;
  bool discrete_;
  std::vector<Column> columns_;
  std::vector<double> squeezes_;
};

}  // namespace rejectr

#endif
