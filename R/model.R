# A model is a target on a region, with the envelope built for it. It is an environment, as a
# checked envelope widens when a value breaks it.

#' @inheritParams density_sampler
#' @param target A function.
#' @noRd
new_model <- function(target, lower, upper, log, args, discrete, modes, layout) {
  region <- check_region(lower, upper, check_flag(discrete, "discrete"))
  dimension <- length(region$lower)
  point <- numeric(dimension)
  if (dimension > 1) {
    check_limit(dimension, "box_dimensions", "The dimension")
    names(point) <- (if (length(lower) > 1) names(lower)) %||% (if (length(upper) > 1) names(upper))
  }
  layout <- check_choice(layout, "layout", c("auto", "point", "rows"))
  log <- check_flag(log, "log")
  model <- new.env(parent = emptyenv())
  model$target <- new_density(
    target, "target", log, args, region$discrete, point, if (dimension > 1) layout else "auto"
  )
  model$region <- region
  model$modes <- check_modes(modes, dimension)
  model
}

#' Give a model an envelope: the cells of a `survey`, or for a vector that cannot be read a `guide`
#' @param model A `new_model()`.
#' @param effort A number: how many draws the envelope is meant to serve.
#' @noRd
build_envelope <- function(model, effort) {
  target <- model$target
  model$effort <- effort
  model$tiers <- NULL
  if (length(target$point) == 1) {
    survey <- survey_density(target, model$region, effort, drop(model$modes))
  } else {
    survey <- if (!is.null(target$formula)) {
      vet_proof(partition_density(target$formula, model$region, effort), target)
    }
    if (is.null(survey)) model$guide <- find_guide(target, model$region, model$modes)
  }
  model$survey <- if (!is.null(survey)) require_survey(survey, target)
}

# Cells meant for at most this many draws leave so few undecided that a call of R would dominate.
small_effort <- 5e4

#' The draws that the finer cells of a call for `n` are meant to serve, later calls included
#' @param target A `new_density()` that was read.
#' @param n A number of draws.
#' @noRd
tier_effort <- function(target, n) {
  if (n <= 1e5) return(1e5)
  if (n > 1e7) return(1e8)
  # For a short formula of one variable, twice the cells cost only milliseconds, once.
  if (length(target$point) == 1 && ncol(target$formula) <= 50) 4e7 else 1e7
}

#' The plan for `n` draws. A proved model gets finer cells for a larger `n`, and keeps them.
#' @inheritParams build_envelope
#' @param n A number of draws.
#' @noRd
plan_cells <- function(model, n) {
  proved <- model$survey$guarantee == "proved"
  one_variable <- length(model$region$lower) == 1
  effort <- model$effort
  if (proved && n > 3 * effort) effort <- tier_effort(model$target, n)
  tier <- as.character(effort)
  plan <- model$tiers[[tier]]
  if (is.null(plan)) {
    target <- model$target
    survey <- if (effort > model$effort) partition_density(target$formula, model$region, effort)
    if (is.null(survey) || is_fault(survey)) survey <- model$survey
    if (!proved) effort <- 0
    plan <- list(
      route = "cells", target = target, formula = if (proved) target$formula,
      region = model$region, survey = survey, effort = effort,
      generator = make_generator(survey, model$region, effort),
      spare_r = proved && is_slow_in_r(target, few = one_variable && effort <= small_effort)
    )
    model$tiers[[tier]] <- plan
  }
  plan$by_bounds <- isTRUE(model$by_bounds)
  # Boxes leave many draws to be made again, which takes memory.
  proved_size <- if (one_variable) 2^22 else 2^19
  plan$segment_size <- if (proved) proved_size else checked_segment_size(n)
  plan
}

#' A function of points that gives the log density, for a plan on cells, or `NULL` to use the bounds
#' @param plan A `plan_cells()`.
#' @noRd
cell_evaluator <- function(plan) {
  if (plan$by_bounds) return(NULL)
  evaluate <- if (is.null(plan$formula)) log_density else read_log_density
  function(x) evaluate(plan$target, x)
}

#' Draw from a model, starting again whenever a value breaks its envelope
#' @inheritParams plan_cells
#' @param settings A `run_settings()`.
#' @param fault The `"mismatch"` fault of a short cut that was tried first, or `NULL`.
#' @return Plain draws.
#' @noRd
draw_from_model <- function(model, n, settings, fault = NULL) {
  if (!is.null(fault)) widen_envelope(model, fault, 0)
  point <- model$target$point
  check_size(n, length(point))
  for (restart in 0:stated_limits()[["restarts"]]) {
    run <- if (is.null(model$survey)) {
      draw_with_guide(model, n, settings)
    } else {
      run_plan(plan_cells(model, n), n, settings)
    }
    if (!is_fault(run)) return(dress_draws(run$draws, shape_of(n, point)))
    widen_envelope(model, run, restart)
  }
  abort_restless(run$x)
}

#' Rebuild a model's envelope so that it covers the value that broke it
#' @inheritParams build_envelope
#' @param fault A `"mismatch"` fault.
#' @param restart A number: how many restarts came before.
#' @noRd
widen_envelope <- function(model, fault, restart) {
  was_proved <- model$survey$guarantee == "proved"
  if (was_proved) give_up_proof(model$target, "R's value of `%s` left its bounds", fault$x)
  model$modes <- rbind(model$modes, fault$x)
  # Repeated breaks mean detail too fine for the search, so it looks harder and leaves more room.
  build_envelope(model, model$effort * 4)
  if (was_proved || is.null(model$survey)) return(invisible())
  if (fault$value == Inf) require_survey(new_fault("infinite_mass", fault$x), model$target)
  upper <- model$survey$cells[4, ]
  last <- length(upper)
  if (restart > 0) upper <- pmax(upper, c(upper[-1], -Inf), c(-Inf, upper[-last]))
  cell <- max(findInterval(fault$x, model$survey$cells[1, ]), 1)
  upper[cell] <- max(upper[cell], fault$value)
  if (restart > 1) upper <- raise_to_neighbours(upper, model$survey$cells, model$region, restart)
  model$survey$cells[4, ] <- upper + 0.1 * restart
}

#' Raise each cell to the highest one nearby, in stretches that grow with each restart
#' @param upper A numeric vector, the cells' log heights.
#' @param cells A numeric matrix of four rows.
#' @param region A `check_region()`.
#' @inheritParams widen_envelope
#' @noRd
raise_to_neighbours <- function(upper, cells, region, restart) {
  log_widths <- log(cell_widths(cells, region$discrete))
  raised <- stats::ave(upper, seq_along(upper) %/% 2^restart, FUN = max)
  # No cell may take more than a share of the mass, or a wide one would swamp the rest.
  most_mass <- log_sum(upper + log_widths) - log(length(upper)) + min(restart / 2, 2)
  pmax(upper, pmin(raised, most_mass - log_widths))
}
