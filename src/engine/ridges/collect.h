// Collects terms into the ridges of a model, and checks that each is convex.
#pragma once

#include <map>

#include "engine/graph/log-form.h"
#include "engine/ridges/forms.h"
#include "engine/ridges/squares.h"

namespace rejectr::ridges {

class Collector {
 public:
  Collector(ExactExpression& e, FormReader& forms, const Domain& domain, Coordinates held)
      : e_(e), forms_(forms), factor_nodes_{forms.one(), -1} {
    model_.domain = domain;
    for (int k = 0; k < domain.dimension(); ++k) {
      places_.push_back(model_.dimension());
      ((held >> k & 1) != 0 ? model_.held : model_.free).push_back(k);
    }
    width_ = model_.dimension() + 1;
  }

  static Coordinates coordinates_of(const Form& form) {
    Coordinates found = 0;
    for (const Piece& piece : form) {
      if (piece.coordinate != no_coordinate) found |= Coordinates{1} << piece.coordinate;
    }
    return found;
  }

  // Each of these adds `weight` times something, over `rows` rows.

  void add(const Atom& atom, Form argument, Form weight, std::size_t rows) {
    if (&atom == &atom::linear) {
      linear_ = std::move(linear_) + total(forms_.times(weight, argument), rows);
      return;
    }
    if (&atom == &atom::square || &atom == &atom::absolute) {
      const int factor =
          e_.apply(&atom == &atom::square ? op::square : op::abs, take_factor(argument));
      weight = forms_.times(weight, {{factor, no_coordinate, Numbers(1)}});
    }
    for (const Piece& piece : weight) add_piece(atom, argument, never_negative(piece), rows);
  }

  void add_product(Form a, Form b, const Form& weight, std::size_t rows) {
    const int first = take_factor(a), factor = e_.apply(op::multiply, first, take_factor(b));
    if (factors_in(a).size() > 1 || factors_in(b).size() > 1) throw NotConvex{};
    for (const Piece& piece : forms_.times(weight, {{factor, no_coordinate, Numbers(1)}})) {
      const Piece scale = never_negative(piece);
      QuadraticForm& form = quadratics_.try_emplace(scale.factor, width_).first->second;
      for (std::size_t i = 0; i < rows; ++i) {
        if (is_zero(scale.numbers[i])) continue;
        form.add(scale.numbers[i], row_of(a, forms_.one(), i), row_of(b, forms_.one(), i));
      }
    }
  }

  // The node has no free coordinate.
  void add_fixed(int id, const Form& weight, std::size_t rows) {
    if (const auto form = FormReader::attempt([&] { return forms_.affine(id); })) {
      for (const Piece& piece : total(forms_.times(weight, *form), rows)) {
        rest_[piece.factor].push_back(piece.numbers[0]);
      }
      return;
    }
    for (const Piece& piece : weight) {
      Vector values(rows);
      for (std::size_t i = 0; i < rows; ++i) values[i] = piece.numbers[i].middle;
      const int scale = e_.column(std::make_shared<Column>(std::move(values)));
      const int term =
          e_.apply(op::select, scale, e_.apply(op::multiply, scale, id), e_.constant(0));
      if (e_.holds_sum(term)) throw NotConvex{};
      const int sum = e_.apply(op::sum, term, e_.constant(static_cast<double>(rows)));
      rest_[e_.apply(op::multiply, piece.factor, sum)].push_back({1, 0});
    }
  }

  Model model() {
    for (auto& [factor, form] : quadratics_) complete_squares(factor, form);
    for (const auto& [k, scale] : forms_.scales()) {
      model_.scales.push_back({k, index_of(scale)});
      rest_[e_.apply(op::log, scale)].push_back({1, 0});
    }
    add_limits();
    add_linear();
    require_domains();
    for (Ridges& some : model_.ridges) {
      if (some.atom == &atom::square) reduce_squares(some);
    }
    factor_nodes_[rest_factor] = rest();
    for (const int node : factor_nodes_) model_.factors.emplace_back(e_.extract(node));
    return std::move(model_);
  }

 private:
  static std::vector<int> factors_in(const Form& form) {
    std::vector<int> factors;
    for (const Piece& piece : form) factors.push_back(piece.factor);
    std::sort(factors.begin(), factors.end());
    factors.erase(std::unique(factors.begin(), factors.end()), factors.end());
    return factors;
  }

  // Divides a form by the factor that all its pieces share.
  int take_factor(Form& form) const {
    const std::vector<int> factors = factors_in(form);
    if (factors.size() != 1) return forms_.one();
    for (Piece& piece : form) piece.factor = forms_.one();
    return factors[0];
  }

  Piece never_negative(const Piece& weight) {
    const Interval range = e_.range(weight.factor);
    if (range.lo >= 0) return weight;
    if (!(range.hi <= 0)) throw NotConvex{};
    return {e_.apply(op::negate, weight.factor), no_coordinate,
            weight.numbers.with(Numbers(-1), product)};
  }

  std::vector<Ball> row_of(const Form& form, int factor, std::size_t i) const {
    std::vector<Ball> row(width_);
    for (const Piece& piece : form) {
      if (piece.factor != factor) continue;
      Ball& entry = row[piece.coordinate == no_coordinate ? width_ - 1 : places_[piece.coordinate]];
      entry = entry + piece.numbers[i];
    }
    return row;
  }

  int index_of(int factor) {
    const auto [entry, is_new] = factor_indices_.try_emplace(factor, factor_nodes_.size());
    if (factor == forms_.one()) return unit_factor;
    if (is_new) factor_nodes_.push_back(factor);
    return entry->second;
  }

  Ridges& ridges_for(const Atom& atom, int factor, std::vector<int> factors) {
    factors.push_back(factor);
    const auto [entry, is_new] = groups_.try_emplace({atom.name, factors}, model_.ridges.size());
    if (is_new) {
      factors.pop_back();
      Ridges some{&atom, index_of(factor), {}, 0, {}};
      for (const int part : factors)
        some.parts.push_back({index_of(part), {0, width_}, Vector(width_)});
      model_.ridges.push_back(std::move(some));
    }
    return model_.ridges[entry->second];
  }

  // The errors allow for the rounding of any sum of a row's products, by R or by us.
  void append(Part& part, const std::vector<Ball>& row) const {
    double* out = part.rows.add_row();
    for (int k = 0; k < width_; ++k) {
      if (!(row[k].magnitude() < 1e150)) throw NotConvex{};
      out[k] = row[k].middle;
      const double error = row[k].radius + 2 * (width_ + 8) * epsilon * std::fabs(out[k]);
      part.errors[k] = std::max(part.errors[k], error);
    }
  }

  void add_piece(const Atom& atom, const Form& argument, const Piece& weight, std::size_t rows) {
    if (weight.numbers.all(is_zero)) return;
    if (!weight.numbers.all([](Ball w) { return is_zero(w) || w.radius < 1e-3 * w.middle; })) {
      if (&atom != &atom::square) throw NotConvex{{coordinates_of(argument)}};
      return add_product(argument, argument, {weight}, rows);
    }
    // A lesser weight would not give a lower bound.
    if (can_be_negative(&atom) && weight.factor != forms_.one()) {
      throw NotConvex{{coordinates_of(argument)}};
    }
    std::vector<int> factors = factors_in(argument);
    if (factors.empty()) factors.push_back(forms_.one());
    Ridges& some = ridges_for(atom, weight.factor, factors);
    for (std::size_t i = 0; i < rows; ++i) {
      const Ball w = weight.numbers[i];
      if (is_zero(w)) continue;
      some.weights.push_back(&atom == &atom::wall ? 1 : w.middle);
      some.weight_error = std::max(some.weight_error, w.radius / w.middle);
      for (std::size_t p = 0; p < factors.size(); ++p)
        append(some.parts[p], row_of(argument, factors[p], i));
    }
  }

  // Products are convex only together with the squares that have the same factor.
  void complete_squares(int factor, QuadraticForm& form) {
    NotConvex failure;
    for (const int k : form.involved())
      failure.suspects.push_back(Coordinates{1} << model_.free[k]);
    Ridges& squares = ridges_for(atom::square, factor, {forms_.one()});
    Part& part = squares.parts[0];
    std::vector<Ball> row(width_);
    for (std::size_t i = 0; i < squares.weights.size(); ++i) {
      for (int k = 0; k < width_; ++k) row[k] = {part.rows[i][k], part.errors[k]};
      form.add({squares.weights[i], squares.weights[i] * squares.weight_error}, row, row);
    }
    const auto completed = form.complete_squares();
    if (!completed) throw NotConvex{failure};
    squares.weights.assign(completed->rows.rows(), 1.0);
    squares.weight_error = completed->error;
    part = {unit_factor, {0, width_}, Vector(width_)};
    for (std::size_t i = 0; i < squares.weights.size(); ++i) {
      for (int k = 0; k < width_; ++k) row[k] = {completed->rows[i][k], 0};
      append(part, row);
    }
    rest_[factor].push_back(completed->constant);
  }

  void add_limits() {
    for (const int k : model_.free) {
      const Form x{{forms_.one(), k, Numbers(1)}};
      const double lower = model_.domain.lower[k], upper = model_.domain.upper[k];
      if (lower > -inf) add(atom::wall, x + forms_.number(-lower), forms_.number(1), 1);
      if (upper < inf) add(atom::wall, -x + forms_.number(upper), forms_.number(1), 1);
    }
  }

  void add_linear() {
    Form sloped;
    for (const Piece& piece : linear_) {
      if (piece.coordinate == no_coordinate) {
        rest_[piece.factor].push_back(piece.numbers[0]);
      } else {
        sloped.push_back(piece);
      }
    }
    if (!sloped.empty()) add_piece(atom::linear, sloped, forms_.number(1)[0], 1);
  }

  // R's log of a negative number is NaN, which is an error and not a density of zero.
  void require_domains() const {
    for (const Ridges& some : model_.ridges) {
      for (std::size_t i = 0; i < some.weights.size() && some.atom == &atom::minus_log; ++i) {
        const Part& part = some.parts[0];
        const bool plain = some.parts.size() == 1 && part.factor == unit_factor;
        if (!plain || !(is_never_negative(part.rows[i]) || is_walled(part.rows[i])))
          throw NotConvex{};
      }
    }
  }

  bool is_never_negative(const double* row) const {
    double least = row[width_ - 1];
    for (int k = 0; k + 1 < width_; ++k) {
      const Vector& ends = row[k] > 0 ? model_.domain.lower : model_.domain.upper;
      if (row[k] != 0) least += row[k] * ends[model_.free[k]];
    }
    return least >= 0;
  }

  bool is_walled(const double* row) const {
    const auto walls = groups_.find({atom::wall.name, {forms_.one(), forms_.one()}});
    if (walls == groups_.end()) return false;
    const Matrix& rows = model_.ridges[walls->second].parts[0].rows;
    for (std::size_t i = 0; i < rows.rows(); ++i) {
      if (std::equal(row, row + width_, rows[i])) return true;
    }
    return false;
  }

  int rest() {
    std::vector<int> terms;
    for (const auto& [factor, shares] : rest_) {
      const Ball sum = Numbers(shares).total(0, shares.size());
      if (!(sum.magnitude() < 1e300)) throw NotConvex{};
      if (factor == forms_.one()) {
        model_.constant = sum.interval();
      } else if (!is_zero(sum)) {
        terms.push_back(
            e_.apply(op::pad_formula, e_.apply(op::multiply, e_.constant(sum.middle), factor)));
      }
    }
    return LogForm(e_).rewrite(e_.sum(std::move(terms)));
  }

  ExactExpression& e_;
  FormReader& forms_;
  Model model_;
  int width_ = 0;
  std::vector<int> places_, factor_nodes_;
  std::map<int, int> factor_indices_;
  std::map<std::pair<const char*, std::vector<int>>, std::size_t> groups_;
  std::map<int, QuadraticForm> quadratics_;
  std::map<int, std::vector<Ball>> rest_;
  Form linear_;
};

}  // namespace rejectr::ridges
