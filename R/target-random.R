# A function that cannot be read may use R's generator.

#' Call a target. If it sets a seed, undo that; if it is random, say so once.
#' @param target A `new_target()`.
#' @param work A function of no arguments that calls it.
#' @noRd
watching_generator <- function(target, work) {
  if (!is.null(target$graph) || isTRUE(target$random)) return(work())
  if (isTRUE(target$seeds)) return(with_stream(work()))
  before <- globalenv()$.Random.seed
  value <- work()
  if (identical(before, globalenv()$.Random.seed)) return(value)
  if (generator_use(work, target$arg) == "random") {
    note_random(target)
  } else {
    target$seeds <- TRUE
    use_seed(before)
  }
  value
}

#' What a call does with R's generator, from one trial on each of two streams
#' @inheritParams watching_generator
#' @inheritParams report_random
#' @return A string. `"seeds"`: it leaves one state, whatever the state before. `"steady"`: it is a
#'   proposal's density and gives one value, so there is no reason to refuse it. Or else `"random"`.
#' @noRd
generator_use <- function(work, arg) {
  first <- outcome_on(work, 0)
  second <- outcome_on(work, 1)
  if (identical(first$seed, second$seed)) return("seeds")
  if (startsWith(arg, "proposal") && identical(first$value, second$value)) "steady" else "random"
}

#' The `value` of a call on one of two private streams, and the `seed` that it leaves
#' @inheritParams watching_generator
#' @param index A number.
#' @noRd
outcome_on <- function(work, index) {
  with_stream(seed = stream_seed(numeric(8), index), {
    list(value = on_trial(suppressWarnings(work())), seed = globalenv()$.Random.seed)
  })
}

#' Record that a target gives random values
#' @inheritParams watching_generator
#' @noRd
note_random <- function(target) {
  if (isTRUE(target$random)) return(invisible())
  target$random <- TRUE
  report_random(target$arg)
}

#' Warn of a random target, or refuse a random density for the proposal
#' @param arg A string, the argument that it was given as.
#' @noRd
report_random <- function(arg) {
  if (startsWith(arg, "proposal")) abort_swapped(arg != "proposal")
  # cli would take a thousand times as long as a call of draw_one().
  warning(warningCondition(class = c("rejectr_density_warning", "rejectr_warning"), paste0(
    "`", arg, "` is random: it gives different values for the same `x`.\n",
    "The draws follow its mean, as approximate Bayesian computation intends.\n",
    "If you meant a density, write `dbeta()`, not `rbeta()`."
  )))
}

#' Refuse a sampler given in the place of the proposal's density
#' @inheritParams proposal_args
#' @noRd
abort_swapped <- function(single = FALSE) {
  abort_rejectr("proposal", c(
    sprintf("{.arg %s} draws random numbers, but must be a density.", proposal_args(single)[1]),
    i = "Is it swapped with the sampler? The order is density, then sampler: {.code dunif, runif}."
  ))
}

#' Whether a function gives random values when asked for two draws
#' @param fn A function.
#' @noRd
draws_at_random <- function(fn) {
  generator_use(function() if (takes_count(fn)) fn(2) else fn(), "proposal") == "random"
}
