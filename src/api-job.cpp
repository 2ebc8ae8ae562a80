// The entry points that every call of a sampler starts with: its state, and its job.
#include <thread>

#include "engine/math/limits.h"
#include "engine/simd/kernels.h"
#include "r/call.h"
#include "r/fields.h"

using namespace rejectr;

namespace {

// R converts or refuses whatever is not a plain whole number within the limits.
double count_from(SEXP x, double least, double most, const char* check) {
  const double count = plain_number(x);
  return count >= least && count <= most && count == std::floor(count) ? count
                                                                       : number(ask_r(check, {x}));
}

double thread_count(SEXP threads) {
  static SEXP const option = Rf_install("rejectr.threads");
  static const double usual = std::clamp(std::thread::hardware_concurrency(), 1U, 2U);
  if (threads == R_NilValue) threads = Rf_GetOption1(option);
  return threads == R_NilValue ? usual : count_from(threads, 1, limits::threads, "check_threads");
}

// The fastest, unless the option names one.
double kernel_index() {
  static SEXP const option = Rf_install("rejectr.kernel");
  SEXP name = Rf_GetOption1(option);
  return name == R_NilValue ? static_cast<double>(available_kernels().size())
                            : number(ask_r("check_kernel", {name}));
}

}  // namespace

// The state that a sampler's environment keeps for this process, or NULL.
// [[Rcpp::export(rng = false)]]
SEXP kept_state(SEXP home) {
  SEXP cache = Fields(home)["cache"];
  return TYPEOF(cache) == WEAKREFSXP ? R_WeakRefValue(cache) : R_NilValue;
}

// How much to draw, and how. R/run.R describes the fields.
// [[Rcpp::export(rng = false)]]
SEXP new_job(SEXP n, SEXP threads, SEXP max_proposals, SEXP progress, SEXP parallel) {
  static SEXP const names =
      constant_names({"n", "threads", "max_proposals", "limited", "progress", "parallel", "kernel",
                      "segment_size", "first_segment", "state", "given"});
  const double count = count_from(n, 0, limits::draws, "check_draw_count");
  const bool limited = max_proposals != R_NilValue;
  return Record(names)
      .add(Rf_ScalarReal(count))
      .add(Rf_ScalarReal(thread_count(threads)))
      .add(Rf_ScalarReal(
          limited ? count_from(max_proposals, 1, limits::proposals, "check_max_proposals")
                  : std::max(1e8, 1e4 * count)))
      .add(Rf_ScalarLogical(limited))
      .add(flag_from(progress, "progress"))
      .add(flag_from(parallel, "parallel"))
      .add(Rf_ScalarReal(kernel_index()))
      // For a route that calls R throughout: enough segments to share among workers, but not tiny.
      .add(Rf_ScalarReal(std::clamp(std::ceil(count / 16), 128.0, 65536.0)))
      .add(Rf_ScalarReal(0));
}
