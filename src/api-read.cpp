// Entry points that read a density or a sampler.
#include <cfloat>
#include <optional>
#include <string>

#include "r/data.h"
#include "read/rules/densities.h"
#include "read/table.h"

using namespace rejectr;
using namespace rejectr::read;
using Rcpp::Named;

namespace {

// Runs `work`, and returns why it failed, or null. R's errors and warnings count as failures;
// other jumps, such as an interrupt, pass through.
template <class Work>
const char* attempt(Reader& reader, Work work) {
  struct Task {
    Reader& reader;
    Work& work;
    const char* why;
  } task{reader, work, "gives an error or a warning"};
  const auto body = [](void* data) -> SEXP {
    Task& task = *static_cast<Task*>(data);
    try {
      task.work();
      task.why = nullptr;
      return R_NilValue;
    } catch (const Unreadable& unreadable) {
      task.why = unreadable.why;
      return R_NilValue;
    } catch (const std::exception&) {
      task.why = "is too large to read";
      return R_NilValue;
    } catch (const Jump&) {
    }
    task.reader.resume_jump();
  };
  if (!reader.catching) {
    Rcpp::unwindProtect([&] { return body(&task); });
    return task.why;
  }
  SEXP classes = reader.keep(Rf_allocVector(STRSXP, 2));
  SET_STRING_ELT(classes, 0, Rf_mkChar("error"));
  SET_STRING_ELT(classes, 1, Rf_mkChar("warning"));
  Rcpp::unwindProtect([&] {
    return R_tryCatch(
        body, &task, classes, [](SEXP, void*) { return R_NilValue; }, nullptr, nullptr, nullptr);
  });
  return task.why;
}

SEXP reason_for(Reader& reader, const char* why) {
  SEXP text = nullptr;
  if (reader.culprit != R_NilValue) {
    attempt(reader, [&] {
      SEXP code = reader.keep(Rf_lang2(Rf_install("quote"), reader.culprit));
      SEXP quote =
          reader.keep(Rf_lang3(Rf_install(":::"), Rf_install("rejectr"), Rf_install("quote_code")));
      text = STRING_ELT(reader.evaluate_in_r(Rf_lang2(quote, code)), 0);
    });
  }
  const std::string subject = text ? Rf_translateCharUTF8(text) : "the function";
  return reader.keep(Rf_ScalarString(Rf_mkCharCE((subject + " " + why).c_str(), CE_UTF8)));
}

Value unknown_point(Reader& reader, SEXP point, bool discrete) {
  SEXP ids = reader.generate(XLENGTH(point), [&](R_xlen_t k) {
    const int variable = reader.graph.variable(static_cast<int>(k), {-DBL_MAX, DBL_MAX});
    if (discrete) reader.graph.declare_whole(variable);
    return Term{&reader.graph, variable};
  });
  for (SEXP shape : {R_DimSymbol, R_DimNamesSymbol, R_NamesSymbol}) {
    SEXP value = Rf_getAttrib(point, shape);
    if (value != R_NilValue) Rf_setAttrib(ids, shape, value);
  }
  const bool alone = XLENGTH(point) == 1 && dim_of(point) == R_NilValue;
  return {ids, Kind::symbolic, real, alone ? Extent::per_point : Extent::fixed};
}

// Reads a call that must give one number for each point.
Term read_call(Reader& reader, SEXP f, Bindings arguments, Extent extent) {
  Value value = reader.invoke({f}, std::move(arguments), reader.top);
  if (!value.numeric() || value.size() != 1 || value.mask) {
    throw Unreadable{"does not return one number"};
  }
  if (value.extent != extent) reader.vectorised = false;
  return reader.outcome(reader.term(reader.symbolic(value).r, 0));
}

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

SEXP formula_or_null(Reader& reader, const std::vector<Node>& nodes) {
  return nodes.empty() ? R_NilValue : reader.keep(r_formula(nodes));
}

// Returns null if a reading without `catching` fails.
SEXP read_density(SEXP f, SEXP args, SEXP point, bool log, bool discrete, bool catching) {
  Reader reader;
  reader.catching = catching;
  std::vector<Node> nodes;
  const char* why = attempt(reader, [&] {
    require(Rf_isVectorAtomic(point) && (TYPEOF(args) == VECSXP || args == R_NilValue));
    Bindings arguments{{R_NilValue, reader.ready(unknown_point(reader, point, discrete))}};
    for (R_xlen_t i = 0; i < Rf_xlength(args); ++i) {
      arguments.push_back({tag_at(names_of(args), i), reader.ready({VECTOR_ELT(args, i)})});
    }
    const Term value = read_call(reader, f, std::move(arguments), Extent::per_point);
    nodes = reader.graph.extract(log ? value.id : read::log(value).id);
  });
  if (why && !catching) return nullptr;
  SEXP reason = why ? reason_for(reader, why) : R_NilValue;
  SEXP formula = formula_or_null(reader, nodes);
  static SEXP const names = constant_names({"formula", "reason", "vectorised", "quiet"});
  const bool vectorised = !why && reader.vectorised;
  return Record(names)
      .add(formula)
      .add(reason)
      .add(Rf_ScalarLogical(vectorised))
      .add(Rf_ScalarLogical(vectorised && reader.quiet));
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
  return Rcpp::List::create(Named("family") = family,
                            Named("formula") = formula_or_null(reader, nodes),
                            Named("lower") = range.lo + 0.0, Named("upper") = range.hi + 0.0,
                            Named("discrete") = discrete);
}

}  // namespace

// The log of `f(point, ...args)` as a formula, which holds for finite doubles. A promise that `f`
// captured is forced only if its code can be read; once `f` has been called, none is in the way.
// [[Rcpp::export(rng = false)]]
SEXP read_function(SEXP f, SEXP args, SEXP point, bool log, bool discrete) {
  SEXP reading = read_density(f, args, point, log, discrete, false);
  return reading ? reading : read_density(f, args, point, log, discrete, true);
}

// What is certain about the draws of `rproposal(n)`, or of `rproposal()`.
// [[Rcpp::export(rng = false)]]
SEXP read_sampler(SEXP rproposal, bool takes_n) {
  const Rcpp::List reading = read_draws(rproposal, takes_n, false);
  const bool rounds = number(field(reading, "discrete")) != 0;
  return rounds ? read_draws(rproposal, takes_n, true) : reading;
}

// The names of the readable functions, each named by its topic.
// [[Rcpp::export(rng = false)]]
SEXP readable_names() {
  std::vector<std::string> names, topics;
  for (const Group& group : readable_table()) {
    for (const Readable& row : group.rows) {
      names.emplace_back(row.name);
      topics.emplace_back(group.topic);
    }
  }
  Rcpp::CharacterVector result = Rcpp::wrap(names);
  result.names() = topics;
  return result;
}
