// Entry points that run a plan. Each returns the draws and the count of proposals, or a fault.

#include <optional>

#include "engine/sample/fill-boxes.h"
#include "engine/sample/fill-pair.h"
#include "engine/sample/fill-table.h"
#include "r/callback-loop.h"
#include "r/plan-data.h"

using namespace rejectr;

namespace {

// What a sampler keeps between calls.
struct Generator {
  Generator(SEXP stored_envelope, const Domain& domain, double planned_draws) {
    if (domain.dimension() == 1) {
      table.emplace(table_of(stored_envelope, domain.discrete, planned_draws));
      return;
    }
    Boxes all{domain.dimension(), numbers(field(stored_envelope, "cells"))};
    require_intact(all.rows.size() % all.row_size() == 0);
    boxes.emplace(std::move(all), domain.discrete);
  }

  std::optional<Table> table;
  std::optional<BoxFiller> boxes;
};

Proposer native_proposer(const NativeProposal& native, Resolver& resolver, const Kernel& kernel) {
  return [&native, &resolver, &kernel](std::size_t count, Key key) {
    Rcpp::NumericVector y(Rcpp::no_init(static_cast<R_xlen_t>(count)));
    BlockRunner(table_filler(native.table, kernel), std::ref(resolver), 1, [](double) {
    }).fill({y.begin(), count, count, 1}, key);
    return Rcpp::RObject(y);
  };
}

Proposer r_proposer(SEXP propose) {
  return [propose](std::size_t count, Key) {
    const Rcpp::RObject y = call_r(propose, Rcpp::wrap(static_cast<int>(count)));
    require_intact(TYPEOF(y) == REALSXP);
    // The loop may move a proposal, and the sampler may have kept the vector.
    return Rcpp::RObject(Rcpp::clone(Rcpp::NumericVector(y)));
  };
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP make_generator(SEXP stored_envelope, SEXP region, double planned_draws) {
  return catching_faults([&] {
    return Rcpp::XPtr<Generator>(new Generator(stored_envelope, domain_of(region), planned_draws));
  });
}

// [[Rcpp::export(rng = false)]]
SEXP draw_from_cells(SEXP generator, SEXP plan, SEXP request, SEXP evaluate) {
  return catching_faults([&] {
    const Generator& source = *Rcpp::XPtr<Generator>(generator);
    const Domain domain = domain_of(field(plan, "region"));
    Job job(request, domain.dimension());
    Resolver resolver = density_resolver(evaluate, field(plan, "formula"), domain,
                                         number(field(plan, "spare_r")) != 0);
    return job.run_blocks(
        source.table ? table_filler(*source.table, job.kernel()) : std::cref(*source.boxes),
        std::ref(resolver));
  });
}

// [[Rcpp::export(rng = false)]]
SEXP draw_native_pair(SEXP plan, SEXP request, SEXP evaluate) {
  return catching_faults([&] {
    const Domain domain = domain_of(field(plan, "region"));
    const NativeProposal native(field(plan, "native"), number(field(plan, "planned_draws")));
    LogBounds ratio = ratio_bounds(plan);
    const Squeeze squeeze(ratio, domain, number(field(plan, "log_M")), slot_edges(native.table));
    Job job(request, 1);
    PairFiller filler(native.table,
                      density_bounds(formula_of(native.formula), native.domain, [] {}), squeeze,
                      domain, job.kernel());
    Resolver resolver = ratio_resolver(evaluate, plan);
    return job.run_blocks(std::ref(filler), std::ref(resolver));
  });
}

// `begin(index)` is called before each segment, and `propose(count)` unless the plan is native.
// [[Rcpp::export(rng = false)]]
SEXP draw_by_callback(SEXP plan, SEXP request, SEXP begin, SEXP propose, SEXP evaluate) {
  return catching_faults([&] {
    const Domain domain = domain_of(field(plan, "region"));
    const std::vector<double> bins = numbers(field(plan, "edges"));
    Job job(request, domain.dimension());
    std::optional<NativeProposal> native;
    std::optional<Resolver> native_resolver;
    if (field(plan, "native") != R_NilValue) {
      native.emplace(field(plan, "native"), number(field(plan, "planned_draws")));
      native_resolver.emplace(density_resolver(R_NilValue, native->formula, native->domain, false));
    }
    std::optional<Squeeze> squeeze;
    if (field(plan, "formulas") != R_NilValue) {
      LogBounds ratio = ratio_bounds(plan);
      squeeze.emplace(ratio, domain, number(field(plan, "log_M")), bins);
    }
    Resolver resolver = squeeze ? ratio_resolver(evaluate, plan)
                                : Resolver(PointFunction(evaluate), nullptr, 0, false);
    CallbackLoop loop(
        job, domain,
        native ? native_proposer(*native, *native_resolver, job.kernel()) : r_proposer(propose),
        squeeze ? &*squeeze : nullptr, resolver, bins);
    const double rate = number(field(plan, "rate"));
    const bool impatient = number(field(request, "impatient")) != 0;
    Rcpp::List result = job.run([&](Points part, Key key, std::uint64_t index) {
      call_r(begin, Rcpp::wrap(static_cast<double>(index)));
      return loop.fill(part, key, rate, impatient);
    });
    result.push_back(r_numbers(loop.counts()), "counts");
    return result;
  });
}

// Sets attributes on fresh draws, which R would copy first.
// [[Rcpp::export(rng = false)]]
SEXP set_attributes(SEXP draws, Rcpp::List attributes) {
  const Rcpp::CharacterVector names = attributes.names();
  for (R_xlen_t i = 0; i < attributes.size(); ++i) {
    Rf_setAttrib(draws, Rf_installChar(names[i]), attributes[i]);
  }
  return draws;
}
