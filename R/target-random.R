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
  if (sets_seed(work)) {
    target$seeds <- TRUE
    if (is.null(before)) rm(".Random.seed", envir = globalenv()) else use_seed(before)
  } else {
    note_random(target)
  }
  value
}

#' Whether a call leaves R's generator in one state, whatever the state before
#' @inheritParams watching_generator
#' @noRd
sets_seed <- function(work) {
  state_after <- function(index) {
    with_stream(seed = stream_seed(numeric(8), index), {
      on_trial(suppressWarnings(work()))
      globalenv()$.Random.seed
    })
  }
  identical(state_after(0), state_after(1))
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
  warn_rejectr("density", c(
    "{.arg {arg}} is random: it gives different values for the same {.code x}.",
    i = "The draws follow its mean, as approximate Bayesian computation intends.",
    i = "If you meant a density, write {.fn dbeta}, not {.fn rbeta}."
  ))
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

#' Whether calling a function for two draws uses R's generator
#' @param fn A function.
#' @noRd
draws_at_random <- function(fn) {
  with_stream({
    before <- globalenv()$.Random.seed
    draw <- function() if (takes_count(fn)) fn(2) else fn()
    on_trial(suppressWarnings(draw()))
    !identical(before, globalenv()$.Random.seed) && !sets_seed(draw)
  })
}
