#' Fit a t proposal at the mode of a target
#'
#' Climbs from `start` to a mode, and centres a t distribution there. Its scale matrix is the inverse
#' of the log density's negative Hessian, as in Laplace's approximation. This suits a smooth target
#' with one mode, such as most posteriors once each parameter is transformed to the whole line.
#'
#' @inheritParams rejection_sample
#' @param start A numeric vector where `target` is positive. Its names are passed to `target`, and
#'   become the column names of the draws.
#' @param df A positive number, the degrees of freedom. Fewer give heavier tails.
#' @param inflate A positive number that multiplies the scale matrix. A skewed target is often
#'   accepted more at 1.5 or 2.
#' @param lower,upper Numbers, or vectors with an entry for each coordinate, that confine the climb.
#'   Give them to [rejection_sample()] as well.
#' @param log A flag: whether `target` returns the log density.
#' @return A `rejectr_proposal`, as from [t_proposal()].
#' @export
#' @examples
#' log_posterior <- function(theta) {
#'   sum(dnorm(sleep$extra, theta[["mu"]], exp(theta[["log_sd"]]), log = TRUE))
#' }
#' proposal <- laplace_proposal(log_posterior, c(mu = 0, log_sd = 0), log = TRUE)
#' proposal
#' colMeans(rejection_sample(log_posterior, proposal, n = 2000, log = TRUE))
laplace_proposal <- function(target, start, ..., df = 4, inflate = 1, lower = -Inf, upper = Inf,
                             log = FALSE, args = list(), layout = c("auto", "point", "rows")) {
  check_no_dots(...)
  target <- as_function(target, "target", parent.frame())
  start <- check_point(start, "start")
  df <- check_df(df)
  if (!is_number(inflate) || !is.finite(inflate) || inflate <= 0) {
    abort_argument("inflate", "a positive, finite number", inflate)
  }
  region <- check_region(lower, upper, FALSE, length(start))
  layout <- check_choice(layout, "layout", c("auto", "point", "rows"))
  density <- new_density(
    target, "target", check_flag(log, "log"), check_args(args),
    point = start, layout = if (length(start) > 1) layout else "auto"
  )
  as_points <- function(x) if (length(start) > 1) x else x[, 1]
  if (!within_region(t(start), region) || !is.finite(log_density(density, as_points(t(start))))) {
    abort_rejectr("argument", c(
      "{.arg start} must be within the limits, where {.arg target} is positive and finite.",
      i = if (!log) "If it underflows there, return the log density and set {.code log = TRUE}."
    ), x = start)
  }
  height <- within_limits(function(x) probe_log_density(density, as_points(x)), region)
  mode <- with_stream(climb_unscaled(height, start, region))
  sigma <- inverse_curvature(height, mode, peak_widths(height, mode$x, region))
  if (is.null(sigma)) {
    abort_rejectr("density", c(
      "{.arg target} has no smooth peak at {format_point(mode$x)}, where the climb ended.",
      i = "It may be flat or unbounded, or greatest on the edge of its support.",
      i = "Try another {.arg start}, transform the parameters, or use {.fn t_proposal}.",
      i = if (!log) "If it is a log density, set {.code log = TRUE}."
    ), x = mode$x)
  }
  new_proposal(stats::setNames(mode$x, names(start)), inflate * sigma, df)
}

#' The inverse of the negative Hessian, or `NULL` if the point is not a smooth peak
#' @param height A function of a matrix of points.
#' @param summit A list of `x` and its `height`.
#' @param widths A numeric vector, the peak's `peak_widths()`.
#' @noRd
inverse_curvature <- function(height, summit, widths) {
  dimension <- length(widths)
  steps <- diag(widths / 64, dimension)
  fall <- function(moves) {
    2 * summit$height - height(shift_rows(moves, summit$x)) - height(shift_rows(-moves, summit$x))
  }
  alone <- fall(steps)
  curvature <- diag(alone, dimension)
  for (k in seq_len(dimension - 1)) {
    later <- (k + 1):dimension
    both <- fall(shift_rows(points_at(steps, later), steps[k, ]))
    curvature[k, later] <- curvature[later, k] <- (both - alone[k] - alone[later]) / 2
  }
  root <- if (all(is.finite(curvature))) cholesky_root(curvature)
  # Along a flat ridge, the curvature that remains is rounding.
  if (is.null(root) || min(diag(root))^2 < 1e-14 * (1 + abs(summit$height))) return(NULL)
  chol2inv(root) * tcrossprod(diag(steps))
}
