// Reads nodes as affine functions of the free coordinates, a row of data at a time.
#pragma once

#include <map>
#include <optional>
#include <unordered_map>

#include "engine/bound/series.h"
#include "engine/ridges/exact.h"

namespace rejectr::ridges {

// Thrown when a formula is no sum of convex ridges. Holding one of the `suspects` may make it one.
struct NotConvex {
  std::vector<Coordinates> suspects{};
};

// One number for each row of data, or one for them all.
class Numbers {
 public:
  explicit Numbers(std::vector<Ball> values)
      : values_(std::make_shared<const std::vector<Ball>>(std::move(values))) {}
  explicit Numbers(double value) : Numbers(std::vector<Ball>{{value, 0}}) {}

  std::size_t size() const { return values_->size(); }
  Ball operator[](std::size_t i) const { return (*values_)[size() == 1 ? 0 : i]; }

  template <class Combine>
  Numbers with(const Numbers& other, Combine combine) const {
    std::vector<Ball> result(std::max(size(), other.size()));
    for (std::size_t i = 0; i < result.size(); ++i) result[i] = combine((*this)[i], other[i]);
    return Numbers(std::move(result));
  }

  // Of the rows from `first` up to `last`, pairwise.
  Ball total(std::size_t first, std::size_t last) const {
    if (size() == 1) return Ball{static_cast<double>(last - first), 0} * (*this)[0];
    const std::size_t middle = first + (last - first) / 2;
    return middle == first ? (*this)[first] : total(first, middle) + total(middle, last);
  }

  template <class Test>
  bool all(Test test) const {
    return std::all_of(values_->begin(), values_->end(), test);
  }

 private:
  std::shared_ptr<const std::vector<Ball>> values_;
};

inline bool is_zero(Ball a) { return a.middle == 0; }

// A row that is left out stays so, whatever its other numbers are.
inline Ball product(Ball a, Ball b) {
  return a.magnitude() == 0 || b.magnitude() == 0 ? Ball{} : a * b;
}

// `numbers` times the node `factor`, times a free coordinate unless that is `no_coordinate`.
struct Piece {
  int factor, coordinate;
  Numbers numbers;
};

constexpr int no_coordinate = -1;

// A sum of pieces.
using Form = std::vector<Piece>;

inline Form operator+(Form a, const Form& b) {
  for (const Piece& piece : b) {
    const auto like = std::find_if(a.begin(), a.end(), [&](const Piece& other) {
      return other.factor == piece.factor && other.coordinate == piece.coordinate;
    });
    if (like == a.end()) {
      a.push_back(piece);
    } else {
      like->numbers = like->numbers.with(piece.numbers, std::plus<>());
    }
  }
  return a;
}

inline Form operator*(const Numbers& scale, const Form& a) {
  Form result;
  for (const Piece& piece : a) {
    Numbers numbers = piece.numbers.with(scale, product);
    if (numbers.all([](Ball b) { return b.magnitude() == 0; })) continue;
    result.push_back({piece.factor, piece.coordinate, std::move(numbers)});
  }
  return result;
}

inline Form operator*(double scale, const Form& a) { return Numbers(scale) * a; }
inline Form operator-(const Form& a) { return -1.0 * a; }

inline Form total(Form a, std::size_t rows) {
  for (Piece& piece : a) piece.numbers = Numbers(std::vector<Ball>{piece.numbers.total(0, rows)});
  return a;
}

// For some free coordinates, the node of a positive factor.
using Scales = std::map<int, int>;

class FormReader {
 public:
  // The forms are in the coordinates times their `scales`.
  FormReader(ExactExpression& e, Coordinates held, Scales scales)
      : e_(e), held_(held), one_(e.constant(1)), scales_(std::move(scales)) {}

  int one() const { return one_; }
  const Scales& scales() const { return scales_; }
  // The first factor that each coordinate was multiplied by.
  const Scales& multipliers() const { return multipliers_; }
  Coordinates free_in(int id) { return e_.coordinates(id) & ~held_; }
  Form number(double value) const { return {{one_, no_coordinate, Numbers(value)}}; }

  // One of `a` and `b` has no free coordinate.
  Form times(const Form& a, const Form& b) {
    Form result;
    for (const Piece& piece : a) {
      Form scaled = piece.numbers * b;
      for (Piece& other : scaled) {
        other.factor = product_of(piece.factor, other.factor);
        other.coordinate = std::max(piece.coordinate, other.coordinate);
      }
      result = std::move(result) + scaled;
    }
    if (result.size() > most_pieces) throw NotConvex{};
    return result;
  }

  // 1 in the rows where a test of the data alone is `outcome`, and 0 in the others.
  Numbers rows_where(int test, bool outcome) {
    const Numbers values = numbers(test);
    if (!values.all([](Ball value) { return value.radius == 0; })) throw NotConvex{};
    return values.with(values, [outcome](Ball value, Ball) {
      return Ball{is_zero(value) == outcome ? 0.0 : 1.0, 0};
    });
  }

  Form affine(int id) {
    if (const auto known = forms_.find(id); known != forms_.end()) return known->second;
    const Deeper deeper(depth_);
    return forms_[id] = read_affine(id);
  }

  // The form whose exponential is this node.
  Form logarithm(int id) {
    const Deeper deeper(depth_);
    const Node n = e_[id];
    if (n.op == op::exp) return affine(n.a);
    if (is_simple(id)) return read_simple(e_.apply(op::log, id));
    if (n.op == op::pad_libm || n.op == op::pad_formula) return logarithm(n.a);
    if (n.op == op::multiply) return logarithm(n.a) + logarithm(n.b);
    if (n.op == op::divide) return logarithm(n.a) + -logarithm(n.b);
    if (n.op == op::square) return 2 * logarithm(n.a);
    if (n.op == op::sqrt) return 0.5 * logarithm(n.a);
    if (n.op == op::power && (free_in(n.a) == 0 || free_in(n.b) == 0)) {
      return noting_factor(logarithm(n.a), affine(n.b));
    }
    throw blaming(id);
  }

  NotConvex blaming(int id) {
    const Node n = e_[id];
    if (n.op == op::select) return blaming(n.a);
    return {{free_in(n.b), free_in(n.a), free_in(id)}};
  }

  // The form that `read` gives, if it can.
  template <class Read>
  static std::optional<Form> attempt(Read read) {
    try {
      return read();
    } catch (const NotConvex&) {
      return std::nullopt;
    }
  }

 private:
  static constexpr std::size_t most_pieces = 4 * limits::sampler_dimensions;

  class Deeper {
   public:
    explicit Deeper(int& depth) : depth_(depth) {
      if (depth_ >= limits::depth) throw NotConvex{};
      ++depth_;
    }
    Deeper(const Deeper&) = delete;
    Deeper& operator=(const Deeper&) = delete;
    ~Deeper() { --depth_; }

   private:
    int& depth_;
  };

  // Whether a node is data alone, or a factor.
  bool is_simple(int id) {
    return e_.coordinates(id) == 0 || (free_in(id) == 0 && e_.rows(id) == 0);
  }

  Form read_simple(int id) {
    if (e_.coordinates(id) == 0) return {{one_, no_coordinate, numbers(id)}};
    return {{id, no_coordinate, Numbers(1)}};
  }

  Form read_variable(int k) {
    const auto scale = scales_.find(k);
    const int factor = scale == scales_.end() ? one_ : e_.apply(op::divide, one_, scale->second);
    return {{factor, k, Numbers(1)}};
  }

  int product_of(int a, int b) {
    const auto undoes = [this](int id, int other) {
      return e_[id].op == op::divide && e_[id].a == one_ && e_[id].b == other;
    };
    return (undoes(a, b) || undoes(b, a)) && e_.is_positive(a) ? one_
                                                               : e_.apply(op::multiply, a, b);
  }

  Form noting_factor(const Form& a, const Form& b) {
    for (const auto& [lone, other] : {std::pair(&a, &b), std::pair(&b, &a)}) {
      if (lone->size() != 1) continue;
      const int factor = lone->front().factor;
      if (factor == one_ || !e_.is_positive(factor)) continue;
      for (const Piece& piece : *other) {
        if (piece.coordinate != no_coordinate) multipliers_.try_emplace(piece.coordinate, factor);
      }
    }
    return times(a, b);
  }

  Form read_affine(int id) {
    if (is_simple(id)) return read_simple(id);
    const Node n = e_[id];
    if (n.op == op::variable) return read_variable(static_cast<int>(n.number));
    if (n.op == op::pad_libm || n.op == op::pad_formula) return affine(n.a);
    if (e_.is_sum_of_two(id)) return affine(n.a) + affine(n.b);
    if (n.op == op::subtract) return affine(n.a) + -affine(n.b);
    if (n.op == op::negate) return -affine(n.a);
    if (n.op == op::log) return logarithm(n.a);
    if (n.op == op::sum) return total(affine(n.a), static_cast<std::size_t>(e_[n.b].number));
    if (n.op == op::multiply && (free_in(n.a) == 0 || free_in(n.b) == 0)) {
      return noting_factor(affine(n.a), affine(n.b));
    }
    if (n.op == op::divide && free_in(n.b) == 0) {
      return noting_factor(affine(n.a), reciprocal(n.b));
    }
    if (n.op == op::select && e_.coordinates(n.a) == 0) {
      return rows_where(n.a, true) * affine(n.b) + rows_where(n.a, false) * affine(n.c);
    }
    if (free_in(id) == 0 && n.op == op::square) return times(affine(n.a), affine(n.a));
    if (free_in(id) == 0 && n.op == op::sqrt) return root(n.a);
    throw blaming(id);
  }

  // Applies a function that distributes over a product to a lone piece.
  template <class OfFactor, class OfNumber>
  Form of_piece(int id, OfFactor of_factor, OfNumber of_number) {
    const Form form = affine(id);
    if (form.size() != 1) throw NotConvex{};
    const Numbers& values = form[0].numbers;
    return {{of_factor(form[0].factor), no_coordinate, values.with(values, [&](Ball value, Ball) {
               return Ball::around(pad(of_number(value.interval()), epsilon));
             })}};
  }

  Form reciprocal(int id) {
    return of_piece(
        id, [this](int factor) { return e_.apply(op::divide, one_, factor); },
        [](Interval value) { return op::one / value; });
  }

  Form root(int id) {
    return of_piece(
        id, [this](int factor) { return e_.apply(op::sqrt, factor); }, bounds::sqrt);
  }

  Numbers numbers(int id) {
    const std::vector<Interval>& ranges = data(id);
    std::vector<Ball> values(ranges.size());
    std::transform(ranges.begin(), ranges.end(), values.begin(), Ball::around);
    return Numbers(std::move(values));
  }

  const std::vector<Interval>& data(int id) {
    if (const auto known = data_.find(id); known != data_.end()) return known->second;
    const Deeper deeper(depth_);
    const Node n = e_[id];
    std::vector<Interval> values(std::max(e_.rows(id), 1), e_.range(id));
    if (n.op == op::column) {
      const std::vector<double>& column = e_.data_of(id).values;
      std::transform(column.begin(), column.end(), values.begin(), exactly);
    } else if (n.op == op::sum) {
      values[0] = numbers(n.a).total(0, static_cast<std::size_t>(e_[n.b].number)).interval();
    } else if (n.op != op::constant) {
      const std::array<const std::vector<Interval>*, 3> in{&data(n.a), &data(n.b), &data(n.c)};
      for (std::size_t i = 0; i < values.size(); ++i) {
        const auto at = [&](int k) { return (*in[k])[in[k]->size() == 1 ? 0 : i]; };
        const std::array<Interval, 3> arguments{at(0), at(1), at(2)};
        values[i] = bound_node(n.with(0, 1, 2), arguments.data());
      }
    }
    return data_[id] = std::move(values);
  }

  ExactExpression& e_;
  Coordinates held_;
  int one_, depth_ = 0;
  Scales scales_, multipliers_;
  std::unordered_map<int, Form> forms_;
  std::unordered_map<int, std::vector<Interval>> data_;
};

}  // namespace rejectr::ridges
