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
#' @param index A number.
#' @noRd
outcome_on <- function(work, index) {
  with_stream(seed = stream_seed(numeric(8), index), {
    list(value = on_trial(suppressWarnings(work())), seed = globalenv()$.Random.seed)
  })
}

#' Record that a target gives random values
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
  warn_plainly(c("random", "density"), c(
    paste0("`", arg, "` is random: it gives different values for the same `x`."),
    "Draws follow its mean only if the envelope lies above every value that it can take.",
    "If you meant a density, write `dbeta()`, not `rbeta()`."
  ))
}

#' Refuse a random target whose highest values are too rare for a search to build an envelope on
#' @noRd
require_mild_noise <- function(target) {
  if (!isTRUE(target$random)) return(invisible())
  # A generator given as the target fails here, before it is asked for a billion draws.
  with_stream(density_values(target, plain_points(target$region, target$point)))
  if (with_stream(has_mild_noise(target))) return(invisible())
  abort_rejectr("density", c(
    "{.arg target} is too random for an envelope to be built from its values.",
    i = "For approximate Bayesian computation, propose from the prior: use {.fn sample_where}.",
    i = "Or give {.fn rejection_sample} an {.arg M} that covers every value of {.arg target}."
  ))
}

#' The value of a search, with `require_mild_noise()` as soon as the target is known to be random
#' @param search An expression.
#' @noRd
with_mild_noise <- function(target, search) {
  was_random <- isTRUE(target$random)
  require_mild_noise(target)
  force(search)
  if (!was_random) require_mild_noise(target)
  search
}

#' Whether a random target, wherever it is high, is never zero and is usually near its highest
#' @noRd
has_mild_noise <- function(target, places = 64, repeats = 32, depth = 10, least_mean = 0.25) {
  x <- survey_points(target)
  heights <- probe_log_density(target, x)
  heights[!is.finite(heights)] <- -Inf
  high <- which(heights > max(heights) - depth)
  if (length(high) == 0) return(FALSE)
  x <- points_at(x, high[round(seq(1, length(high), length.out = places))])
  heights <- replicate(repeats, probe_log_density(target, x))
  shares <- exp(heights - apply(heights, 1, max))
  isTRUE(all(heights > -Inf, rowMeans(shares) > least_mean))
}

#' Refuse a sampler given in the place of the proposal's density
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
