# Slips in how a pair is given, which would otherwise be blamed on something else.

#' Refuse a call that starts with the number of draws, as one of `rnorm()` does
#' @param first,third,later The verb's arguments: the target, the sampler, and a list of those after
#'   it, which hold a function if all have moved along by one.
#' @param arg A string, the name of the first.
#' @param cure A string of code, in which `%s` stands for the number.
#' @noRd
refuse_count_first <- function(first, third, later, arg, cure) {
  if (missing(first) || !is_number(force_function(first, arg))) return(invisible())
  moved <- on_trial(inherits(third, "rejectr_proposal") || any(vapply(later, is.function, NA)))
  if (first < 1 || first != round(first) || !isTRUE(moved)) return(invisible())
  count <- format(first, scientific = first > 1e9)
  abort_rejectr("argument", c(
    "The number of draws does not come first, as it does in {.fn rnorm}.",
    x = paste(count, "was taken as {.arg {arg}}."),
    i = paste0("Write {.code ", sprintf(cure, count), "}.")
  ))
}

#' Refuse a call with no `n`, whose unnamed number was taken as `M`
#' @param M Any object.
#' @param call The verb's call.
#' @noRd
refuse_count_as_constant <- function(M, call) {
  if (!is_number(M) || "M" %in% names(call)) return(invisible())
  given <- format(M, scientific = abs(M) > 1e9)
  abort_rejectr("argument", c(
    "{.arg n} is missing: {given} was taken as {.arg M}, which comes before it.",
    i = if (M >= 1 && M == round(M)) {
      sprintf("If that is the number of draws, write {.code n = %s}.", given)
    } else {
      "Give the number of draws too, as in {.code n = 1000}."
    }
  ))
}

#' Refuse a density of vectors that gives a value for each coordinate
#' @param pair A `new_pair()`, so far.
#' @param density Its target or its proposal.
#' @noRd
require_one_value <- function(pair, density) {
  if (!is.null(density$graph)) return(invisible())
  x <- utils::head(pair$pilot %||% plain_points(pair$limits, density$point), 7)
  if (!all(is.na(with_stream(raw_values(density, x, probing = TRUE))))) return(invisible())
  count <- length(with_stream(on_trial(suppressWarnings(evaluator(density)(x[1, ])))))
  if (count < 2) return(invisible())
  abort_rejectr("density", c(
    "{.arg {density$arg}} returned {count} numbers for one point of {pair$dimension} coordinates.",
    i = if (pair$log) {
      "For independent coordinates, add their log densities with {.fn sum}."
    } else {
      "For independent coordinates, multiply their densities, as in {.code prod(dunif(x))}."
    },
    i = if (isFALSE(pair$sampler$takes_n)) {
      "If the sampler makes several draws at a time, its first argument must be {.arg n}."
    }
  ), x = x[1, ])
}

#' Refuse a pair whose sampler, having failed to match the proposal, matches the target
#' @param pair A `new_pair()` with a sampler.
#' @noRd
refuse_swapped_densities <- function(pair, single = FALSE) {
  if (isTRUE(pair$target$random)) return(invisible())
  passes <- function(pair) {
    tryCatch(
      is.list(with_stream(suppressWarnings(match_proposal(pair, 0)))),
      rejectr_error = function(error) FALSE
    )
  }
  swapped <- function() {
    new_pair(
      evaluator(pair$proposal), evaluator(pair$target), pair$sampler$fn, pair$stated$lower,
      pair$stated$upper, pair$log, discrete = pair$region$discrete
    )
  }
  # A pass is evidence only from a test that is strong enough to fail the proposal.
  if (passes(pair) || !passes(swapped())) return(invisible())
  names <- sprintf("{.arg %s}", c(target_arg(single), proposal_args(single)))
  abort_rejectr("proposal", c(
    paste0(names[3], " does not draw from ", names[2], ", but its draws fit ", names[1], "."),
    i = "Are the two swapped? The order is target, proposal, sampler: {.code f, dunif, runif}.",
    i = paste("If not, give", names[2], "and", names[3], "the same family and parameters.")
  ), x = pair$proposal_envelope$peak %||% pair$pilot[1, ])
}
