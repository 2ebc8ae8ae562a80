// A few draws from one member of a family that cannot be read, straight from its search.
//
// It gives no verdict on anything unusual, and leaves such a member to R.
#pragma once

#include "engine/envelope/line-search.h"
#include "engine/family/steps.h"

namespace rejectr {

// Whether the mass keeps clear of the ends of the doubles, and of values that are no numbers. A
// peak below `least_peak` has lost its digits to underflow.
inline bool is_plain(const LineSearch& search, bool discrete, double least_peak) {
  const double total = search.log_total();
  double peak = -inf;
  for (std::size_t i = 0; i < search.points().size(); ++i) {
    const LineSearch::Point& p = search.points()[i];
    const double size = std::fabs(p.x);
    peak = std::max(peak, p.level());
    if (!(p.height < inf) && size < 100 && size > 1e-10) return false;
    const bool is_last = p.level() > -inf && std::min(search.before(i), search.after(i)) == -inf;
    if (is_last && p.height + std::log(size) > total - LineSearch::faded) return false;
    const bool outlying =
        discrete ? size > 1e13 : size > 1e100 || size < 1e-250 || p.width < 1e-13 * size;
    if (outlying && p.upper() > total - LineSearch::faded / 2) return false;
  }
  return peak > least_peak && std::isfinite(total);
}

// Nothing, if the member is not plain or a value breaks the envelope. `start` is sorted, and holds
// both ends of the region.
inline std::optional<std::vector<double>> draw_searched(const LineSearch::Heights& heights_at,
                                                        const std::vector<double>& start,
                                                        bool discrete, double least_peak,
                                                        std::size_t count, Stream& stream) {
  // Tuning: the room above the log heights, and a search that goes only as far as a few draws need.
  constexpr double margin = 0.02;
  constexpr LineSearch::Aim aim{margin / 2, 200, 0.005, inf};
  constexpr int most_batches = 100;
  LineSearch search(heights_at, {start.at(0), start.back()}, discrete);
  search.add(start);
  if (!search.survey(aim) || !is_plain(search, discrete, least_peak)) return std::nullopt;
  Envelope envelope;
  const std::vector<LineSearch::Point>& seen = search.points();
  for (std::size_t i = 0; i < seen.size(); ++i) {
    if (!(seen[i].upper() > search.log_total() - 2 * LineSearch::faded)) continue;
    const double hi = i + 1 < seen.size() ? seen[i + 1].x - (discrete ? 1 : 0) : seen[i].x;
    envelope.cells.push_back({seen[i].x, hi, -inf, seen[i].top + margin});
  }
  const Steps steps(std::move(envelope), discrete);
  std::vector<double> draws;
  for (int batch = 0; batch < most_batches; ++batch) {
    std::vector<Proposal> proposals(2 * (count - draws.size()) + 6);
    std::vector<double> x(proposals.size());
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = (proposals[i] = steps.propose(stream)).x;
    const std::vector<double> heights = heights_at(x);
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (!(heights.at(i) <= proposals[i].value.hi)) return std::nullopt;
      if (proposals[i].log_height < heights[i] && draws.size() < count) draws.push_back(x[i]);
    }
    if (draws.size() == count) return draws;
  }
  return std::nullopt;
}

}  // namespace rejectr
