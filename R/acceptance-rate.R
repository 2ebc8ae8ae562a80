#' The share of proposals that are accepted
#'
#' @param x A result of [rejection_sample()], [rejection_trace()] or [sample_where()], or a
#'   [density_sampler()].
#' @return A number. For a result or a trace it is the rate observed, or `NA` if nothing was
#'   proposed. For a sampler it is the rate to expect in a long run.
#' @export
#' @examples
#' x <- rejection_sample(function(x) 20 * x * (1 - x)^3, dunif, runif, M = 2.5, n = 1e4)
#' acceptance_rate(x)
acceptance_rate <- function(x) UseMethod("acceptance_rate")

#' @export
acceptance_rate.rejection_sample <- function(x) (report_of(x) %||% abort_no_report(x))$rate

#' @export
acceptance_rate.density_sampler <- function(x) sampler_summary(x)$rate

#' @export
acceptance_rate.default <- function(x) {
  attr(x, "acceptance_rate", exact = TRUE) %||% abort_no_report(x)
}

#' Refuse an object that does not say how it was drawn
#' @param x Any object.
#' @noRd
abort_no_report <- function(x) {
  abort_argument(
    "x", "a result, a trace or a sampler from rejectr", x,
    if (is.numeric(x)) "Arithmetic, subsetting and {.fn rdensity} give plain numbers."
  )
}
