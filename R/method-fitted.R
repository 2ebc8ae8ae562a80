# The Method of a fitted proposal. Its state is that of a sampler, with a `fit` for its envelope.

#' @param state A `new_sampler_state()`.
#' @noRd
build_fitted <- function(state) {
  state$fit <- fit_proposal(state$target, state$region, state$modes)
  state$pair <- NULL
}

#' @inheritParams build_fitted
#' @param job A `new_job()`.
#' @noRd
run_fitted <- function(state, job) {
  bound <- state$fit$bound
  state$pair <- state$pair %||% fitted_pair(state$target, state$fit$mixture, state$modes)
  run_pair_plan(plan_pair(state$pair, bound, bound$log_safe, list(), job$n), job)
}

#' @inheritParams build_fitted
#' @inheritParams repair_cells
#' @noRd
repair_fitted <- function(state, fault, restart) {
  fit <- state$fit
  broken <- fit$bound$log_safe
  state$modes <- state$pair$modes <- rbind(state$modes, fault$x)
  bound <- repair_bound(state$pair, fit$bound, fault$x, fault$value, restart)
  cost <- bound$log_safe - broken
  # A peak was missed, and a part of its own costs far less than a larger constant.
  if (cost > 1) return(build_fitted(state))
  state$fit[c("bound", "rate")] <- list(bound, fit$rate * exp(-cost))
}

fitted_method <- list(build = build_fitted, run = run_fitted, repair = repair_fitted)
