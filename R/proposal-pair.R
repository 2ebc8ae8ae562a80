#' A target with a proposal, read and bounded
#'
#' @inheritParams rejection_sample
#' @param rproposal A function, a string, or `NULL` when there is none.
#' @param env An environment in which to find functions given by name.
#' @param need_sampler A flag: whether `rproposal` may not be `NULL`.
#' @return A list. `target` and `proposal` are `new_target()`s, `sampler` is a `new_sampler()` or
#'   `NULL`, and `pilot` holds some of its draws unless it was recognised. Proposals outside
#'   `region` are rejected, `stated` is the user's own region, and `must_cover` says that it has
#'   limits. In one dimension, `proposal_envelope` is an envelope and `window` is the part of
#'   `region` that can be searched.
#' @noRd
new_pair <- function(target, proposal, rproposal = NULL, lower = -Inf, upper = Inf, log = FALSE,
                     args = list(), discrete = NULL, modes = NULL, layout = "auto",
                     env = globalenv(), need_sampler = FALSE) {
  target <- as_function(target, "target", env)
  log <- check_flag(log, "log")
  args <- check_args(args)
  if (!is.null(discrete)) discrete <- check_flag(discrete, "discrete")
  source <- proposal_source(proposal, rproposal, log, env, need_sampler)
  sampler <- if (!is.null(source$draw)) new_sampler(source$draw)
  pilot <- if (!is.null(sampler) && is.null(sampler$formula)) {
    if (is.null(source$object) && draws_at_random(source$density)) abort_swapped()
    pilot_draws(sampler)
  }
  point <- if (is.matrix(pilot)) pilot[1, ] else 0
  if (is.null(sampler)) point <- numeric(max(length(lower), length(upper), 1))
  check_limit(length(point), "dimensions", "The dimension")
  whole <- if (is.null(pilot)) isTRUE(sampler$discrete) else all(pilot == round(pilot)) &&
    max(abs(pilot)) < 2^50
  limits <- check_region(lower, upper, discrete %||% whole, length(point))
  layout <- check_layout(layout, length(point))
  pair <- list(
    proposal = new_target(
      source$density, "proposal", limits, log, list(), point, source$layout %||% layout
    ),
    sampler = sampler, pilot = pilot, object = source$object, log = log,
    dimension = length(point), modes = check_modes(modes, length(point)), region = limits,
    limits = limits, stated = limits,
    must_cover = any(is.finite(c(limits$lower, limits$upper)))
  )
  if (pair$dimension == 1) pair <- locate_proposal(pair)
  if (is_on_simplex(pilot)) pair$region$lower <- pair$limits$lower <- pmax(limits$lower, 0)
  region <- pair$window %||% pair$limits
  pair$target <- new_target(target, "target", region, log, args, point, layout)
  pair
}

#' The density and the sampler of a proposal, whether given as functions or as one object
#' @inheritParams new_pair
#' @inheritParams proposal_args
#' @return A list of the functions `density` and `draw`, and any `object` that they came from.
#' @noRd
proposal_source <- function(proposal, rproposal, log, env, need_sampler, single = FALSE) {
  names <- proposal_args(single)
  if (missing(proposal)) abort_missing(names[1])
  if (!inherits(force_function(proposal, names[1]), "rejectr_proposal")) {
    density <- as_function(proposal, names[1], env)
    if (is.null(rproposal) && need_sampler) abort_missing(names[2])
    draw <- if (!is.null(rproposal)) as_function(rproposal, names[2], env)
    return(list(density = density, draw = draw))
  }
  if (!is.null(rproposal)) {
    abort_rejectr("argument", c(
      "{.arg {names[1]}} carries its own sampler, so {.arg {names[2]}} must be left out.",
      i = "Give the later arguments by name, as in {.code {names[3]} = 10}."
    ))
  }
  c(proposal_functions(proposal, log), list(object = proposal))
}

#' The names of the arguments for a proposal's density and its sampler, and of the next one needed
#' @param single A flag: whether the verb is `draw_one()`.
#' @noRd
proposal_args <- function(single = FALSE) {
  if (single) return(c("proposal_density", "proposal_sampler", "constant"))
  c("proposal", "rproposal", "n")
}

#' Draws to learn a sampler by, which leave the user's random numbers alone
#' @param sampler A `new_sampler()`.
#' @noRd
pilot_draws <- function(sampler) with_stream(propose(sampler, 4000))

#' Cover the proposal, and narrow the region to its support on each side without a limit
#'
#' A bare formula such as `function(x) 1` is a density only on its sampler's range.
#' @param pair A `new_pair()` in one dimension, so far.
#' @noRd
locate_proposal <- function(pair) {
  limits <- pair$limits
  narrowed <- function(ends) {
    if (!is.finite(limits$lower)) limits$lower <- min(ends[1], limits$upper)
    if (!is.finite(limits$upper)) limits$upper <- max(ends[2], limits$lower)
    limits
  }
  if (is.null(pair$proposal$graph) && !is.null(pair$sampler)) {
    pair$hints <- utils::head(pair$pilot %||% pilot_draws(pair$sampler), 500)
  }
  envelope_on <- function(region) {
    find_envelope(pair$proposal, region, 1e4, drop(pair$modes), pair$hints)
  }
  drawn <- narrowed(c(pair$sampler$lower %||% -Inf, pair$sampler$upper %||% Inf))
  envelope <- if (!identical(drawn, limits)) whole_envelope(pair)
  if (is.null(envelope)) {
    pair$limits <- drawn
    envelope <- envelope_on(drawn)
  }
  open <- !all(is.finite(c(limits$lower, limits$upper)))
  if (is_fault(envelope) && !is.null(pair$pilot) && open) {
    pair$window <- narrowed(range(pair$pilot))
    pair$reason <- "the support of `proposal` is known only from draws; give `lower` and `upper`"
    envelope <- envelope_on(pair$window)
  }
  limits <- pair$limits
  if (is_fault(envelope, "no_mass") && pair$must_cover) {
    abort_rejectr("proposal", "{.arg proposal} has no mass between {.arg lower} and {.arg upper}.")
  }
  pair$proposal_envelope <- require_envelope(envelope, pair$proposal)
  pair$region <- if (is.null(pair$window)) narrowed(envelope$support) else limits
  pair$window <- pair$window %||% pair$region
  pair
}

#' The envelope of a proposal within the user's limits, or `NULL` if it is no density on them all
#' @inheritParams locate_proposal
#' @noRd
whole_envelope <- function(pair) {
  # A failure out there must not cost the proof on the sampler's own range.
  trial <- copy_target(pair$proposal)
  envelope <- if (is.null(trial$graph)) {
    search_density(trial, pair$limits, 1e4, drop(pair$modes), pair$hints)
  } else {
    prove_envelope(trial, trial$graph, 1e4)
  }
  if (is.null(envelope) || is_fault(envelope)) return(NULL)
  set_scale(pair$proposal, trial$log_scale)
  envelope
}
