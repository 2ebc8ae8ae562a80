#' Fit a t proposal at the mode of a target
#'
#' Climbs from `start` to a mode, and centres a t distribution there. Its scale matrix is the
#' inverse of the log density's negative Hessian, as in Laplace's approximation, times `inflate`.
#' This suits a smooth target with one mode, such as most posteriors once each parameter is
#' transformed to the whole line.
#'
#' @inheritParams rejection_sample
#' @param start A numeric vector where `target` is positive. Its names are passed to `target`, and
#'   become the column names of the draws.
#' @param df A positive number, the degrees of freedom. Fewer give heavier tails.
#' @param inflate A positive number that multiplies the scale matrix. If `NULL`, it is 1 unless a
#'   trial shows that a wider proposal is accepted clearly more, as for a skewed target.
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
laplace_proposal <- function(target, start, ..., df = 4, inflate = NULL, lower = -Inf,
                             upper = Inf, log = FALSE, args = list(),
                             layout = c("auto", "point", "rows")) {
  check_no_dots(...)
  target <- as_function(target, "target", parent.frame())
  start <- check_point(start, "start")
  df <- check_df(df)
  if (!is.null(inflate) && !(is_number(inflate) && is.finite(inflate) && inflate > 0)) {
    abort_argument("inflate", "a positive, finite number", inflate)
  }
  args <- check_args(args)
  limits <- match_limits(lower, upper, target, args, start)
  region <- check_region(limits$lower, limits$upper, FALSE, length(start))
  target <- new_target(
    target, "target", region, check_flag(log, "log"), args, start,
    check_layout(layout, length(start))
  )
  as_points <- function(x) if (length(start) > 1) x else x[, 1]
  if (!within_region(t(start), region) || !is.finite(log_density(target, as_points(t(start))))) {
    abort_rejectr("argument", c(
      "{.arg start} must be within the limits, where {.arg target} is positive and finite.",
      i = if (!log) "If it underflows there, return the log density and set {.code log = TRUE}."
    ), x = start)
  }
  height <- within_limits(function(x) probe_log_density(target, as_points(x)), region)
  mode <- with_stream(climb_past_saddles(height, start, region))
  sigma <- peak_shape(height, mode, peak_widths(height, mode$x, region))
  if (is.null(sigma)) {
    abort_rejectr("density", c(
      "{.arg target} has no smooth peak at {format_point(mode$x)}, where the climb ended.",
      i = "It may be flat or unbounded, or greatest on the edge of its support.",
      i = "Try another {.arg start}, transform the parameters, or use {.fn t_proposal}.",
      i = if (!log) "If it is a log density, set {.code log = TRUE}."
    ), x = mode$x)
  }
  inflate <- inflate %||% with_stream(best_inflation(height, new_proposal(mode$x, sigma, df)))
  new_proposal(stats::setNames(mode$x, names(start)), inflate * sigma, df)
}

#' Climb from a point, and go on from a saddle or a kink where the slope vanishes
#' @noRd
climb_past_saddles <- function(height, x, region) {
  summit <- climb_unscaled(height, x, region)
  polished <- polish(height, summit, diag(peak_widths(height, summit$x, region), length(x)), region)
  if (polished$height > summit$height + 1e-6) climb_unscaled(height, polished$x, region) else summit
}

#' The multiple of a proposal's scale matrix that gives the least greatest ratio in a trial
#' @param proposal A `rejectr_proposal`.
#' @noRd
best_inflation <- function(height, proposal) {
  widened <- function(factor) replace(proposal, "root", list(sqrt(factor) * proposal$root))
  x <- rbind(proposal$mean, draw_proposal(proposal, 200), draw_proposal(widened(3), 400))
  heights <- height(x)
  factors <- c(1, 1.5, 2, 3, 4, 6, 9)
  worst <- vapply(factors, function(factor) max(heights - log_proposal(widened(factor), x)), 0)
  factors[which(worst < min(worst) + 0.05)[1]]
}
