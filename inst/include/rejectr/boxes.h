// Cuts a region of two or more dimensions into boxes, with bounds on a log density in each.
#ifndef REJECTR_BOXES_H
#define REJECTR_BOXES_H

#include <queue>

#include "envelope.h"
#include "log-bounds.h"

namespace rejectr {

// Each box is a row: its low corner, its high corner, then the lower and upper bound.
struct Boxes {
  int dimension;
  std::vector<double> rows{};

  std::size_t row_size() const { return 2 * static_cast<std::size_t>(dimension) + 2; }
  std::size_t size() const { return rows.size() / row_size(); }
  const double* lo(std::size_t i) const { return &rows[i * row_size()]; }
  const double* hi(std::size_t i) const { return lo(i) + dimension; }
  double lower(std::size_t i) const { return hi(i)[dimension]; }
  double upper(std::size_t i) const { return hi(i)[dimension + 1]; }

  double log_volume(std::size_t i, bool discrete) const {
    double sum = 0;
    for (int k = 0; k < dimension; ++k) sum += std::log(hi(i)[k] - lo(i)[k] + (discrete ? 1 : 0));
    return sum;
  }
};

class BoxPartition {
 public:
  BoxPartition(LogBounds& bounds, const Domain& domain, double effort)
      : bounds_(bounds), domain_(domain), d_(domain.dimension()), boxes_{d_} {
    Corner lo{}, hi{};
    for (int k = 0; k < d_; ++k) {
      lo[k] = domain.range(k).lo;
      hi[k] = domain.range(k).hi;
    }
    store(0, lo, hi, {});
    refine(effort);
    const Interval mass = survey_.log_mass;
    if (mass.hi - mass.lo < 12) {
      check_edges();
      return;
    }
    if (!survey_.witnesses.empty()) throw Fault("invalid", survey_.witnesses);
    throw Fault(mass.hi == -inf ? "no_mass" : "loose", survey_.peak);
  }

  const Survey& survey() const { return survey_; }

  Boxes boxes() const {
    Boxes live{d_};
    for (std::size_t i = 0; i < boxes_.size(); ++i) {
      if (boxes_.upper(i) + notes_[i].log_volume == -inf) continue;
      live.rows.insert(live.rows.end(), boxes_.lo(i), boxes_.lo(i) + boxes_.row_size());
    }
    return live;
  }

 private:
  using Corner = std::array<double, limits::box_dimensions>;
  using Cuts = std::array<std::uint16_t, limits::box_dimensions>;

  struct Notes {
    double log_volume = 0;
    int axis = -1;  // where to cut next, if anywhere
    Cuts cuts{};
  };

  bool can_cut(double lo, double hi) const {
    return domain_.discrete ? lo < hi : domain_.after(lo) < hi;
  }

  // The axis of greatest change, or the least cut when slopes are unknown.
  int best_axis(const Corner& lo, const Corner& hi, const Cuts& cuts) {
    int steepest = -1, least_cut = -1;
    double swing = -1;
    for (int k = 0; k < d_; ++k) {
      if (!can_cut(lo[k], hi[k])) continue;
      if (least_cut < 0 || cuts[k] < cuts[least_cut]) least_cut = k;
      if (bounds_.swing(k) > swing) {
        swing = bounds_.swing(k);
        steepest = k;
      }
    }
    return swing > 0 && swing < inf ? steepest : least_cut;
  }

  // Says whether a box that may hold NaN or Inf does so only because it overflows throughout.
  bool examine(const Corner& lo, const Corner& hi) {
    constexpr std::size_t most_witnesses = 64;
    Corner x{};
    for (int k = 0; k < d_; ++k) {
      x[k] = lo[k] + 0.382 * (std::min(hi[k], lo[k] + 1e300) - lo[k]);
      if (domain_.discrete) x[k] = std::floor(x[k]);
    }
    const Interval value = bounds_.at(x.data());
    if (bounds_.void_at(x.data(), value)) {
      return bounds_.void_at(lo.data(), bounds_.at(lo.data())) &&
             bounds_.void_at(hi.data(), bounds_.at(hi.data())) && !crosses_zero(lo, hi);
    }
    if (value.empty() && survey_.witnesses.size() < most_witnesses * d_) {
      survey_.witnesses.insert(survey_.witnesses.end(), x.begin(), x.begin() + d_);
    }
    return false;
  }

  bool crosses_zero(const Corner& lo, const Corner& hi) const {
    for (int k = 0; k < d_; ++k) {
      if (lo[k] < 0 && hi[k] > 0) return true;
    }
    return false;
  }

  void store(std::size_t i, const Corner& lo, const Corner& hi, const Cuts& cuts) {
    Interval range = bounds_.over(lo.data(), hi.data()).range;
    const int axis = best_axis(lo, hi, cuts);
    if ((range.nan || range.hi == inf) && examine(lo, hi)) range = only_nan;
    if (i == boxes_.size()) {
      boxes_.rows.resize(boxes_.rows.size() + boxes_.row_size());
      notes_.emplace_back();
    }
    double* row = &boxes_.rows[i * boxes_.row_size()];
    row = std::copy_n(hi.begin(), d_, std::copy_n(lo.begin(), d_, row));
    row[0] = range.nan ? -inf : range.lo;
    row[1] = range.hi;
    notes_[i] = {boxes_.log_volume(i, domain_.discrete), axis, cuts};
    const bool hunted = range.nan && !range.empty() && boxes_.size() < 2000;
    const double gap = hunted ? 1e308 / static_cast<double>(boxes_.size())
                              : log_gap(row[0], row[1], notes_[i].log_volume);
    if (axis >= 0 && gap > -inf) loosest_.emplace(gap, i);
    if (row[0] > survey_.log_peak) {
      survey_.log_peak = row[0];
      survey_.peak.assign(lo.begin(), lo.begin() + d_);
    }
  }

  void cut(std::size_t i) {
    Corner lo{}, hi{};
    std::copy_n(boxes_.lo(i), d_, lo.begin());
    std::copy_n(boxes_.hi(i), d_, hi.begin());
    Notes notes = notes_[i];
    const int k = notes.axis;
    ++notes.cuts[k];
    Corner left_hi = hi, right_lo = lo;
    const double x = cut_point(lo[k], hi[k], boxes_.upper(i) > survey_.log_peak + 100);
    left_hi[k] = right_lo[k] = x;
    if (domain_.discrete) left_hi[k] = std::min(std::floor(x), domain_.before(hi[k]));
    if (domain_.discrete || x == 0) right_lo[k] = std::min(domain_.after(left_hi[k]), hi[k]);
    if (!domain_.discrete && x == 0) left_hi[k] = std::max(domain_.before(0), lo[k]);
    store(i, lo, left_hi, notes.cuts);
    store(boxes_.size(), right_lo, hi, notes.cuts);
  }

  void add_up() {
    LogSum lower, upper;
    for (std::size_t i = 0; i < boxes_.size(); ++i) {
      lower.add(boxes_.lower(i) + notes_[i].log_volume);
      upper.add(boxes_.upper(i) + notes_[i].log_volume);
    }
    survey_.log_mass = {lower.value(), upper.value()};
  }

  // Cuts until most proposals are accepted, and then as long as the draws repay it.
  void refine(double effort) {
    const double wanted = -std::log(std::max(effort / 100, 8.0));
    for (std::size_t goal = 64;; goal = std::min(goal + goal / 3, limits::cells)) {
      while (boxes_.size() < goal && !loosest_.empty() && !bounds_.exhausted()) {
        const std::size_t i = loosest_.top().second;
        loosest_.pop();
        cut(i);
      }
      add_up();
      if (loosest_.empty() || goal == limits::cells || bounds_.exhausted()) return;
      const Interval mass = survey_.log_mass;
      const double enough = goal < 20000 ? 0.8 : d_ <= 3 ? 1.0 : effort < 1e4 ? 4.0 : 2.0;
      if (mass.hi - mass.lo < enough && loosest_.top().first < mass.lo + wanted) return;
    }
  }

  // Mass that gathers where doubles give out stands for more that cannot be reached.
  void check_edges() const {
    LogSum outlying;
    std::size_t example = 0;
    for (std::size_t i = 0; i < boxes_.size(); ++i) {
      for (int k = 0; k < d_; ++k) {
        const Interval size = absolute({boxes_.lo(i)[k], boxes_.hi(i)[k]});
        const bool narrow = size.hi < 1e-100 || size.hi - size.lo < 1e-13 * size.hi;
        if (size.hi < 1e25 && (domain_.discrete || !narrow)) continue;
        if (boxes_.lower(i) > -inf) example = i;
        outlying.add(boxes_.lower(i) + notes_[i].log_volume);
        break;
      }
    }
    if (outlying.value() > survey_.log_mass.lo - 16) {
      throw Fault("beyond_doubles", {boxes_.hi(example), boxes_.hi(example) + d_});
    }
  }

  LogBounds& bounds_;
  const Domain& domain_;
  int d_;
  Boxes boxes_;
  std::vector<Notes> notes_;
  std::priority_queue<std::pair<double, std::size_t>> loosest_;
  Survey survey_;
};

}  // namespace rejectr

#endif
