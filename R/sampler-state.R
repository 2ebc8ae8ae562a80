#' The state of a sampler, with its envelope built
#' @inheritParams density_sampler
#' @param target A function.
#' @param n A number: how many draws the envelope is to serve, or `NULL` for one that is stored.
#' @return An environment of the `method`, `target`, `region`, `modes` and `planned_draws`, and the
#'   `envelope` or the `fit` that the Method built. Like a Target, it is the frame of this call.
#' @noRd
new_sampler_state <- function(target, lower, upper, log, args, discrete, modes, layout, n = NULL) {
  region <- check_region(lower, upper, check_flag(discrete, "discrete"))
  point <- if (length(region$lower) == 1) 0 else point_within(lower, upper)
  target <- new_target(
    target, "target", region, check_flag(log, "log"), check_args(args), point,
    check_layout(layout, length(point))
  )
  # Stored cells serve small calls. Finer ones are built when needed.
  if (is.null(n)) n <- if (length(point) == 1 && !is.null(target$graph)) 1e3 else 3e3
  # nolint start: object_usage_linter.
  if (!is.null(modes)) modes <- check_modes(modes, length(point))
  planned_draws <- min(n, 1e8)
  method <- cells_method
  # nolint end
  state <- environment()
  build_cells(state)
  state
}

#' A point with the length and names of a sampler's limits
#' @inheritParams density_sampler
#' @noRd
point_within <- function(lower, upper) {
  dimension <- max(length(lower), length(upper))
  check_limit(dimension, "box_dimensions", "The dimension")
  named <- if (length(lower) > 1 && !is.null(names(lower))) lower else upper
  stats::setNames(numeric(dimension), if (length(named) > 1) names(named))
}

#' Plain draws from a sampler's state
#' @param state A `new_sampler_state()`.
#' @param job A `new_job()`.
#' @noRd
draw_plain <- function(state, job) {
  point <- state$target$point
  if (length(point) == 1) return(run_method(state, job)$draws)
  check_size(job$n, length(point))
  set_attributes(run_method(state, job)$draws, shape_of(job$n, point))
}
