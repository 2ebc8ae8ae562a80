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
  model$target <- new_target(
    target, "target", log, args, region$discrete, point, if (dimension > 1) layout else "auto"
  )
  model$region <- region
  model$modes <- check_modes(modes, dimension)
  model
}

#' Give a model an envelope: the cells of a `envelope`, or for a vector that cannot be read a `fit`
#' @param model A `new_model()`.
#' @param planned_draws A number: how many draws the envelope is meant to serve.
#' @noRd
build_envelope <- function(model, planned_draws) {
  target <- model$target
  model$planned_draws <- planned_draws
  model$refinements <- NULL
  if (length(target$point) == 1) {
    envelope <- find_envelope(target, model$region, planned_draws, drop(model$modes))
  } else {
    envelope <- if (!is.null(target$formula)) {
      confirm_proof(partition_density(target$formula, model$region, planned_draws), target)
    }
    if (is.null(envelope)) model$fit <- fit_proposal(target, model$region, model$modes)
  }
  model$envelope <- if (!is.null(envelope)) require_envelope(envelope, target)
}

# Cells meant for at most this many draws leave so few undecided that a call of R would dominate.
few_draws <- 5e4

#' The draws that the finer cells of a call for `n` are meant to serve, later calls included
#' @param target A `new_target()` that was read.
#' @param n A number of draws.
#' @noRd
refined_draws <- function(target, n) {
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
  proved <- model$envelope$guarantee == "proved"
  one_variable <- length(model$region$lower) == 1
  planned_draws <- model$planned_draws
  if (proved && n > 3 * planned_draws) planned_draws <- refined_draws(model$target, n)
  refinement <- as.character(planned_draws)
  plan <- model$refinements[[refinement]]
  if (is.null(plan)) {
    target <- model$target
    envelope <- if (planned_draws > model$planned_draws) partition_density(target$formula, model$region, planned_draws)
    if (is.null(envelope) || is_fault(envelope)) envelope <- model$envelope
    if (!proved) planned_draws <- 0
    plan <- list(
      route = "cells", target = target, formula = if (proved) target$formula,
      region = model$region, envelope = envelope, planned_draws = planned_draws,
      generator = make_generator(envelope, model$region, planned_draws),
      spare_r = proved && is_slow_in_r(target, few = one_variable && planned_draws <= few_draws)
    )
    model$refinements[[refinement]] <- plan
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
  if (!is.null(fault)) repair_envelope(model, fault, 0)
  point <- model$target$point
  check_size(n, length(point))
  for (restart in 0:stated_limits()[["restarts"]]) {
    run <- if (is.null(model$envelope)) {
      draw_with_fit(model, n, settings)
    } else {
      run_plan(plan_cells(model, n), n, settings)
    }
    if (!is_fault(run)) return(set_attributes(run$draws, shape_of(n, point)))
    repair_envelope(model, run, restart)
  }
  abort_restless(run$x)
}

#' Rebuild a model's envelope so that it covers the value that broke it
#' @inheritParams build_envelope
#' @param fault A `"mismatch"` fault.
#' @param restart A number: how many restarts came before.
#' @noRd
repair_envelope <- function(model, fault, restart) {
  was_proved <- model$envelope$guarantee == "proved"
  if (was_proved) give_up_proof(model$target, "R's value of `%s` left its bounds", fault$x)
  model$modes <- rbind(model$modes, fault$x)
  # Repeated breaks mean detail too fine for the search, so it looks harder and leaves more room.
  build_envelope(model, model$planned_draws * 4)
  if (was_proved || is.null(model$envelope)) return(invisible())
  if (fault$value == Inf) require_envelope(new_fault("infinite_mass", fault$x), model$target)
  upper <- model$envelope$cells[4, ]
  last <- length(upper)
  if (restart > 0) upper <- pmax(upper, c(upper[-1], -Inf), c(-Inf, upper[-last]))
  cell <- max(findInterval(fault$x, model$envelope$cells[1, ]), 1)
  upper[cell] <- max(upper[cell], fault$value)
  if (restart > 1) upper <- raise_to_neighbours(upper, model$envelope$cells, model$region, restart)
  model$envelope$cells[4, ] <- upper + 0.1 * restart
}

#' Raise each cell to the highest one nearby, in stretches that grow with each restart
#' @param upper A numeric vector, the cells' log heights.
#' @param cells A numeric matrix of four rows.
#' @param region A `check_region()`.
#' @inheritParams repair_envelope
#' @noRd
raise_to_neighbours <- function(upper, cells, region, restart) {
  log_widths <- log(cell_widths(cells, region$discrete))
  raised <- stats::ave(upper, seq_along(upper) %/% 2^restart, FUN = max)
  # No cell may take more than a share of the mass, or a wide one would swamp the rest.
  most_mass <- log_sum(upper + log_widths) - log(length(upper)) + min(restart / 2, 2)
  pmax(upper, pmin(raised, most_mass - log_widths))
}
