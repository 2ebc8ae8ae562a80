// Entry points for the distribution of a sampler of one variable. Each takes an R list from
// distribution_of(), and C++ keeps the table that it derives from that.
#include <optional>

#include "engine/distribution/inverse.h"
#include "engine/distribution/quadrature.h"
#include "r/allocate.h"
#include "r/fault-data.h"
#include "r/graph.h"
#include "r/point-function.h"

using namespace rejectr;
using Rcpp::Named;

namespace {

// A smaller probability is zero unless its logarithm is asked for.
constexpr double log_of_zero = -750;
constexpr R_xlen_t poll_interval = 1 << 18;

// Bounds on a graph's log density between two points, unless its values there tell as much.
Interval hidden_range(LogBounds& bounds, double lo, double hi) {
  if (bounds.exhausted()) return only_nan;
  const Enclosure enclosure = bounds.over(&lo, &hi);
  if (is_monotone(enclosure.slack) || enclosure.range.hi == inf) return only_nan;
  if (enclosure.slack == inf) return enclosure.range;
  const Interval at_lo = bounds.at(lo), ends = hull(at_lo, bounds.at(hi));
  if (!ends.finite()) return enclosure.range;
  const bool only_rounding = enclosure.slack < 8 * (at_lo.hi - at_lo.lo);
  return only_rounding ? only_nan : intersect(enclosure.range, pad(ends, 0, enclosure.slack));
}

Integrand integrand_of(SEXP source) {
  const double offset = number(field(source, "offset"));
  SEXP graph = field(source, "graph");
  LogBounds* bounds = graph == R_NilValue ? nullptr : &ImportedGraph::of(graph).bounds();
  return {[function = PointFunction(field(source, "log_density")),
           offset](std::vector<double>& x) mutable {
            const double* values = REAL(function(r_numbers(x), x.size()));
            for (double& value : x) value = *values++ - offset;
          },
          [bounds, offset](double lo, double hi) {
            const Interval range = bounds ? hidden_range(*bounds, lo, hi) : only_nan;
            return Interval{range.lo - offset, range.hi - offset, false};
          }};
}

class Tabulation {
 public:
  static Tabulation& of(SEXP source) {
    return cached<Tabulation>(source, [source] { return new Tabulation(source); });
  }

  bool discrete() const { return discrete_; }
  double error() const { return quadrature_.error(); }
  const Distribution& usual() const { return usual_; }

  const Inverse& inverse() {
    if (!inverse_) inverse_ = discrete_ ? Inverse() : Inverse(usual_);
    return *inverse_;
  }

  // A distribution for one call, so that no answer depends on earlier calls. The flag says whether
  // it is as accurate as wanted.
  std::pair<Distribution, bool> deepened(SEXP source, const std::array<Wanted, 2>& wanted) const {
    Quadrature deeper = quadrature_;
    const bool resolved = deeper.deepen(integrand_of(source), wanted[0], wanted[1]);
    return {deeper.distribution(), resolved};
  }

 private:
  explicit Tabulation(SEXP source)
      : discrete_(domain_of(field(source, "region")).discrete),
        quadrature_(Rules(domain_of(field(source, "region")), numbers(field(source, "landmarks")),
                          number(field(source, "offset"))),
                    numbers(field(source, "cuts")), integrand_of(source)),
        usual_(quadrature_.distribution()) {}

  bool discrete_;
  Quadrature quadrature_;
  Distribution usual_;
  std::optional<Inverse> inverse_;
};

// How the user gives or takes probabilities.
struct Scale {
  Scale(bool lower_tail, bool log_p) : tail(lower_tail ? Side::lower : Side::upper), log(log_p) {}

  double from(Level level) const {
    if (level.tail == tail) return log ? level.log_p : std::exp(level.log_p);
    return log ? log_complement(level.log_p) : -std::expm1(level.log_p);
  }

  Level to_level(double p) const {
    if (log) return p <= log_half ? Level{p, tail} : Level{log_complement(p), opposite(tail)};
    return p <= 0.5 ? Level{std::log(p), tail} : Level{std::log(1 - p), opposite(tail)};
  }

  // Moves a level left by its rounding error, so that p and q invert each other on whole numbers.
  Level forgiving(Level level) const {
    const double own = log || level.tail == tail ? 0 : epsilon * std::exp(-level.log_p);
    const double slack = 1e-12 - 8 * epsilon * level.log_p + std::min(own / 2, 0.25);
    return {level.log_p + (level.tail == Side::lower ? -slack : slack), level.tail};
  }

  Side tail;
  bool log;
};

std::size_t index_of(Side tail) { return tail == Side::lower ? 0 : 1; }

SEXP r_values(SEXP values, bool resolved, bool all_valid) {
  return Rcpp::List::create(Named("values") = values, Named("resolved") = resolved,
                            Named("all_valid") = all_valid);
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP tabulate_distribution(SEXP source) {
  return catching_faults([&] {
    const Tabulation& table = Tabulation::of(source);
    return Rcpp::List::create(
        Named("log_mass") = table.usual().log_mass() + number(field(source, "offset")),
        Named("error") = table.error());
  });
}

// [[Rcpp::export(rng = false)]]
SEXP distribution_at(SEXP source, Rcpp::NumericVector q, bool lower_tail, bool log_p) {
  return catching_faults([&] {
    const Tabulation& table = Tabulation::of(source);
    const Scale scale(lower_tail, log_p);
    const Rcpp::Shield<SEXP> result(allocate_draws(q.size()));
    double* const p = REAL(result);
    std::array<Wanted, 2> wanted;
    wanted[0].depth = wanted[1].depth = log_of_zero;
    if (log_p) wanted[index_of(scale.tail)].depth = -inf;
    std::vector<R_xlen_t> far;
    for (R_xlen_t i = 0; i < q.size(); ++i) {
      if ((i + 1) % poll_interval == 0) poll_r();
      p[i] = q[i];
      if (std::isnan(q[i])) continue;
      const Level level = table.usual().level_at(q[i]);
      p[i] = scale.from(level);
      const bool shows = log_p || level.tail == scale.tail;
      if (level.log_p < Quadrature::usual_depth && shows && table.usual().spans(q[i])) {
        wanted[index_of(level.tail)].points.push_back(q[i]);
        far.push_back(i);
      }
    }
    if (far.empty()) return r_values(result, true, true);
    const auto [deep, resolved] = table.deepened(source, wanted);
    for (const R_xlen_t i : far) p[i] = scale.from(deep.level_at(q[i]));
    return r_values(result, resolved, true);
  });
}

// `support` holds the quantiles of 0 and 1.
// [[Rcpp::export(rng = false)]]
SEXP quantiles_at(SEXP source, Rcpp::NumericVector probabilities, SEXP support, bool lower_tail, bool log_p) {
  return catching_faults([&] {
    Tabulation& table = Tabulation::of(source);
    const Inverse& inverse = table.inverse();
    const Scale scale(lower_tail, log_p);
    const std::vector<double> ends = numbers(support);
    require_intact(ends.size() == 2 && ends[0] <= ends[1]);
    const R_xlen_t count = probabilities.size();
    const Rcpp::Shield<SEXP> result(allocate_draws(count));
    const double* const p = probabilities.begin();
    double* const x = REAL(result);
    std::array<Wanted, 2> wanted;
    std::vector<std::pair<R_xlen_t, Level>> far;
    bool all_valid = true;

    const auto by_bisection = [&](R_xlen_t i, double below) {
      if (std::isnan(p[i])) return p[i];
      if (log_p ? p[i] > 0 : p[i] < 0 || p[i] > 1) {
        all_valid = false;
        return R_NaN;
      }
      Level level = scale.to_level(p[i]);
      if (level.log_p == -inf) return ends[index_of(level.tail)];
      if (table.discrete()) level = scale.forgiving(level);
      if (level.log_p < Quadrature::usual_depth) {
        wanted[index_of(level.tail)].log_ps.push_back(level.log_p);
        far.emplace_back(i, level);
        level.log_p = Quadrature::usual_depth;
      }
      const Interval room = inverse.room_for(below);
      const double point = std::clamp(table.usual().quantile(level), room.lo, room.hi);
      return std::clamp(point, ends[0], ends[1]);
    };
    for (R_xlen_t start = 0; start < count; start += poll_interval) {
      if (start > 0) poll_r();
      for (R_xlen_t i = start; i < std::min(count, start + poll_interval); ++i) {
        const double given = log_p ? std::exp(p[i]) : p[i], below = lower_tail ? given : 1 - given;
        const double fast = inverse.covers(below) ? inverse(below) : not_a_number;
        x[i] = std::isnan(fast) ? by_bisection(i, below) : fast;
      }
    }
    if (far.empty()) return r_values(result, true, all_valid);
    const auto [deep, resolved] = table.deepened(source, wanted);
    for (const auto& [i, level] : far) {
      const double point = std::clamp(deep.quantile(level), ends[0], ends[1]);
      x[i] = level.tail == Side::lower ? std::min(point, x[i]) : std::max(point, x[i]);
    }
    return r_values(result, resolved, all_valid);
  });
}

// Bounds on the log density of one variable at each point, NaN where it has no value.
// [[Rcpp::export(rng = false)]]
SEXP enclose_points(SEXP graph, Rcpp::NumericVector x) {
  return catching_faults([&] {
    LogBounds& bounds = ImportedGraph::of(graph).bounds();
    Rcpp::NumericVector lower(x.size()), upper(x.size());
    for (R_xlen_t i = 0; i < x.size(); ++i) {
      const Interval value = bounds.at(x[i]);
      lower[i] = value.empty() ? R_NaN : value.lo;
      upper[i] = value.empty() ? R_NaN : value.hi;
    }
    return Rcpp::List::create(Named("lower") = lower, Named("upper") = upper);
  });
}
