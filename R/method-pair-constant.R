# The user's `M`, held against the smallest valid one.

#' How far a constant falls short of the smallest valid one, on the log scale. Rounding counts as 0.
#' @param log_constant A number.
#' @param bound A `bound_pair()`.
#' @noRd
shortfall <- function(log_constant, bound) {
  gap <- bound$log_M - log_constant
  if (gap > 1e-9 + 1e-14 * abs(log_constant)) gap else 0
}

#' Say what is wrong with a constant
#' @param log A flag: whether the user works in logarithms.
#' @return A character vector of cli bullets.
#' @noRd
envelope_message <- function(log_constant, bound, log) {
  where <- format_point(bound$x)
  if (identical(bound$flaw, "uncovered")) {
    return(c(
      paste0("{.arg proposal} is zero at ", where, ", where {.arg target} has mass."),
      i = "Use a proposal with a wider support, or narrow {.arg lower} and {.arg upper}."
    ))
  }
  if (bound$log_M == Inf) {
    return(c(
      paste0(
        "No finite {.arg M} exists: {.code target / proposal} is unbounded ",
        if (is.null(bound$tail)) paste("near", where) else paste("in the tail towards", bound$tail),
        "."
      ),
      i = "The proposal needs tails as heavy as the target's, and each of its poles.",
      i = "{.fn density_sampler} needs no proposal."
    ))
  }
  c(
    paste0(
      "{.arg M} = ", format(user_scale(log_constant, log), digits = 10),
      " is too small: the target rises above the envelope at ", where, "."
    ),
    i = paste0("The smallest valid {.arg M} is ", format_constant(bound$log_M, log), ".")
  )
}

#' Whether a constant is short by more than 0.5%, which rounding would not explain
#' @param log_shortfall A number: the log of the constant needed, less that of the one given.
#' @noRd
is_far_short <- function(log_shortfall) -expm1(-log_shortfall) > 0.005 + 1e-12

#' Whether a constant is short by no more than `optimize()` leaves, which is not worth a word
#' @noRd
is_near_enough <- function(log_shortfall) log_shortfall < 1e-5

#' Refuse a pair that has no finite constant, or a constant short by more than 0.5%
#' @param log_constant A number, or `NULL` if it is to be found.
#' @noRd
require_constant <- function(log_constant, bound, log) {
  short <- !is.null(log_constant) && is_far_short(shortfall(log_constant, bound))
  if (bound$log_M < Inf && !short) return(invisible())
  abort_rejectr(
    if (identical(bound$flaw, "uncovered")) "proposal" else "envelope",
    c(
      envelope_message(log_constant, bound, log),
      i = if (bound$log_M < Inf) "Leave {.arg M} out to have it found."
    ),
    x = bound$x, smallest_M = user_scale(bound$log_safe, log)
  )
}

#' Warn of a constant that is too small
#' @param outcome A string of cli markup that says what happens next.
#' @noRd
warn_if_short <- function(log_constant, bound, log, outcome) {
  if (is.null(log_constant) || is_near_enough(shortfall(log_constant, bound))) return(invisible())
  warn_rejectr(
    "envelope", c(envelope_message(log_constant, bound, log), i = outcome),
    x = bound$x, smallest_M = user_scale(bound$log_safe, log)
  )
}

#' The constant to sample with: the user's, raised if need be
#' @noRd
working_constant <- function(log_constant, bound) {
  if (is.null(log_constant) || shortfall(log_constant, bound) > 0) return(bound$log_safe)
  max(log_constant, if (bound$guarantee == "proved") bound$log_safe else bound$log_M)
}
