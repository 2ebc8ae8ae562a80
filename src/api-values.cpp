// The entry point that evaluates a formula at many points, on several threads.
#include <atomic>
#include <cfloat>
#include <future>

#include "engine/graph/plain-formula.h"
#include "r/call.h"
#include "r/fault-data.h"
#include "r/fields.h"
#include "r/formula-data.h"

using namespace rejectr;

namespace {

// Operations that repay starting a thread, and that may pass between looks for an interrupt.
constexpr double work_for_thread = 3e5, work_between_polls = 1e7;

PlainFormula* import(SEXP graph) {
  const Domain domain = domain_of(field(graph, "region"));
  std::vector<Interval> ranges;
  for (int k = 0; k < domain.dimension(); ++k) {
    const double lo = domain.discrete ? domain.lower[k] : domain.after(domain.lower[k]);
    const double hi = domain.discrete ? domain.upper[k] : domain.before(domain.upper[k]);
    ranges.push_back({std::max(lo, -DBL_MAX), std::min(hi, DBL_MAX)});
  }
  return new PlainFormula(formula_of(field(graph, "formula")), ranges);
}

void evaluate_all(const PlainFormula& formula, const double* x, std::size_t count, double* values,
                  int threads, int shake) {
  const auto batch = static_cast<std::size_t>(
      std::clamp<double>(work_between_polls / formula.cost(), 1, PlainFormula::batch));
  std::atomic<std::size_t> next{0};
  const auto work = [&](bool calling) {
    std::vector<double> workspace = formula.workspace();
    double spent = 0;
    for (std::size_t first = next.fetch_add(batch); first < count; first = next.fetch_add(batch)) {
      formula.evaluate(x + first, count, std::min(batch, count - first), values + first, workspace,
                       shake);
      spent += formula.cost() * static_cast<double>(batch);
      if (!calling || spent < work_between_polls) continue;
      spent = 0;
      poll_r();
    }
  };
  const double useful = std::min(formula.cost() / work_for_thread, 1 / static_cast<double>(batch)) *
                        static_cast<double>(count);
  std::vector<std::future<void>> helpers;
  try {
    for (int t = 1; t < threads && t < useful; ++t) {
      helpers.push_back(std::async(std::launch::async, work, false));
    }
  } catch (const std::system_error&) {
    // A system that refuses a thread leaves the work to the others.
  }
  try {
    work(true);
  } catch (...) {
    next = count;
    throw;
  }
  for (std::future<void>& helper : helpers) helper.get();
}

}  // namespace

// The formula of a new_graph() at each row of `x`, as written and in plain doubles. It is NaN
// outside the region, and wherever the formula does not say what R gives. PlainFormula
// explains `shake`.
// [[Rcpp::export(rng = false)]]
SEXP evaluate_rows(SEXP graph, Rcpp::NumericMatrix x, int threads, int shake = 0) {
  return catching_faults([&]() -> SEXP {
    const PlainFormula& formula = cached<PlainFormula>(graph, [graph] { return import(graph); });
    require_intact(static_cast<std::size_t>(x.ncol()) == formula.dimension());
    Rcpp::NumericVector values(Rcpp::no_init(x.nrow()));
    evaluate_all(formula, x.begin(), x.nrow(), values.begin(), threads, shake);
    return values;
  });
}
