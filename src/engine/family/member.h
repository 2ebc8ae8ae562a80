// One member of a family, of any shape, under the cells of a partition.
#pragma once

#include "engine/envelope/partition.h"
#include "engine/family/steps.h"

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
      : bounds_(density_bounds(formula, domain, std::move(poll))),
        steps_(envelope_of(bounds_, domain), domain.discrete) {
    bounds_.poll_with(nullptr);
  }

  std::size_t cost() const { return bounds_.cost() * steps_.size(); }

  Proposal propose(Stream& stream) {
    Proposal proposal = steps_.propose(stream);
    if (proposal.value.lo == inf) return proposal;
    const Interval value = bounds_.roughly_at(&proposal.x);
    if (!value.nan) proposal.value = intersect(proposal.value, value);
    if (proposal.value.empty()) proposal.value = value;
    return proposal;
  }

 private:
  static Envelope envelope_of(LogBounds& bounds, const Domain& domain) {
    const auto partition = partition_line(bounds, domain, 0);
    if (!partition->findings().witnesses.empty()) throw Fault(Fault::invalid);
    return partition->cover();
  }

  LogBounds bounds_;
  Steps steps_;
};

}  // namespace rejectr
