# The Method of the user's own proposal. Its state has the `pair`, with a sampler, and the user's
# `log_constant`, which is `NULL` if it is to be found.

#' @param state An environment.
#' @noRd
build_pair <- function(state) state$bound <- bound_pair(state$pair)

#' Check the sampler and the constant, and run with the valid constant `state$log_M`
#' @inheritParams build_pair
#' @param job A `new_job()`.
#' @noRd
run_pair <- function(state, job) {
  pair <- state$pair
  bound <- state$bound
  if (is.null(state$matched)) {
    proposals <- job$n / expected_rate(bound, state$log_constant %||% bound$log_M)
    # A run that is about to be refused deserves only the smallest test of its sampler.
    hopeless <- !isTRUE(proposals <= native_budget(job))
    planned <- if (hopeless) 0 else min(proposals, 1e8)
    state$matched <- verify_sampler(pair, match_proposal(pair, planned))
  }
  if (!is.null(state$matched$log_gain)) bound$log_mass <- bound$log_mass + state$matched$log_gain
  require_constant(state$log_constant, bound, pair$log)
  state$log_M <- working_constant(state$log_constant, bound)
  run <- run_pair_plan(plan_pair(pair, bound, state$log_M, state$matched, job$n), job)
  if (!is_fault(run)) {
    verify_sampler(pair, check_proposals_made(pair, state$matched, run), run$proposals)
  }
  run
}

#' @inheritParams build_pair
#' @inheritParams repair_cells
#' @noRd
repair_pair <- function(state, fault, restart) {
  pair <- state$pair
  pair$modes <- rbind(pair$modes, fault$x)
  if (pair$dimension == 1) {
    pair$window[c("lower", "upper")] <- range(pair$window$lower, pair$window$upper, fault$x)
  }
  state$pair <- pair
  proved <- state$bound$guarantee == "proved"
  state$bound <- repair_bound(
    pair, state$bound, fault$x, if (proved) -Inf else fault$value, if (!proved) restart
  )
  # Repeated breaks mean detail too fine for a squeeze.
  if (restart > 1) state$bound$seen <- NULL
}

pair_method <- list(build = build_pair, run = run_pair, repair = repair_pair)
