// A graph of new_graph(), imported once and kept for every later use.
#pragma once

#include <any>
#include <optional>

#include "engine/bound/log-bounds.h"
#include "r/call.h"
#include "r/fields.h"
#include "r/formula-data.h"

namespace rejectr {

class ImportedGraph {
 public:
  static ImportedGraph& of(SEXP graph) {
    return cached<ImportedGraph>(graph, [graph] { return new ImportedGraph(graph); });
  }

  const Domain& domain() const { return domain_; }

  // The bounds on the target, with a new allowance of work.
  LogBounds& bounds() {
    bounds_.renew();
    return bounds_;
  }

  // The bounds on log(target / proposal): everywhere that the pair is read, or for its proposals.
  LogBounds ratio() { return pair_.value().ratio(must_cover_, poll_r); }
  LogBounds ratio_of_proposals() { return pair_.value().ratio(false, poll_r); }

  // The last partition made, for a finer one to go on from.
  std::any partition;

 private:
  explicit ImportedGraph(SEXP graph)
      : domain_(provable_domain(field(graph, "region"))),
        must_cover_(number(field(graph, "must_cover")) != 0),
        bounds_(import(formula_of(field(graph, "formula")), field(graph, "proposal"))) {}

  static Domain provable_domain(SEXP region) {
    Domain domain = domain_of(region);
    require_intact(domain.dimension() <= limits::box_dimensions);
    for (int k = 0; k < domain.dimension(); ++k) {
      if (domain.range(k).empty()) throw Fault(Fault::no_mass);
    }
    return domain;
  }

  LogBounds import(const Formula& target, SEXP proposal) {
    if (proposal == R_NilValue) return density_bounds(target, domain_, poll_r);
    return pair_.emplace(target, formula_of(proposal), domain_).target(must_cover_, poll_r);
  }

  Domain domain_;
  bool must_cover_;
  std::optional<Pair> pair_;
  LogBounds bounds_;
};

}  // namespace rejectr
