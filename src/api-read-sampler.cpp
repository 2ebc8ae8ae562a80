// The entry point that reads an `rproposal`.
#include <cfloat>
#include <optional>

#include "engine/bound/range.h"
#include "r/formula-data.h"
#include "read/attempt.h"
#include "read/expand.h"
#include "read/rules/densities.h"

using namespace rejectr;
using namespace rejectr::read;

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
    const Interval range = graph.range(other);
    const bool known = range.finite() && range.hi - range.lo <= 1e-9 * range.magnitude();
    if (graph.varies(other) || !known) return std::nullopt;
    const double constant = range.middle();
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
Formula density_of(const Graph& source, const Draw& draw, Affine map, bool counts) {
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
  const Formula nodes = graph.extract(result.id);
  const bool degenerate = std::any_of(nodes.begin(), nodes.end(), [](const Node& node) {
    return node.op == op::unknown || node.op == op::equal || std::isnan(node.number);
  });
  return degenerate || !graph.varies(result.id) ? Formula{} : nodes;
}

// The number of a few digits that lies within `tolerance` of `x`, or else `x`.
double tidied(double x, double tolerance) {
  if (!std::isnormal(x)) return x;
  const double places = 5 - std::floor(std::log10(std::fabs(x)));
  const double scale = std::pow(10.0, std::fabs(places));
  const double rounded = places > 0 ? std::round(x * scale) / scale : std::round(x / scale) * scale;
  if (rounded != x && std::fabs(x) <= tolerance) return 0;
  return std::fabs(rounded - x) <= tolerance ? rounded : x;
}

Interval range_of(Term value, const std::vector<Draw>& draws) {
  Graph& graph = *value.graph;
  RangeFinder::Box box;
  std::vector<bool> whole;
  for (const Draw& draw : draws) {
    box.push_back(graph.range(draw.variable));
    whole.push_back(graph.is_whole(draw.variable));
  }
  const bool lattice = std::all_of(whole.begin(), whole.end(), [](bool is) { return is; });
  const Interval range = RangeFinder(expand(graph.extract(value.id)), whole).over(box);
  if (lattice || value.whole()) return range;
  // Padding moves an end by a few rounding errors, to where the density may have no value.
  const double scale = range.reaches_infinity() ? 1 : range.hi - range.lo;
  const auto end = [&](double x) { return tidied(x, 1e-14 * std::max(scale, std::fabs(x))); };
  return {end(range.lo), end(range.hi)};
}

struct Reading {
  const char* family = nullptr;
  Formula density{};
  Interval range = whole_line;
  bool discrete = false;
};

Reading read_draws(SEXP rproposal, bool takes_n, bool open_ends, bool catching = false) {
  Reader reader;
  reader.catching = catching;
  std::vector<Draw> draws;
  reader.draws = &draws;
  reader.open_ends = open_ends;
  Reading result;
  const char* why = attempt(reader, [&] {
    const Extent extent = takes_n ? Extent::per_point : Extent::fixed;
    const Value n{reader.keep(Rf_ScalarReal(1)), Kind::constant, 0, Extent::count};
    Bindings arguments;
    if (takes_n) arguments.push_back({R_NilValue, reader.ready(n)});
    const Term value = read_call(reader, rproposal, std::move(arguments), extent);
    require(reader.vectorised && !value.range().empty());
    if (draws.size() == 1 && draws[0].extent == extent && draws[0].log_density) {
      if (const auto map = affine_in(reader.graph, value.id, draws[0].variable)) {
        const bool counts = reader.graph.is_whole(draws[0].variable);
        result.density = density_of(reader.graph, draws[0], *map, counts);
      }
    }
    if (!result.density.empty()) result.family = draws[0].family;
    const Interval range = result.family ? value.range() : range_of(value, draws);
    require(!range.empty());
    result.range = range;
    result.discrete = value.whole();
  });
  return why && !catching ? read_draws(rproposal, takes_n, open_ends, true) : result;
}

}  // namespace

// What is certain about the draws of `rproposal(n)`, or of `rproposal()`.
// [[Rcpp::export(rng = false)]]
SEXP read_sampler(SEXP rproposal, bool takes_n) {
  Reading reading = read_draws(rproposal, takes_n, false);
  Interval& range = reading.range;
  if (reading.discrete && !reading.family) {
    // An end may be reached only where a continuous draw is at its own end. A tail stays a tail.
    const Interval open = intersect(range, read_draws(rproposal, takes_n, true).range);
    range = {range.lo == -inf ? -inf : open.lo, range.hi == inf ? inf : open.hi};
  }
  static SEXP const names = constant_names({"family", "formula", "lower", "upper", "discrete"});
  Record result(names);
  result.add(reading.family ? Rf_mkString(reading.family) : R_NilValue);
  result.add(reading.family ? r_formula(reading.density) : R_NilValue);
  result.add(Rf_ScalarReal(range.lo + 0.0)).add(Rf_ScalarReal(range.hi + 0.0));
  return result.add(Rf_ScalarLogical(reading.discrete));
}
