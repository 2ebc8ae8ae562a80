// The entry point that compares the density of a recognised sampler with the stated one.
#include "api.h"
#include "r/call.h"
#include "r/envelope-data.h"
#include "r/formula-data.h"

using namespace rejectr;
using Protected = Rcpp::Shield<SEXP>;

namespace {

// Points at both ends of some cells and inside them, each with the log width of its cell.
struct Probes {
  void add(double lo, double hi) {
    const double width = limits.width(lo, hi);
    for (const double share : {1e-9, 0.382, 1 - 1e-9}) {
      const double offset = limits.discrete ? std::floor(share * width) : share * width;
      const double point = std::min(lo + offset, hi);
      if (!(point >= limits.lower[0] && point <= limits.upper[0])) continue;
      x.push_back(point);
      log_width.push_back(std::log(width));
    }
  }

  // At most `most` of the envelope's cells, evenly chosen.
  void add_cells(SEXP envelope, std::size_t most) {
    const std::vector<Cell> cells = envelope_of(envelope).cells;
    const std::size_t count = std::min(cells.size(), most);
    for (std::size_t i = 0; i < count; ++i) {
      const Cell& cell = cells[i == 0 ? 0 : i * (cells.size() - 1) / (count - 1)];
      add(cell.lo, cell.hi);
    }
  }

  Domain limits;
  std::vector<double> x{}, log_width{};
};

struct Comparison {
  double x, stated, drawn, log_weight;

  double gap() const { return stated - drawn; }
};

// The two log densities at each probe where either has mass that matters.
std::vector<Comparison> compare(SEXP pair, SEXP native) {
  const Domain own = domain_of(field(native, "region"));
  SEXP envelope = field(pair, "proposal_envelope"), own_envelope = field(native, "envelope");
  Probes probes{domain_of(field(pair, "limits"))};
  probes.add_cells(envelope, SIZE_MAX);
  own_envelope == R_NilValue ? probes.add(own.lower[0], own.upper[0])
                             : probes.add_cells(own_envelope, 100);
  const Protected x(r_numbers(probes.x));
  const std::vector<double> stated =
      numbers(ask_r("exact_log_density", {field(pair, "proposal"), field(pair, "limits"), x}));
  const std::vector<double> drawn = numbers(evaluate_graph(field(native, "graph"), x));
  require_intact(stated.size() == probes.x.size());
  const double log_mass = numbers(field(envelope, "log_mass")).at(1);
  std::vector<Comparison> heavy;
  for (std::size_t i = 0; i < stated.size(); ++i) {
    const double point = probes.x[i];
    const double height = point >= own.lower[0] && point <= own.upper[0] ? drawn[i] : -inf;
    if (std::isnan(stated[i]) || std::isnan(height)) continue;
    const double weight = std::max(stated[i] - log_mass, height) + probes.log_width[i];
    if (weight > -18 && weight < inf) heavy.push_back({point, stated[i], height, weight});
  }
  return heavy;
}

}  // namespace

// The heaviest point `x` at which the `stated` log density of a pair's proposal and the `drawn` one
// of its native_proposal() do not differ by their usual amount. NULL if there is none.
// [[Rcpp::export(rng = false)]]
SEXP find_disproportion(SEXP pair, SEXP native) {
  std::vector<Comparison> points = compare(pair, native);
  std::stable_sort(points.begin(), points.end(),
                   [](auto& a, auto& b) { return a.log_weight > b.log_weight; });
  const auto typical = std::find_if(points.begin(), points.end(),
                                    [](auto& point) { return std::isfinite(point.gap()); });
  for (const Comparison& point : points) {
    if (typical != points.end() && std::fabs(point.gap() - typical->gap()) <= 1e-6) continue;
    static SEXP const names = constant_names({"x", "stated", "drawn"});
    Record result(names);
    for (const double part : {point.x, point.stated, point.drawn}) result.add(Rf_ScalarReal(part));
    return result;
  }
  return R_NilValue;
}
