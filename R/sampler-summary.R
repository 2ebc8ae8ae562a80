#' What a sampler says of itself
#' @param sampler A `density_sampler`.
#' @return A list of `guarantee`, `reason`, `log`, `support`, `rate`, `log_mass`, and the `survey`
#'   behind them, which is `NULL` for a vector that cannot be read.
#' @noRd
sampler_summary <- function(sampler) {
  model <- restore_model(environment(sampler))
  summary <- list(
    guarantee = model$survey$guarantee %||% "checked", reason = model$target$reason,
    log = model$target$log, support = model$region
  )
  if (is.null(model$survey)) return(c(summary, model$guide[c("rate", "log_mass")]))
  survey <- plan_cells(model, 1e6)$survey
  if (!is.null(survey$support)) summary$support[c("lower", "upper")] <- survey$support
  c(summary, list(rate = cell_rate(model, survey), log_mass = survey$log_mass, survey = survey))
}

#' The share of an envelope that lies under the target
#' @inheritParams store_model
#' @param survey One of the model's surveys.
#' @noRd
cell_rate <- function(model, survey) {
  cells <- survey$cells
  dimension <- length(model$region$lower)
  if (dimension == 1) {
    areas <- cells[4, ] + log(cell_widths(cells, model$region$discrete))
    envelope <- log_sum(c(areas, survey$atoms[2, ]))
    return(exp(log_sum(survey$log_mass) - log(2) - envelope))
  }
  # Bounds on boxes are too far apart to average, so a private run counts the acceptances.
  draws <- 2e4
  run <- with_stream(run_plan(plan_cells(model, 1e6), draws, run_settings(1, NULL, FALSE, FALSE)))
  if (is_fault(run)) NA_real_ else draws / run$proposals
}
