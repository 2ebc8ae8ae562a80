#' How far the draws can be trusted
#'
#' @description
#' Rejection sampling gives right draws only if the envelope lies above the target everywhere.
#' `guarantee()` says how rejectr knows that it does.
#'
#' * **`"proved"`**: rejectr followed the arithmetic in your function, and showed that the envelope
#'   is high enough at *every* point. No peak can hide, however narrow.
#' * **`"checked"`**: rejectr could only try your function at many points. The envelope was high
#'   enough at all of them, but a very narrow peak could lie between two.
#'
#' Both words are about the envelope. Neither says that your function is the density that you
#' meant: type `x^2` for `x^3`, and you get proved draws from the wrong law. Plot it to make sure.
#'
#' @details
#' Print a checked result to see why there was no proof. Usually the target calls a function that is
#' not among the [readable_functions]. Checked draws are right unless the search missed a peak, and
#' **nothing can warn you of a peak that was never seen**. If you know of one, give its place in the
#' argument `modes`.
#'
#' A computer's numbers have a limited range and about 16 digits. A proof assumes that R's
#' mathematical functions are as accurate as documented, and that where those numbers run out, the
#' density goes on as it began. [rejectr_details] gives the figures, and says how each kind of proof
#' and search works.
#'
#' @param x A result of [rejection_sample()], [rejection_trace()] or [check_envelope()], or a
#'   [density_sampler()]. For a [family_sampler()], the answer is the weakest of its draws so far.
#' @return A string: `"proved"` or `"checked"`.
#' @export
#' @examples
#' guarantee(density_sampler(function(x) exp(-x^4)))
#' guarantee(density_sampler(function(x) integrate(dnorm, 0, x)$value, 0, 3))
guarantee <- function(x) UseMethod("guarantee")

#' @export
guarantee.rejection_sample <- function(x) (report_of(x) %||% abort_no_report(x))$guarantee

#' @export
guarantee.density_sampler <- function(x) sampler_state(x)$envelope$guarantee

#' @export
guarantee.family_sampler <- function(x) family_verdict(family_state(environment(x)))$guarantee

#' @export
guarantee.envelope_check <- function(x) x$guarantee

#' @export
guarantee.default <- function(x) {
  if (is.null(attr(x, "acceptance_rate", exact = TRUE))) abort_no_report(x)
  abort_rejectr("argument", c(
    "A result of {.fn sample_where} has no guarantee, as it needs no envelope.",
    i = "Its values follow {.arg simulate}, given that {.arg keep} holds."
  ))
}
