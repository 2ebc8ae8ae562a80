#' What a sampler says of itself
#' @param sampler A `density_sampler`.
#' @return A list of `guarantee`, `reason`, `log`, `support`, `rate`, `log_mass`, and the `envelope`
#'   behind them, which is `NULL` for a vector that cannot be read.
#' @noRd
sampler_summary <- function(sampler) {
  state <- sampler_state(sampler)
  guarantee <- state_guarantee(state)
  summary <- list(
    guarantee = guarantee, reason = if (guarantee != "proved") state$target$reason,
    log = state$target$log, support = state$region
  )
  if (!is.null(state$ellipsoids)) {
    return(c(summary, rate = ellipsoid_rate(state, 1e4), state$ellipsoids["log_mass"]))
  }
  if (is.null(state$envelope)) return(c(summary, state$fit[c("rate", "log_mass")]))
  envelope <- plan_cells(state, 1e6)$envelope
  if (!is.null(envelope$support)) summary$support[c("lower", "upper")] <- envelope$support
  rate <- cell_rate(state, envelope)
  c(summary, list(rate = rate, log_mass = envelope$log_mass, envelope = envelope))
}

#' The guarantee of a sampler's state, which needs no plan
#' @inheritParams store_state
#' @noRd
state_guarantee <- function(state) {
  (state$envelope %||% state$ellipsoids %||% state$fit$bound)$guarantee
}

#' The share of an envelope that lies under the target
#' @inheritParams store_state
#' @param envelope One of the state's envelopes.
#' @noRd
cell_rate <- function(state, envelope) {
  if (length(state$region$lower) == 1) {
    areas <- cell_log_masses(cells_of(envelope), state$region$discrete)
    area <- log_sum(c(areas, atoms_of(envelope)$log_mass))
    return(exp(log_sum(envelope$log_mass) - log(2) - area))
  }
  # Bounds on boxes are too far apart to average, so a private run counts the acceptances.
  draws <- 2e4
  run <- with_stream(draw_cells(plan_cells(state, 1e6), new_job(draws, 1, NULL, FALSE, FALSE)))
  if (is_fault(run)) NA_real_ else draws / run$proposals
}
