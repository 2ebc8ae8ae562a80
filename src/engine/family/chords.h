// Adaptive rejection from a concave log density, without derivatives (Gilks, 1992).
//
// Beyond its two points, a chord lies above a concave function. Unlike a tangent it needs only
// bounds on values, and it serves kinks and whole numbers too.
#pragma once

#include "engine/family/concave.h"
#include "engine/family/proposal.h"

namespace rejectr {

class Chords {
 public:
  // Places points about the mode, and says whether they give an envelope. `form` must outlive it.
  bool cover(ConcaveForm& form, Interval support, bool discrete) {
    constexpr int most_steps = 80;
    form_ = &form;
    support_ = support;
    unit_ = discrete ? 1 : 0;
    size_ = 0;
    if (!start()) return false;
    for (int step = 0; step < most_steps; ++step) {
      const int side = side_to_explore();
      if (side == 0) return is_resolved() && weigh();
      if (!explore(side)) return false;
    }
    return false;
  }

  Proposal propose(Stream& stream) {
    double mass = stream.uniform() * total_;
    int i = 0;
    while (i + 1 < count_ && (mass -= pieces_[i].mass) >= 0) ++i;
    const Piece& p = pieces_[i];
    const double share = stream.uniform();
    double distance = p.fall == 0 ? share * p.length : -std::log1p(-share * p.fall) / p.decay;
    if (discrete()) distance = std::floor(distance);
    const double x = p.from + p.direction * distance;
    const double top = p.height - p.decay * std::fabs(x - p.from);
    const double log_height = top + std::log(1 - stream.uniform());
    if (!(distance < p.length) || !is_inside(x)) return {x, log_height, exactly(-inf)};
    const Interval value = form_->at(x);
    if (value.nan) return {x, log_height, {-inf, top, true}};
    if (value.lo > top + 1e-7 + 1e-14 * std::fabs(top)) throw Fault(Fault::mismatch, {x}, value.lo);
    return {x, log_height, value};
  }

  // Tightens the envelope at a point that it rejected, and says whether there still is one.
  bool learn(const Proposal& proposal) { return !insert(proposal.x, proposal.value) || weigh(); }

 private:
  static constexpr int most_points = 10;

  struct Point {
    double x, lo, hi;
  };

  struct Line {
    double x, y, slope;

    double at(double t) const {
      const double rise = slope * (t - x);
      return std::isinf(rise) ? rise : y + rise + 4 * epsilon * (std::fabs(y) + std::fabs(rise));
    }
  };

  // An exponential that decays from its higher end, and loses the share `fall` on the way.
  struct Piece {
    double from, direction, length, height, decay, fall, mass;
  };

  bool discrete() const { return unit_ > 0; }

  bool is_inside(double x) const {
    return discrete() ? support_.contains(x) : x > support_.lo && x < support_.hi;
  }

  bool start() {
    const double nearest = std::clamp(0.0, support_.lo, support_.hi);
    const double usual = std::max(1.0, std::floor(1e-6 * std::fabs(nearest)));
    const double step = discrete() ? 1 : std::min(usual, (support_.hi - support_.lo) / 3);
    const double margin = discrete() ? 1 : 1.25 * step;
    const double centre = std::min(std::max(0.0, support_.lo + margin), support_.hi - margin);
    return visit(centre - step) && visit(centre) && visit(centre + step);
  }

  bool visit(double x) { return is_inside(x) && insert(x, form_->at(x)); }

  bool insert(double x, const Interval& value) {
    if (!value.finite()) return false;
    int place = size_;
    while (place > 0 && points_[place - 1].x > x) --place;
    if (place > 0 && points_[place - 1].x == x) return false;
    for (int i = size_++; i > place; --i) points_[i] = points_[i - 1];
    points_[place] = {x, value.lo, value.hi};
    find_best();
    if (size_ <= most_points) return true;
    for (int i = least_useful(); i + 1 < size_; ++i) points_[i] = points_[i + 1];
    --size_;
    find_best();
    return true;
  }

  // An outer point that the tail can do without, or else the most crowded.
  int least_useful() const {
    const int side = 2 * best_ >= size_ ? -1 : 1, outer = outermost(side);
    if (points_[outer - side].hi < points_[best_].lo - 1) return outer;
    const auto room = [this](int i) {
      return i == best_ ? inf : points_[i + 1].x - points_[i - 1].x;
    };
    int crowded = 1;
    for (int i = 2; i + 1 < size_; ++i) crowded = room(i) < room(crowded) ? i : crowded;
    return crowded;
  }

  void find_best() {
    best_ = 0;
    for (int i = 1; i < size_; ++i) best_ = points_[i].lo > points_[best_].lo ? i : best_;
  }

  // The chord from point `i - side` through point `i`, tilted so that it holds beyond `i`.
  Line chord(int i, int side) const {
    const Point &near = points_[i], &far = points_[i - side];
    const double rise = (near.hi - far.lo) / std::fabs(near.x - far.x);
    return {near.x, near.hi, side * (rise + 4 * epsilon * std::fabs(rise))};
  }

  // From `a` up to `b`, which is left out.
  void add_piece(double a, double b, const Line& line) {
    if (!(a < b)) return;
    const bool rises = line.slope > 0;
    const double from = rises ? b - unit_ : a;
    pieces_[count_++] = {from, rises ? -1.0 : 1.0, b - a, line.at(from), std::fabs(line.slope), 0,
                         0};
  }

  // Covers what lies between points `i - 1` and `i`. Either chord holds throughout, so the place
  // where one takes over need not be exact.
  void add_gap(int i) {
    if (i == 0) return add_piece(support_.lo, points_[0].x, chord(0, -1));
    const double a = points_[i - 1].x;
    if (i == size_) return add_piece(a, support_.hi + unit_, chord(i - 1, 1));
    const double b = points_[i].x;
    if (i == 1) return add_piece(a, b, chord(i, -1));
    if (i == size_ - 1) return add_piece(a, b, chord(i - 1, 1));
    const Line left = chord(i - 1, 1), right = chord(i, -1);
    double meet = a + (right.at(a) - left.y) / (left.slope - right.slope);
    meet = meet > a ? std::min(discrete() ? std::floor(meet) + 1 : meet, b) : a + unit_;
    // Rounding can lift the end of a very steep chord far above the other.
    if (right.at(meet) > left.at(meet) + 0.5) meet = b;
    if (meet < b && left.at(meet - unit_) > right.at(meet - unit_) + 0.5) meet = a;
    add_piece(a, meet, left);
    add_piece(meet, b, right);
  }

  double top() const {
    double height = -inf;
    for (int i = 0; i < count_; ++i) height = std::max(height, pieces_[i].height);
    return height;
  }

  bool weigh() {
    count_ = 0;
    for (int i = 0; i <= size_; ++i) add_gap(i);
    const double level = top();
    total_ = 0;
    for (int i = 0; i < count_; ++i) {
      Piece& p = pieces_[i];
      const double drop = p.decay * p.length;
      p.fall = drop > 40 ? 1 : drop > 1e-15 ? -std::expm1(-drop) : 0;
      const double width =
          p.fall == 0 ? p.length : p.fall / (discrete() ? -std::expm1(-p.decay) : p.decay);
      total_ += p.mass = std::exp(p.height - level) * width;
    }
    return total_ > 1e-10 * std::fabs(points_[best_].x) * (1 - unit_) && total_ < 1e100;
  }

  // Whether the values have digits to spare, and whole numbers can be told apart.
  bool is_resolved() const {
    const Point& best = points_[best_];
    const double reach = std::max(-points_[0].x, points_[size_ - 1].x);
    return best.hi - best.lo < 1e-4 && (!discrete() || reach < 1e13);
  }

  int outermost(int side) const { return side < 0 ? 0 : size_ - 1; }
  double limit(int side) const { return side < 0 ? support_.lo : support_.hi; }
  double span() const { return points_[size_ - 1].x - points_[0].x; }

  // Whether the density has yet to fall on one side, with much room left to do so.
  bool is_open(int side) const {
    const Point& outer = points_[outermost(side)];
    return points_[best_].lo - outer.hi < 0.25 && std::fabs(limit(side) - outer.x) > 2 * span();
  }

  // How far the envelope rises above the best point, on one side of it.
  double excess(int side) {
    count_ = 0;
    add_gap(best_ + (side > 0 ? 1 : 0));
    return top() - points_[best_].hi;
  }

  // -1 or 1, or 0 if the envelope is close enough.
  int side_to_explore() {
    const int first = 2 * best_ < size_ ? -1 : 1;
    if (is_open(first)) return first;
    if (is_open(-first)) return -first;
    const double left = excess(-1), right = excess(1);
    return std::max(left, right) < 1.5 ? 0 : left > right ? -1 : 1;
  }

  double secant(int i) const {
    return (points_[i + 1].lo - points_[i].lo) / (points_[i + 1].x - points_[i].x);
  }

  // Minus the second derivative of the parabola through point `i` and its neighbours.
  double bend(int i) const {
    return std::max(2 * (secant(i - 1) - secant(i)) / (points_[i + 1].x - points_[i - 1].x), 0.0);
  }

  // Visits the top of a parabola or, if that is near, the place where it has fallen by 1. Where the
  // density is unlike a parabola, it halves the gap instead.
  bool explore(int side) {
    const bool open = is_open(side);
    const int i = open ? outermost(side) : best_, middle = std::clamp(i, 1, size_ - 2);
    const bool outer = i == outermost(side);
    const double x = points_[i].x,
                 room = std::fabs((outer ? limit(side) : points_[i + side].x) - x);
    const double k = bend(middle), between = 0.5 * (points_[middle].x + points_[middle + 1].x);
    const double slope = side * (secant(middle) - k * (x - between));
    const bool climbs = slope > 0 && slope * slope > k;
    double step = climbs ? slope / k : 2 / (std::sqrt(slope * slope + 2 * k) - slope);
    if (open) step = std::min(std::max(0.25 * span(), step), 8 * span());
    if (!outer && size_ > 3 && k * step * step > 0.1) {
      const double other = bend(middle > 1 ? middle - 1 : middle + 1);
      if (k > 4 * other || other > 4 * k) step = 0.5 * room;
    }
    if (!(step < 0.9 * room)) {
      const double inset = discrete() ? std::floor(0.5 / slope) : 0.5 / slope;
      if (outer && slope * room > 1 && visit(limit(side) - side * inset)) return true;
      step = 0.5 * room;
    }
    // A step may land where the density overflows.
    for (int tries = 0; tries < 12; ++tries, step /= 4) {
      if (visit(x + side * (discrete() ? std::max(std::round(step), 1.0) : step))) return true;
    }
    // The gap may be loose for want of a good chord on the other side.
    const int other = i - side;
    if (other < 0 || other >= size_) return false;
    const double half = 0.5 * x + 0.5 * points_[other].x;
    return visit(discrete() ? std::floor(half) : half);
  }

  ConcaveForm* form_ = nullptr;
  Interval support_;
  // The width of a point: 1 for whole numbers, and otherwise 0.
  double unit_ = 0;
  std::array<Point, most_points + 1> points_{};
  int size_ = 0, best_ = 0;
  std::array<Piece, 2 * most_points> pieces_{};
  int count_ = 0;
  double total_ = 0;
};

}  // namespace rejectr
