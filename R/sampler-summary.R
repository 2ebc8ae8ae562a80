#' What a sampler says of itself
#' @param sampler A `density_sampler`.
#' @return A list of `guarantee`, `reason`, `log`, `support`, `rate`, `log_mass`, and the `envelope`
#'   behind them, which is `NULL` for a vector that cannot be read.
#' @noRd
sampler_summary <- function(sampler) {
  model <- restore_model(environment(sampler))
  summary <- list(
    guarantee = model$envelope$guarantee %||% "checked", reason = model$target$reason,
    log = model$target$log, support = model$region
  )
  if (is.null(model$envelope)) return(c(summary, model$fit[c("rate", "log_mass")]))
  envelope <- plan_cells(model, 1e6)$envelope
  if (!is.null(envelope$support)) summary$support[c("lower", "upper")] <- envelope$support
  c(summary, list(rate = cell_rate(model, envelope), log_mass = envelope$log_mass, envelope = envelope))
}

#' The share of an envelope that lies under the target
#' @inheritParams store_model
#' @param envelope One of the model's envelopes.
#' @noRd
cell_rate <- function(model, envelope) {
  cells <- envelope$cells
  dimension <- length(model$region$lower)
  if (dimension == 1) {
    areas <- cells[4, ] + log(cell_widths(cells, model$region$discrete))
    area <- log_sum(c(areas, envelope$atoms[2, ]))
    return(exp(log_sum(envelope$log_mass) - log(2) - area))
  }
  # Bounds on boxes are too far apart to average, so a private run counts the acceptances.
  draws <- 2e4
  run <- with_stream(run_plan(plan_cells(model, 1e6), draws, run_settings(1, NULL, FALSE, FALSE)))
  if (is_fault(run)) NA_real_ else draws / run$proposals
}
