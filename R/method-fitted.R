# The Method of a fitted proposal. Its state is that of a sampler, with a `fit` for its envelope.
# The fit keeps the `formula` of a target that was read, for as long as R agrees with that.

#' @param state A `new_sampler_state()`.
#' @noRd
build_fitted <- function(state) {
  target <- state$target
  if (!is.null(target$graph)) {
    give_up_proof(target, "`%s` has many dimensions, and was not proved log-concave", NULL)
  }
  formula <- if (is.null(state$fit)) target$formula else state$fit$formula
  state$pair <- state$plain <- NULL
  fit <- if (!is.null(formula)) unless_formula_fails(fit_by_formula(state, formula))
  state$fit <- fit %||% fit_proposal(target, state$region, state$modes)
}

#' A `fit_proposal()` from the values of a formula, which R then audits
#' @inheritParams build_fitted
#' @param formula The target's formula.
#' @noRd
fit_by_formula <- function(state, formula) {
  graph <- new_graph(formula, state$region)
  fit <- fit_proposal(formula_twin(state$target, graph), state$region, state$modes)
  audited <- warped_twin(formula_twin(state$target, graph, audited = TRUE), fit$warp)
  height <- within_limits(function(x) probe_log_density(audited, x), fit$mixture$region)
  height(rbind(fit$bound$x, with_stream(draw_mixture(fit$mixture, 2000))))
  c(fit, list(formula = formula))
}

#' The target of a state in the coordinates of its mixture, by its formula if it has one
#' @inheritParams build_fitted
#' @param ... Options of `formula_twin()`.
#' @noRd
fitted_target <- function(state, ...) {
  formula <- state$fit$formula
  state$plain <- if (!is.null(formula)) state$plain %||% new_graph(formula, state$region)
  warped_twin(formula_twin(state$target, state$plain, ...), state$fit$warp)
}

#' @inheritParams build_fitted
#' @param job A `new_job()`.
#' @noRd
run_fitted <- function(state, job) {
  fit <- state$fit
  if (job$n > job$max_proposals * fit$rate) abort_poor_fit(fit$rate, job)
  target <- fitted_target(state, if (job$parallel) 1 else job$threads, audited = TRUE)
  state$pair <- state$pair %||% fitted_pair(target, fit$mixture, NULL)
  state$pair$target <- target
  plan <- plan_pair(state$pair, fit$bound, fit$bound$log_safe, list(), job$n)
  run <- unless_formula_fails(run_pair_plan(plan, job)) %||% new_fault("mismatch")
  if (is_fault(run, "hopeless")) abort_poor_fit(run$value, job)
  if (is.null(fit$warp)) return(run)
  if (!is_fault(run)) {
    run$draws <- c(unwarp_points(fit$warp, matrix(run$draws, job$n, length(target$point))))
  } else if (is_fault(run, "mismatch") && length(run$x) > 0) {
    run[c("warped", "x")] <- list(run$x, unwarp_points(fit$warp, rbind(run$x)))
  }
  run
}

#' Refuse a job of vectors that the sampler's own envelope would take too long over
#' @param rate A number, the acceptance rate.
#' @inheritParams run_fitted
#' @noRd
abort_poor_fit <- function(rate, job) {
  abort_rejectr("limit", c(
    "The draws would take about {format_count(job$n / rate)} proposals.",
    x = "The acceptance rate is about {signif(rate, 2)}.",
    x = "{.arg max_proposals} is {format_count(job$max_proposals)}.",
    i = "Ask for fewer draws, or raise {.arg max_proposals}.",
    i = advice_on_shape
  ), projected = job$n / rate)
}

#' @inheritParams build_fitted
#' @inheritParams repair_cells
#' @noRd
repair_fitted <- function(state, fault, restart) {
  fit <- state$fit
  # A fault without a point is the formula's.
  if (length(fault$x) == 0) {
    state$fit$formula <- NULL
    return(build_fitted(state))
  }
  state$modes <- rbind(state$modes, fault$x)
  pair <- state$pair
  pair$target <- fitted_target(state)
  pair$modes <- rbind(warp_points(fit$warp, state$modes), fault$warped)
  bound <- repair_bound(pair, fit$bound, fault$warped %||% fault$x, fault$value, restart)
  cost <- bound$log_safe - fit$bound$log_safe
  # A peak was missed, and a part of its own costs far less than a larger constant.
  if (cost > 1) return(build_fitted(state))
  state$fit[c("bound", "rate")] <- list(bound, fit$rate * exp(-cost))
}

fitted_method <- list(build = build_fitted, run = run_fitted, repair = repair_fitted)
