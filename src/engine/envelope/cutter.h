// Bounds a log density on one cell of the line, and cuts cells in two.
#pragma once

#include "engine/bound/log-bounds.h"
#include "engine/envelope/envelope.h"

namespace rejectr {

// A cell, with what is needed to cut it further.
struct DraftCell : Cell {
  Interval at_lo, at_hi;
  // Finite when the values lie between those at the ends, give or take this much.
  double slack = inf;
  double log_width = 0;
  bool suspect = false;  // may hold NaN
  bool settled = false;  // cannot gain from a cut
  bool pinched = false;  // spans two adjacent doubles
  bool lost = false;     // overflows throughout
  bool broken = false;   // ends at a table's break, with no double between it and the next cell

  double gap() const { return settled ? -inf : log_gap(lower, upper, log_width); }
};

// Unlike a std::pair, it is built in place.
struct Halves {
  DraftCell left, right;
};

class Cutter {
 public:
  Cutter(LogBounds& bounds, const Domain& domain) : bounds_(bounds), domain_(domain) {}

  Findings findings;

  // The first cells end at zero and at likely jumps, which hold no mass and may be poles.
  std::vector<DraftCell> seeds() {
    constexpr std::size_t few_jumps = 64;
    std::vector<double> cuts = bounds_.jumps(0);
    const bool affordable = static_cast<double>(cuts.size() * bounds_.cost()) < limits::work / 20;
    if (!affordable) cuts.resize(std::min(cuts.size(), few_jumps));
    cuts.push_back(0);
    std::sort(cuts.begin(), cuts.end());
    std::vector<DraftCell> cells;
    Interval rest = domain_.range(0);
    const auto take = [&](double hi) {
      hi = std::min(hi, rest.hi);
      if (hi < rest.lo || (hi == rest.lo && !domain_.discrete)) return;
      cells.push_back(make(rest.lo, hi, value_at(rest.lo), value_at(hi), inf));
      rest.lo = domain_.after(hi);
    };
    for (const double cut : cuts) {
      take(domain_.before(cut));
      if (domain_.discrete) take(std::floor(cut));
      rest.lo = std::max(rest.lo, domain_.after(cut));
    }
    take(rest.hi);
    return cells;
  }

  Halves cut(const DraftCell& p) {
    const double toward_zero = p.hi <= 0 ? p.at_hi.hi - p.at_lo.hi : p.at_lo.hi - p.at_hi.hi;
    double left_end = cut_point(p.lo, p.hi, toward_zero > 5 || p.upper == inf);
    const std::optional<Break> step = bounds_.break_near(0, p.lo, left_end, p.hi);
    if (step) left_end = step->before;
    if (domain_.discrete) left_end = std::min(std::floor(left_end), domain_.before(p.hi));
    double right_start = left_end;
    Interval left = value_at(left_end), right = left;
    if (domain_.discrete || step) {
      right_start = std::min(domain_.after(left_end), p.hi);
      right = value_at(right_start);
    } else if (left.nan || left.hi == inf) {
      // Step round a lone pole or 0 / 0.
      const double before = domain_.before(left_end), after = domain_.after(left_end);
      const Interval at_before = value_at(before), at_after = value_at(after);
      if (usable(at_before) && usable(at_after)) {
        std::tie(left_end, left) = std::pair(before, at_before);
        std::tie(right_start, right) = std::pair(after, at_after);
      } else if (!at_before.finite() && !at_after.finite()) {
        question(left_end, left);
      }
    }
    Halves halves{make(p.lo, left_end, p.at_lo, left, p.slack),
                  make(right_start, p.hi, right, p.at_hi, p.slack)};
    halves.left.broken = step.has_value();
    halves.right.broken = p.broken;
    return halves;
  }

 private:
  static bool usable(Interval value) { return !value.nan && value.hi < inf; }

  Interval value_at(double x) {
    const Interval value = bounds_.roughly_at(&x);
    if (usable(value) && value.lo > findings.log_peak) {
      findings.log_peak = value.lo;
      findings.peak.assign(1, x);
    }
    if (domain_.discrete && !usable(value)) question(x, value);
    return value;
  }

  // Deals with a point, not a lone one, where the density is not an ordinary number.
  void question(double x, Interval value) {
    constexpr std::size_t most_witnesses = 64;
    if (bounds_.void_at(&x, value)) return;
    if (value.empty() && bounds_.entries() > 0 && domain_.grazes_limit(0, x)) return;
    if (value.lo == inf && !value.nan) throw Fault(Fault::infinite_mass, {x});
    if (value.hi == inf) throw Fault(Fault::loose, {x});
    if (value.empty() && findings.witnesses.size() < most_witnesses)
      findings.witnesses.push_back(x);
  }

  DraftCell make(double lo, double hi, const Interval& at_lo, const Interval& at_hi, double slack) {
    DraftCell p{{lo, hi, -inf, -inf}, at_lo, at_hi, slack, std::log(domain_.width(lo, hi))};
    p.pinched = !domain_.discrete &&
                hi - lo <= 2 * epsilon * std::fabs(lo) + limits::nearest_to_zero &&
                domain_.after(lo) >= hi;
    p.settled = p.pinched || lo == hi;
    const Interval range = p.settled ? range_of_ends(p) : range_within(p);
    if (!usable(range) && !p.settled) {
      const double inside = inner_point(p);
      p.lost = bounds_.void_at(&lo, at_lo) && bounds_.void_at(&hi, at_hi) &&
               bounds_.void_at(&inside, bounds_.roughly_at(&inside));
      if (range.empty() && !p.lost) question(inside, range);
      p.settled = p.lost || range.empty();
    }
    // A pinched cell that overflows at both ends would hide the gap beside it.
    if (p.pinched && range.empty()) {
      p.lost = bounds_.void_at(&lo, at_lo) && bounds_.void_at(&hi, at_hi);
    }
    if (p.lost || range.empty()) return p;
    p.suspect = range.nan;
    p.lower = range.nan ? -inf : range.lo;
    p.upper = range.hi;
    return p;
  }

  double inner_point(const DraftCell& p) const {
    const double x = cut_point(p.lo, p.hi, false);
    return domain_.discrete ? std::floor(x) : x;
  }

  static Interval range_of_ends(const DraftCell& p) {
    return hull(p.at_lo.hi < inf ? p.at_lo : only_nan, p.at_hi.hi < inf ? p.at_hi : only_nan);
  }

  Interval range_within(DraftCell& p) {
    const Interval ends = hull(p.at_lo, p.at_hi);
    if (is_monotone(p.slack) && ends.finite()) return pad(ends, 0, p.slack);
    const Enclosure enclosure = bounds_.over(&p.lo, &p.hi);
    p.slack = ends.finite() ? enclosure.slack : inf;
    // The formula as written overflows here, and the log form will bound a smaller cell.
    if (enclosure.range.empty() && (usable(p.at_lo) || usable(p.at_hi))) return bounds::anything;
    return p.slack < inf ? intersect(enclosure.range, pad(ends, 0, p.slack)) : enclosure.range;
  }

  LogBounds& bounds_;
  const Domain& domain_;
};

}  // namespace rejectr
