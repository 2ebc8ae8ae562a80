# A sampler is a closure over `stored`, which is plain data, and a cache that saveRDS() leaves out.
# Saved samplers call draw_stored(), so its name and arguments can never change.
#
# Format 1 is a list of `format`; `target` (see target_recipe()); `formula` or `reason`; `region`;
# `modes`; `effort`; `survey` or `guide`; and `checksum`.

sampler_format <- 1L

# The stored cells serve calls of about this many draws. Finer ones are rebuilt when needed.
stored_effort <- 3e3

#' @param model A `new_model()` with its envelope.
#' @noRd
new_density_sampler <- function(model) {
  home <- new.env(parent = topenv())
  store_model(home, model)
  sampler <- function(n, ..., threads = NULL, max_proposals = NULL, progress = interactive(),
                      parallel = FALSE) {
    draw_stored(parent.env(environment()), n, threads, max_proposals, progress, parallel, ...)
  }
  environment(sampler) <- home
  class(sampler) <- c("density_sampler", "function")
  sampler
}

#' Keep a model in a sampler's environment
#' @param home An environment.
#' @inheritParams new_density_sampler
#' @noRd
store_model <- function(home, model) {
  stored <- list(
    format = sampler_format, target = target_recipe(model$target), formula = model$target$formula,
    reason = model$target$reason, vectorised = isTRUE(model$target$vectorised),
    log_scale = model$target$log_scale, region = model$region, modes = model$modes,
    effort = model$effort, survey = model$survey, guide = model$guide
  )
  stored$checksum <- stored_checksum(stored)
  home$stored <- stored
  home$cache <- rlang::new_weakref(home, model)
}

#' @param stored A list in the stored format.
#' @noRd
stored_checksum <- function(stored) {
  checksum(list(
    stored$formula, stored$survey$cells, stored$survey$atoms, stored$effort,
    as.numeric(c(unlist(stored$region), stored$target$log, length(stored$target$point))),
    as.numeric(identical(stored$survey$guarantee, "proved"))
  ))
}

#' @inheritParams stored_checksum
#' @noRd
is_intact <- function(stored) {
  target <- stored$target
  isTRUE(all(
    identical(stored$format, sampler_format), identical(stored$checksum, stored_checksum(stored)),
    is.function(target$fn), is.list(target$args), is.list(stored$survey %||% stored$guide),
    rlang::is_string(target$layout, c("auto", "point", "rows")), rlang::is_bool(target$log),
    is_number(stored$effort), stored$effort >= 0
  ))
}

#' The model of a sampler, rebuilt from what is stored if this process has not used it yet
#' @inheritParams store_model
#' @noRd
restore_model <- function(home) {
  model <- if (rlang::is_weakref(home$cache)) rlang::wref_value(home$cache)
  if (!is.null(model)) return(model)
  stored <- home$stored
  if (is.list(stored) && is_number(stored$format) && stored$format > sampler_format) {
    abort_rejectr("argument", c(
      "This sampler was saved by a later version of rejectr.",
      i = "Update the package."
    ))
  }
  if (!tryCatch(is_intact(stored), condition = function(condition) FALSE)) abort_damaged()
  model <- list2env(stored[c("region", "modes", "effort", "survey", "guide")], parent = emptyenv())
  reading <- list(
    formula = stored$formula, reason = stored$reason,
    vectorised = !is.null(stored$formula) && isTRUE(stored$vectorised)
  )
  model$target <- do.call(new_density, c(stored$target, list(reading = reading)), quote = TRUE)
  model$target$log_scale <- stored$log_scale
  home$cache <- rlang::new_weakref(home, model)
  model
}

#' @noRd
abort_damaged <- function() {
  abort_rejectr("argument", c(
    "This sampler is damaged.",
    i = "Build it again with {.fn density_sampler}."
  ))
}

#' The body of every sampler
#' @inheritParams store_model
#' @inheritParams rejection_sample
#' @noRd
draw_stored <- function(home, n, threads, max_proposals, progress, parallel, ...) {
  check_no_dots(...)
  n <- check_draw_count(n)
  settings <- run_settings(threads, max_proposals, progress, parallel)
  model <- restore_model(home)
  draws <- draw_from_model(model, n, settings)
  if (!identical(model$modes, home$stored$modes)) store_model(home, model)
  draws
}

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
#' @inheritParams new_density_sampler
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
