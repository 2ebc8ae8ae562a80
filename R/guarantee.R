#' How far the draws can be trusted
#'
#' Rejection sampling gives right draws only if the envelope lies above the target everywhere.
#' `guarantee()` says how rejectr knows that it does: `"proved"` or `"checked"`. Printing a checked
#' result says why there was no proof.
#'
#' @section Proved:
#' The envelope covers every point, so no peak can hide. There are three kinds of proof.
#'
#' * rejectr can *read* your function: it turns the code into a formula (see [readable_functions]),
#'   and works out the least and greatest value that the formula can take on each interval or box.
#' * The formula is log-concave, at least once a few coordinates are held. Quadratic bounds near its
#'   peak then enclose it everywhere.
#' * The support is a set of at most 1e7 whole numbers, and your function was called on them all.
#'
#' Your own function still decides the proposals that the bounds leave open, or in a small call the
#' first eight of them. Under quadratic bounds the formula decides, and your function is compared
#' with it at some of the draws. If it ever returns a value outside its bounds, the call starts
#' again as a checked one.
#'
#' A proof by formula assumes two things:
#'
#' * The C library and R's mathematical functions are about as accurate as documented. Every bound
#'   is padded for their errors.
#' * Nothing surprising happens where doubles give out: beyond 1e300 (1e30 for vectors), within
#'   1e-300 of zero, or next to a *pole*, which is a point where the density is infinite. The
#'   density is extended there as a power law. The call is refused if more than 1e-15 of the mass
#'   would be left out. Doubles also give out in the neck of a hierarchical model, where a scale is
#'   so small that the effects round to their mean. There the limit is about 1e-7 of the mass.
#'
#' @section Checked:
#' The function could not be read, or its bounds stayed too loose. rejectr then searches for its
#' peaks, builds the envelope from the values that it saw, and compares later values with it.
#'
#' * In a call of up to 1e5 proposals, your function sees every proposal.
#' * In a larger call on one variable, the values seen also give a *squeeze*, a guessed lower bound,
#'   and the two bounds decide most proposals. An audit gives your function a random
#'   `100 * sqrt(n)` of every `n` proposals anyway, and at least 1e5. A flaw that so many points
#'   miss is far smaller than the sampling error of the draws.
#' * A random vector has no squeeze, and nor has a target that is random: every proposal is
#'   evaluated. If `density_sampler()` could read the function but not prove it, the formula does
#'   that in C++, and your function audits a share of its values.
#'
#' A value outside the bounds discards all the call's draws. The bounds are repaired and the call
#' starts again, unless the value shows that your own `M` is too small, which is an error.
#'
#' **A search can miss a peak.** In one dimension it starts from 1025 even points between finite
#' limits. On a longer or unbounded support it also takes steps of 1/8 within 100 of zero and of
#' each limit, steps of about 2% out to 1e6, and far longer ones beyond. The search of a mass
#' function stops a factor of 100 past the last mass that it sees. A peak that leaves no trace at
#' any of those points is found only if your function is given a proposal on it. Until then the
#' draws lack its mass, and nothing can warn you. Name such peaks in `modes`, or write the function
#' so that it can be read.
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
guarantee.density_sampler <- function(x) state_guarantee(sampler_state(x))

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
