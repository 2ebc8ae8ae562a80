#' How far the envelope can be trusted
#'
#' Rejection sampling is exact only if the envelope lies above the target everywhere. `guarantee()`
#' says how that was established.
#'
#' @section Proved:
#' rejectr read the functions (see [readable_functions]) and bounded them by interval arithmetic
#' over the whole support, so no mode can hide. A proof assumes:
#'
#' * that the C library and R's own mathematical functions are about as accurate as documented;
#'   every bound is padded outward for their errors;
#' * that nothing surprising happens where doubles give out: beyond 1e300 (1e30 for vectors), within
#'   1e-300 of zero, or between a pole and the next double. The density is extended there as a
#'   power law, and the call is refused if more than 1e-15 of the mass would be left out.
#'
#' Your own function decides the proposals that a cell's bounds leave open. In a small call, or if
#' it takes one point at a time, bounds at the point itself decide most of them, and your function
#' sees the first eight and any that are still open. If it ever returns a value outside its bounds,
#' the call starts again as a checked one.
#'
#' @section Checked:
#' A function could not be read, or its bounds stayed too loose; printing the result says why. The
#' envelope then comes from a search, and every evaluation is compared with it. A value above it
#' discards all the call's draws: the envelope is widened and the call starts again, or, if you gave
#' `M`, it fails. [rejection_sample()] is always checked for random vectors.
#'
#' **A search can miss a peak.** In one dimension it starts from 1025 even points between finite
#' limits. On a longer or unbounded support it also takes steps of 1/8 within 100 of zero and of
#' each limit, steps of about 2% out to 1e6, and far longer ones beyond; the search of a mass
#' function stops a factor of 100 past the last mass that it sees. A peak that leaves no trace at
#' any of those points is found only if a proposal happens to land on it; until then the draws lack
#' its mass and nothing can warn you. Name such peaks in `modes`, or write the function so that it
#' can be read.
#'
#' @param x A result of [rejection_sample()], [rejection_trace()] or [check_envelope()], or a
#'   [density_sampler()].
#' @return A string: `"proved"` or `"checked"`.
#' @export
#' @examples
#' guarantee(density_sampler(function(x) exp(-x^4)))
#' guarantee(density_sampler(splinefun(0:3, c(1, 3, 2, 1)), 0, 3))
guarantee <- function(x) UseMethod("guarantee")

#' @export
guarantee.rejection_sample <- function(x) (report_of(x) %||% abort_no_report(x))$guarantee

#' @export
guarantee.density_sampler <- function(x) sampler_summary(x)$guarantee

#' @export
guarantee.envelope_check <- function(x) x$guarantee

#' @export
guarantee.default <- function(x) abort_no_report(x)
