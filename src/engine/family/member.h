// One member of a family, of any shape, under the cells of a partition.
#pragma once

#include "engine/envelope/partition.h"
#include "engine/family/proposal.h"

namespace rejectr {

// `formula` with numbers in the place of its variables from 1 on.
inline Formula with_parameters(Formula formula, const double* parameters) {
  for (Node& node : formula) {
    if (node.op != op::variable || node.number == 0) continue;
    node = {op::constant, 0, 0, 0, parameters[static_cast<std::size_t>(node.number) - 1]};
  }
  return formula;
}

class MemberCells {
 public:
  // Throws a Fault if there is no proof, or none without a word from R.
  MemberCells(const Formula& formula, const Domain& domain, Poll poll)
      : bounds_(density_bounds(formula, domain, std::move(poll))), discrete_(domain.discrete) {
    const Partition partition(bounds_, domain, 0);
    if (!partition.findings().witnesses.empty()) throw Fault(Fault::invalid);
    bounds_.poll_with(nullptr);
    envelope_ = partition.envelope();
    const double level = partition.findings().log_mass.hi;
    double total = 0;
    masses_.reserve(envelope_.cells.size() + envelope_.atoms.size());
    for (const Cell& cell : envelope_.cells) {
      masses_.push_back(total += std::exp(cell.upper + std::log(width(cell)) - level));
    }
    for (const Atom& atom : envelope_.atoms) {
      masses_.push_back(total += std::exp(atom.log_mass - level));
    }
    if (!(total > 0 && total < inf)) throw Fault(Fault::loose);
  }

  std::size_t cost() const { return bounds_.cost() * masses_.size(); }

  // Unless `exactly_bounded`, a point under its cell's lower bound gets only the cell's bounds.
  Proposal propose(Stream& stream, bool exactly_bounded) {
    const double mass = stream.uniform() * masses_.back();
    const std::size_t i =
        std::upper_bound(masses_.begin(), masses_.end() - 1, mass) - masses_.begin();
    if (i >= envelope_.cells.size()) {
      return {envelope_.atoms[i - envelope_.cells.size()].x, -inf, exactly(inf)};
    }
    const Cell& cell = envelope_.cells[i];
    const double offset = stream.uniform() * width(cell);
    const double x = std::min(cell.lo + (discrete_ ? std::floor(offset) : offset), cell.hi);
    Proposal proposal{x, cell.upper + std::log(1 - stream.uniform()), {cell.lower, cell.upper}};
    if (proposal.accepted() && !exactly_bounded) return proposal;
    const Interval value = bounds_.roughly_at(&x);
    if (!value.nan) proposal.value = intersect(proposal.value, value);
    if (proposal.value.empty()) proposal.value = value;
    return proposal;
  }

 private:
  double width(const Cell& cell) const { return cell.hi - cell.lo + (discrete_ ? 1 : 0); }

  LogBounds bounds_;
  bool discrete_;
  Envelope envelope_;
  // Cumulative, over the cells and then the atoms.
  std::vector<double> masses_;
};

}  // namespace rejectr
