// Entry points that run a plan. Each returns the draws and the count of proposals, or a fault.
#include "engine/sample/fillers.h"
#include "r/callback-loop.h"
#include "r/envelope-data.h"
#include "r/fault-data.h"
#include "r/graph.h"

using namespace rejectr;

namespace {

Table table_of(SEXP envelope, const Domain& domain, SEXP plan) {
  const int bits = slot_bits_for(number(field(plan, "planned_draws")));
  if (envelope == R_NilValue) return {domain.lower[0], domain.upper[0], bits};
  return {envelope_of(envelope), domain.discrete, bits};
}

// A recognised `rproposal`, generated here from the table of its density.
struct NativeProposal {
  explicit NativeProposal(SEXP plan)
      : graph(ImportedGraph::of(field(field(plan, "native"), "graph"))),
        table(table_of(field(field(plan, "native"), "envelope"), graph.domain(), plan)),
        resolver(PointFunction(R_NilValue), &graph.bounds()) {}

  Proposer proposer(const Kernel& kernel) {
    return [this, &kernel](std::size_t count, Key key) {
      Rcpp::NumericVector y(Rcpp::no_init(static_cast<R_xlen_t>(count)));
      BlockRunner(table_filler(table, kernel), std::ref(resolver), 1, [](double) {
      }).fill({y.begin(), count, count, 1}, key);
      return Rcpp::RObject(y);
    };
  }

  ImportedGraph& graph;
  Table table;
  Resolver resolver;
};

Resolver resolver_of(SEXP plan, PointFunction evaluate, LogBounds* bounds, double offset) {
  return {evaluate, bounds, offset, number(field(plan, "spare_r")) != 0};
}

// What settles a pair's proposals without R: the bounds of its graph, or those of a search.
struct PairSqueeze {
  PairSqueeze(SEXP plan, const Domain& domain, const std::vector<double>& edges)
      : log_constant(number(field(plan, "log_M"))) {
    if (SEXP graph = field(plan, "graph"); graph != R_NilValue) {
      ratio.emplace(ImportedGraph::of(graph).ratio_of_proposals());
      steps.emplace(*ratio, domain, log_constant, edges);
    } else if (SEXP searched = field(plan, "squeeze"); searched != R_NilValue) {
      steps.emplace(envelope_of(searched).cells, domain, log_constant, edges);
    }
  }

  // Only a pair with no graph needs R's function to `evaluate` it.
  Resolver resolver(SEXP plan, SEXP evaluate) {
    if (!ratio) return resolver_of(plan, PointFunction(evaluate), nullptr, log_constant);
    const auto pair = PointFunction::of_pair(field(plan, "target"), field(plan, "proposal"));
    return resolver_of(plan, pair, &*ratio, log_constant);
  }

  double log_constant;
  std::optional<LogBounds> ratio;
  std::optional<Squeeze> steps;
};

// All that a plan needs to draw without R.
struct NativePair {
  explicit NativePair(SEXP plan)
      : domain(domain_of(field(plan, "region"))),
        native(plan),
        squeeze(plan, domain, slot_edges(native.table)) {}

  Domain domain;
  NativeProposal native;
  PairSqueeze squeeze;
};

Proposer r_proposer(SEXP propose) {
  return [propose](std::size_t count, Key) {
    const Rcpp::RObject y = call_r(propose, Rcpp::wrap(static_cast<int>(count)));
    require_intact(TYPEOF(y) == REALSXP);
    // The loop may move a proposal, and the sampler may have kept the vector.
    return Rcpp::RObject(Rcpp::clone(Rcpp::NumericVector(y)));
  };
}

}  // namespace

// A job `by_bounds` does not call the target.
// [[Rcpp::export(rng = false)]]
SEXP draw_cells(SEXP plan, SEXP request) {
  return catching_faults([&] {
    const Domain domain = domain_of(field(plan, "region"));
    SEXP envelope = field(plan, "envelope"), graph = field(plan, "graph");
    SEXP target = field(request, "by_bounds") == R_NilValue ? field(plan, "target") : R_NilValue;
    Resolver resolver =
        resolver_of(plan, PointFunction::of_target(target),
                    graph == R_NilValue ? nullptr : &ImportedGraph::of(graph).bounds(), 0);
    Job job(request, plan, domain.dimension());
    if (domain.dimension() == 1) {
      const Table& table =
          cached<Table>(plan, [&] { return new Table(table_of(envelope, domain, plan)); });
      return job.run_blocks(table_filler(table, job.kernel()), std::ref(resolver));
    }
    const Filler& boxes = cached<Filler>(plan, [&] {
      return new Filler(box_filler(boxes_of(envelope, domain.dimension()), domain.discrete));
    });
    return job.run_blocks(std::cref(boxes), std::ref(resolver));
  });
}

// [[Rcpp::export(rng = false)]]
SEXP draw_native_pair(SEXP plan, SEXP request, SEXP evaluate) {
  return catching_faults([&] {
    NativePair& pair = cached<NativePair>(plan, [&] { return new NativePair(plan); });
    Job job(request, plan, 1);
    const Filler filler = pair_filler(pair.native.table, pair.native.graph.bounds(),
                                      pair.squeeze.steps.value(), pair.domain, job.kernel());
    Resolver resolver = pair.squeeze.resolver(plan, evaluate);
    return job.run_blocks(filler, std::ref(resolver));
  });
}

// `begin(index)` is called before each segment, and `propose(count)` unless the plan is native.
// [[Rcpp::export(rng = false)]]
SEXP draw_by_callback(SEXP plan, SEXP request, SEXP begin, SEXP propose, SEXP evaluate) {
  return catching_faults([&] {
    const Domain domain = domain_of(field(plan, "region"));
    const std::vector<double> bins = numbers(field(plan, "edges"));
    const double rate = number(field(plan, "rate"));
    Job job(request, plan, domain.dimension());
    std::optional<NativeProposal> native;
    if (field(plan, "native") != R_NilValue) native.emplace(plan);
    PairSqueeze squeeze(plan, domain, bins);
    Resolver resolver = squeeze.resolver(plan, evaluate);
    CallbackLoop loop(job, domain, native ? native->proposer(job.kernel()) : r_proposer(propose),
                      squeeze.steps ? &*squeeze.steps : nullptr, resolver, bins);
    const bool impatient = number(field(request, "limited")) == 0 && domain.dimension() > 1;
    Rcpp::List result = job.run([&](Points part, Key key, std::uint64_t index) {
      call_r(begin, Rcpp::Shield<SEXP>(Rf_ScalarReal(static_cast<double>(index))));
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
