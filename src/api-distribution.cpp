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
Interval hidden_range(LogBounds& bounds, const Enclosure& enclosure, double lo, double hi) {
  if (is_monotone(enclosure.slack)) return only_nan;
  if (enclosure.slack == inf) return enclosure.range;
  const Interval at_lo = bounds.at(lo), ends = hull(at_lo, bounds.at(hi));
  if (!ends.finite()) return enclosure.range;
  const bool only_rounding = enclosure.slack < 8 * (at_lo.hi - at_lo.lo);
  return only_rounding ? only_nan : intersect(enclosure.range, pad(ends, 0, enclosure.slack));
}

class Surveyor {
 public:
  Surveyor(LogBounds& bounds, bool discrete, double offset)
      : bounds_(bounds),
        discrete_(discrete),
        offset_(offset),
        outruns_windows_(bounds.entries() > longest_period ||
                         bounds.has_cycle_over(longest_period)) {}

  Survey operator()(double lo, double hi) const {
    // So little slack leaves no room for a ripple that a polynomial could miss.
    constexpr double smooth_slack = 0.1;
    const Enclosure enclosure = bounds_.over(&lo, &hi);
    Interval range = enclosure.range;
    if (range.nan) range.lo = -inf;
    Survey survey{lowered(range), lowered(hidden_range(bounds_, enclosure, lo, hi))};
    if (survey.hidden.empty() || range.hi == -inf || enclosure.slack < smooth_slack) {
      survey.texture = Texture::smooth;
    }
    if (survey.texture == Texture::smooth || enclosure.slack < inf) return survey;
    const std::optional<Break> step = bounds_.break_near(0, lo, cut_point(lo, hi, false), hi);
    // Steps that come often on whole numbers may have a period, and can be listed if not.
    if (step && (!discrete_ || step->count * longest_period < hi - lo)) {
      survey.step = discrete_ ? std::floor(step->before) : step->after;
      survey.texture = Texture::stepped;
    }
    if (discrete_ && outruns_windows_) survey.texture = Texture::stepped;
    return survey;
  }

 private:
  Interval lowered(Interval range) const { return {range.lo - offset_, range.hi - offset_, false}; }

  LogBounds& bounds_;
  bool discrete_;
  double offset_;
  bool outruns_windows_;
};

Integrand integrand_of(SEXP source) {
  const double offset = number(field(source, "offset"));
  const auto evaluate = [function = PointFunction(field(source, "log_density")),
                         offset](std::vector<double>& x) mutable {
    const double* values = REAL(function(r_numbers(x), x.size()));
    for (double& value : x) value = *values++ - offset;
  };
  SEXP graph = field(source, "graph");
  if (graph == R_NilValue) return {evaluate, nullptr, 1, 0};
  ImportedGraph& imported = ImportedGraph::of(graph);
  LogBounds& bounds = imported.bounds();
  return {evaluate, Surveyor(bounds, imported.domain().discrete, offset),
          static_cast<double>(bounds.cost()) + 1, bounds.entries()};
}

Quadrature quadrature_of(SEXP source) {
  const Integrand integrand = integrand_of(source);
  Rules rules(domain_of(field(source, "region")), numbers(field(source, "landmarks")),
              number(field(source, "offset")), integrand.entries > 0);
  return {std::move(rules), numbers(field(source, "cuts")), integrand};
}

std::size_t index_of(Side tail) { return tail == Side::lower ? 0 : 1; }

// An element of a call that lies far out in a tail: `place` is its point or its log probability.
struct Far {
  Side tail;
  double place;
  R_xlen_t index;
};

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

  // Calls `answer` on each far element, in falling order of place, with a distribution that
  // resolves it. None is kept, so no answer depends on earlier calls. False if some fell short.
  template <class Answer>
  bool resolve(SEXP source, std::vector<Far> far, std::vector<double> Wanted::*places,
               std::array<double, 2> depths, Answer answer) const {
    // Each place can take dozens of panels, so batches bound the memory.
    constexpr std::size_t batch = 4096;
    std::sort(far.begin(), far.end(), [](const Far& a, const Far& b) { return a.place > b.place; });
    bool resolved = true;
    for (std::size_t start = 0; start < far.size(); start += batch) {
      const std::size_t end = std::min(start + batch, far.size());
      std::array<Wanted, 2> wanted{{{{}, {}, depths[0]}, {{}, {}, depths[1]}}};
      for (std::size_t k = start; k < end; ++k) {
        (wanted[index_of(far[k].tail)].*places).push_back(far[k].place);
      }
      Quadrature deeper = quadrature_;
      if (!deeper.deepen(integrand_of(source), wanted[0], wanted[1])) resolved = false;
      const Distribution deep = deeper.distribution();
      for (std::size_t k = start; k < end; ++k) answer(deep, far[k]);
    }
    return resolved;
  }

 private:
  explicit Tabulation(SEXP source)
      : discrete_(domain_of(field(source, "region")).discrete),
        quadrature_(quadrature_of(source)),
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
    const double slack = discrete_slack - 8 * epsilon * level.log_p + std::min(own / 2, 0.25);
    return {level.log_p + (level.tail == Side::lower ? -slack : slack), level.tail};
  }

  Side tail;
  bool log;
};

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
    std::vector<Far> far;
    for (R_xlen_t i = 0; i < q.size(); ++i) {
      if ((i + 1) % poll_interval == 0) poll_r();
      p[i] = q[i];
      if (std::isnan(q[i])) continue;
      const Level level = table.usual().level_at(q[i]);
      p[i] = scale.from(level);
      const bool shows = log_p || level.tail == scale.tail;
      if (level.log_p < Quadrature::usual_depth && shows && table.usual().spans(q[i])) {
        far.push_back({level.tail, q[i], i});
      }
    }
    std::array<double, 2> depths{log_of_zero, log_of_zero};
    if (log_p) depths[index_of(scale.tail)] = -inf;
    const auto answer = [&](const Distribution& deep, const Far& element) {
      p[element.index] = scale.from(deep.level_at(element.place));
    };
    const bool resolved = table.resolve(source, std::move(far), &Wanted::points, depths, answer);
    return r_values(result, resolved, true);
  });
}

// `support` holds the quantiles of 0 and 1.
// [[Rcpp::export(rng = false)]]
SEXP quantiles_at(SEXP source, Rcpp::NumericVector probabilities, SEXP support, bool lower_tail,
                  bool log_p) {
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
    std::vector<Far> far;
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
        far.push_back({level.tail, level.log_p, i});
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
    // Each far quantile is kept beyond the one before, and beyond the bulk's edge, which `x` holds.
    std::array<double, 2> reached{inf, -inf};
    const auto answer = [&](const Distribution& deep, const Far& element) {
      const double point = deep.quantile({element.place, element.tail}), edge = x[element.index];
      double& last = reached[index_of(element.tail)];
      last = element.tail == Side::lower ? std::min({point, edge, last})
                                         : std::max({point, edge, last});
      x[element.index] = std::clamp(last, ends[0], ends[1]);
    };
    const bool resolved =
        table.resolve(source, std::move(far), &Wanted::log_ps, {-inf, -inf}, answer);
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
