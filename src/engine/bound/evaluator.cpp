#include "engine/bound/evaluator.h"

#include "engine/bound/data-sum.h"

namespace rejectr {

Evaluator::Evaluator(Formula formula, int dimension)
    : form_(take_sums(formula, dimension), dimension), cost_(form_.cost()) {
  for (const DataSum& sum : sums_) cost_ += sum.cost();
}

Evaluator::Evaluator(const Evaluator&) = default;
Evaluator::Evaluator(Evaluator&&) noexcept = default;
Evaluator::~Evaluator() = default;

double Evaluator::cost_of_pass() const {
  double cost = 0;
  for (const DataSum& sum : sums_) cost += sum.cost_of_pass();
  return cost;
}

void Evaluator::forget() {
  for (DataSum& sum : sums_) sum.forget();
}

const Interval& Evaluator::at(const double* x, Work& work, const Need& need) {
  work.spend(form_.cost() + 8);
  const Interval& value = form_.at(x);
  if (!has_sums()) return value;
  for (DataSum& sum : sums_) sum.start(x, work);
  narrow_sums(need, work);
  return value;
}

// Sums are narrowed until their doubt is small beside the change across the box, so the bounds
// close in as boxes shrink.
Enclosure Evaluator::over(const double* lo, const double* hi, Work& work, double negligible) {
  constexpr double share_of_change = 0.25, least_width = 1e-4;
  work.spend(6 * form_.cost() + 8);
  Enclosure result = form_.over(lo, hi);
  if (!has_sums()) return result;
  for (DataSum& sum : sums_) sum.start(lo, hi, work);
  Need need{std::numeric_limits<double>::max(), negligible, false};
  narrow_sums(need, work);
  need = {need.width, -inf, true};
  while (true) {
    const Interval middle = centre();
    for (std::size_t i = 0; i < sums_.size(); ++i) form_.give(i, sums_[i].variation(work));
    result = form_.finish();
    if (!(result.range.hi >= negligible)) break;
    const double change = result.range.hi - middle.lo;
    if (change < inf) need.width = std::max(share_of_change * change, least_width);
    if (narrow_sums(need, work)) continue;
    // A box whose middle is negligible may be so throughout, and a few more blocks may show it.
    if (!(middle.hi < negligible) || !split_sums(work)) break;
  }
  // The ends of a cell are known only roughly, so they cannot stand for its parts.
  result.slack = std::max(result.slack, monotone_slack);
  return result;
}

bool Evaluator::gives_out_at(const double* x, Work& work) {
  at(x, work, {std::numeric_limits<double>::max(), -inf, false});
  return form_.gave_out() ||
         std::any_of(sums_.begin(), sums_.end(), [](DataSum& sum) { return sum.gave_out(); });
}

// Makes each sum an input of the formula that is left.
std::vector<Node> Evaluator::take_sums(Formula& formula, int dimension) {
  const auto is_sum = [](const Node& node) { return node.op == op::sum; };
  if (std::none_of(formula.begin(), formula.end(), is_sum)) return std::move(formula);
  nodes_.assign(formula.begin(), formula.end());
  for (Node& node : formula) {
    if (!is_sum(node)) continue;
    const int rows = static_cast<int>(formula[node.b].number);
    sums_.emplace_back(needed_for(formula, node.a), rows, dimension);
    node = {op::variable, 0, 0, 0, static_cast<double>(dimension)};
  }
  return needed_for(formula, static_cast<int>(formula.size()) - 1);
}

const Interval& Evaluator::centre() {
  return form_.centre_given([this](std::size_t i) { return sums_[i].centre(); });
}

// Says whether any sum changed.
bool Evaluator::narrow_sums(const Need& need, Work& work) {
  for (bool changed = false;; changed = true) {
    work.spend(2 * form_.cost());
    const bool thorough = need.thorough && !is_hopeless();
    const Interval& value = centre();
    const bool negligible = value.hi < need.negligible;
    if (doubt_in(value) <= need.width || (negligible && !value.nan)) return changed;
    form_.find_weights(weights_);
    bool narrowed = false;
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      const double weight = weights_[form_.inputs()[i]] * static_cast<double>(sums_.size());
      if (weight == 0) continue;
      const double wanted = std::min(need.width / weight, 1e300);
      narrowed = sums_[i].narrow(wanted, thorough && !negligible, work) || narrowed;
    }
    if (!narrowed) return changed;
  }
}

bool Evaluator::split_sums(Work& work) {
  bool split = false;
  for (DataSum& sum : sums_) split = sum.split_evenly(work) || split;
  return split;
}

// Whether the value would have no finite bounds even if the sums were known exactly.
bool Evaluator::is_hopeless() {
  const auto finite = [](const DataSum& sum) { return sum.centre().finite(); };
  const auto guess = [this](std::size_t i) { return exactly(sums_[i].centre().middle()); };
  return std::all_of(sums_.begin(), sums_.end(), finite) &&
         doubt_in(form_.centre_given(guess)) == inf;
}

}  // namespace rejectr
