// The entry point that reads an `rproposal`.
#include <cfloat>
#include <optional>

#include "r/formula-data.h"
#include "read/attempt.h"
#include "read/rules/densities.h"

using namespace rejectr;
using namespace rejectr::read;
using Rcpp::Named;

namespace {

struct Affine {
  double scale = 1, shift = 0;
};

// Writes the node `id` as `scale * variable + shift`, if that is how it was computed.
std::optional<Affine> affine_in(const Graph& graph, int id, int variable) {
  Affine map;
  while (id != variable) {
    const Node node = graph[id];
    const bool first_varies = graph.varies(node.a);
    const int other = first_varies ? node.b : node.a;
    if (graph.varies(other) || !graph.range(other).finite()) return std::nullopt;
    const double constant = graph.range(other).middle();
    if (node.op == op::negate) {
      map.scale = -map.scale;
    } else if (node.op == op::add || node.op == op::subtract) {
      const bool minus = node.op == op::subtract;
      map.shift += map.scale * (minus && first_varies ? -constant : constant);
      if (minus && !first_varies) map.scale = -map.scale;
    } else if (node.op == op::multiply) {
      map.scale *= constant;
    } else if (node.op == op::divide && first_varies) {
      map.scale /= constant;
    } else {
      return std::nullopt;
    }
    id = first_varies ? node.a : node.b;
  }
  if (!std::isnormal(map.scale) || !std::isfinite(map.shift)) return std::nullopt;
  return map;
}

// The log density of a mapped draw, or no nodes if its law is degenerate or not known.
std::vector<Node> density_of(const Graph& source, const Draw& draw, Affine map, bool counts) {
  if (counts && (std::fabs(map.scale) != 1 || map.shift != std::floor(map.shift))) return {};
  Graph graph;
  std::vector<Term> a{{&graph, graph.variable(0, {-DBL_MAX, DBL_MAX})}};
  if (counts) graph.declare_whole(a[0].id);
  for (const Term parameter : draw.parameters) {
    if (!source.is_constant(parameter.id)) return {};
    a.push_back(a[0].number(source[parameter.id].number));
  }
  // Where the family is closed under the map, the formula is the one that the user would write.
  const auto moved = [&](Term x) { return x * map.scale + map.shift; };
  Term result;
  if (draw.log_density == density::unif) {
    a = {a[0], moved(a[map.scale > 0 ? 1 : 2]), moved(a[map.scale > 0 ? 2 : 1])};
    result = density::unif(a.data());
  } else if (draw.log_density == density::norm || draw.log_density == density::cauchy ||
             draw.log_density == density::logis) {
    a = {a[0], moved(a[1]), a[2] * std::fabs(map.scale)};
    result = draw.log_density(a.data());
  } else {
    a[0] = map.scale == -1 ? map.shift - a[0] : (a[0] - map.shift) / map.scale;
    const Term jacobian = -log(a[0].number(std::fabs(map.scale)));
    result = loose_sum({draw.log_density(a.data()), jacobian});
  }
  const std::vector<Node> nodes = graph.extract(result.id);
  const bool degenerate = std::any_of(nodes.begin(), nodes.end(), [](const Node& node) {
    return node.op == op::unknown || node.op == op::equal || std::isnan(node.number);
  });
  return degenerate || !graph.varies(result.id) ? std::vector<Node>{} : nodes;
}

Rcpp::List read_draws(SEXP rproposal, bool takes_n, bool open_ends) {
  Reader reader;
  std::vector<Draw> draws;
  reader.draws = &draws;
  reader.open_ends = open_ends;
  std::vector<Node> nodes;
  Interval range = whole_line;
  bool discrete = false;
  attempt(reader, [&] {
    const Extent extent = takes_n ? Extent::per_point : Extent::fixed;
    const Value n{reader.keep(Rf_ScalarReal(1)), Kind::constant, 0, Extent::count};
    Bindings arguments;
    if (takes_n) arguments.push_back({R_NilValue, reader.ready(n)});
    const Term value = read_call(reader, rproposal, std::move(arguments), extent);
    require(reader.vectorised && !value.range().empty());
    range = value.range();
    discrete = value.whole();
    if (draws.size() != 1 || draws[0].extent != extent || !draws[0].log_density) return;
    if (const auto map = affine_in(reader.graph, value.id, draws[0].variable)) {
      nodes = density_of(reader.graph, draws[0], *map, reader.graph.is_whole(draws[0].variable));
    }
  });
  SEXP family = nodes.empty() ? R_NilValue : reader.keep(Rf_mkString(draws[0].family));
  return Rcpp::List::create(
      Named("family") = family,
      Named("formula") = nodes.empty() ? R_NilValue : reader.keep(r_formula(nodes)),
      Named("lower") = range.lo + 0.0, Named("upper") = range.hi + 0.0,
      Named("discrete") = discrete);
}

}  // namespace

// What is certain about the draws of `rproposal(n)`, or of `rproposal()`.
// [[Rcpp::export(rng = false)]]
SEXP read_sampler(SEXP rproposal, bool takes_n) {
  const Rcpp::List reading = read_draws(rproposal, takes_n, false);
  const bool rounds = number(field(reading, "discrete")) != 0;
  return rounds ? read_draws(rproposal, takes_n, true) : reading;
}
