# What ddensity(), pdensity(), qdensity() and total_mass() share: a sampler's target, integrated.

#' The state of an argument that must be a sampler
#' @param sampler Any object.
#' @noRd
check_sampler <- function(sampler) {
  if (missing(sampler)) abort_missing("sampler")
  if (!inherits(sampler, "density_sampler")) {
    hint <- if (is.function(sampler)) {
      "Build one from a density with {.code density_sampler(f, lower, upper)}."
    } else if (is.numeric(sampler)) {
      "The numbers come first, and then the sampler."
    }
    abort_argument("sampler", "a sampler from `density_sampler()`", sampler, hint)
  }
  state <- sampler_state(sampler)
  if (!is.null(state$probes)) {
    has_changed(state$target, state$probes)
  } else if (is.null(state$target$graph)) {
    abort_rejectr("density", "{.arg target} is random, so it has no fixed values to integrate.")
  }
  state
}

#' The distribution of a sampler of one variable, which is integrated once in each process
#' @return A list of the sampler's `state`, its `log_mass`, the `error` to expect in a probability,
#'   and the `source` that C++ takes.
#' @noRd
distribution_of <- function(sampler) {
  state <- check_sampler(sampler)
  dimension <- length(state$region$lower)
  if (dimension > 1) {
    abort_rejectr("argument", "{.arg sampler} must draw one variable, not vectors of {dimension}.")
  }
  # A checked envelope changes when a draw finds mass that it had missed.
  envelope <- line_envelope(state)
  if (!identical(state$distribution$envelope, envelope)) {
    source <- integration_source(state)
    table <- tabulate_distribution(source)
    if (is_fault(table)) abort_fault(table)
    if (!is.null(state$target$graph)) {
      # A mass outside the proved limits is off by at least that much.
      excess <- (table$log_mass - envelope$log_mass) * c(-1, 1)
      table$error <- max(table$error, excess)
    }
    state$distribution <- c(table, list(source = source, envelope = envelope))
  }
  distribution <- c(state$distribution, list(state = state))
  if (!isTRUE(distribution$error < 1e-7)) {
    warn_accuracy(c(
      "Probabilities and masses may be off by {format(min(distribution$error, 1), digits = 1)}.",
      i = "{.arg target} is too rough to integrate closely, or its values have lost digits."
    ))
  }
  distribution
}

#' What C++ needs to integrate a target: where to start cutting, and how to evaluate it
#' @param state A `new_state()` of one variable.
#' @noRd
integration_source <- function(state) {
  target <- state$target
  region <- state$region
  envelope <- line_envelope(state)
  cells <- cells_of(envelope)
  cuts <- c(cells$lo - region$discrete, cells$hi)
  if (region$discrete && is.null(target$graph) && diff(range(cuts)) <= 2^21) {
    # No bounds would show an odd weight, but panels this short are summed term by term.
    cuts <- c(cuts, seq(min(cuts), max(cuts), by = 256))
  }
  offset <- envelope$log_mass[2]
  cuts <- -extend_tail(target, -cuts, -1, offset)
  cuts <- extend_tail(target, cuts, 1, offset)
  list(
    log_density = function(x) integrand_values(target, x), graph = target$graph, region = region,
    cuts = cuts, landmarks = possible_poles(envelope, region),
    offset = offset, cache = new.env(parent = emptyenv())
  )
}

#' Go on to infinity as a power law, from where a heavy tail can last be computed
#' @param cuts A numeric vector, multiplied by `side`.
#' @param side A number: -1 for the lower tail, or 1 for the upper.
#' @param log_mass A number, roughly the target's log mass.
#' @return The cuts, which end in `Inf` if the tail was extended.
#' @noRd
extend_tail <- function(target, cuts, side, log_mass) {
  if (max(side * c(target$region$lower, target$region$upper)) < Inf) return(cuts)
  height <- function(power) precise_log_density(target, side * 2^power)
  # The last power of two that is computable, by a coarse search and then a fine one.
  last <- max(floor(log2(max(min(cuts), 1))) + 9, 16)
  for (steps in list(64 * 0:15, 4 * 0:15)) {
    powers <- (last + steps)[2^(last + steps) <= max(cuts)]
    heights <- height(powers)
    usable <- is.finite(heights) & (!can_underflow(target) | heights > log_underflow)
    if (!any(usable)) return(cuts)
    last <- max(powers[usable])
  }
  heights <- height(last - c(8, 4, 0))
  is_power_law <- abs(diff(heights, differences = 2)) < 1e-10 && heights[3] < log_mass - 300
  if (isTRUE(is_power_law)) c(cuts[cuts < 2^last], 2^last, Inf) else cuts
}

#' Whether only R's values of a density are known, and not on the log scale
#' @noRd
can_underflow <- function(target) is.null(target$graph) && !target$log

#' The sorted points at which a density has a pole, or is likeliest to
#' @param envelope An envelope of one variable.
#' @param region A `check_region()`.
#' @noRd
possible_poles <- function(envelope, region) {
  if (region$discrete) return(numeric())
  atoms <- atoms_of(envelope)$x
  atoms <- atoms[abs(atoms) > 1e-290]
  away <- ifelse(atoms %in% cells_of(envelope)$lo, -1, 1)
  poles <- c(
    0, region$lower, region$upper, atoms + away * abs(atoms) * 0.6 * .Machine$double.eps,
    envelope[["x"]][which(envelope$log_height == Inf)]
  )
  sort(unique(poles[abs(poles) < 1e300]))
}

#' The log density, as precisely as R or the graph can give it
#' @param target A `new_target()` of one variable.
#' @param x A numeric vector, inside the target's region.
#' @noRd
precise_log_density <- function(target, x) {
  if (is.null(target$graph)) return(probe_log_density(target, x))
  bounds <- enclose_points(target$graph, x)
  heights <- bounds$lower / 2 + bounds$upper / 2
  # Large terms cancel in the graph of dgamma(x, 1e9), which R computes in a better way.
  vague <- which(bounds$upper - bounds$lower > 1e-13 + 2e-14 * abs(bounds$upper))
  own <- probe_log_density(target, x[vague])
  least <- if (target$log) bounds$lower[vague] else pmax(bounds$lower[vague], log_underflow)
  better <- which(own >= least & own <= bounds$upper[vague])
  replace(heights, vague[better], own[better])
}

#' `precise_log_density()`, with an error for a stretch of bad values that the search missed
#' @noRd
integrand_values <- function(target, x) {
  heights <- precise_log_density(target, x)
  if (is.null(target$graph) && anyNA(heights)) {
    bad <- x[is.na(heights) & !at_extremes(x)]
    if (!target$region$discrete) bad <- bad[is.na(probe_log_density(target, bad * (1 + 1e-9)))]
    if (length(bad) > 0) log_density(target, bad[1])
  }
  heights
}

#' The first argument of a d, p or q function, as doubles
#' @param x A numeric or logical vector, matrix or array.
#' @param arg A string, the argument's name.
#' @noRd
check_numbers <- function(x, arg) {
  if (missing(x)) abort_missing(arg)
  if (!is.numeric(x) && !is.logical(x)) {
    hint <- if (inherits(x, "density_sampler")) "The numbers come first, and then the sampler."
    abort_argument(arg, "numeric", x, hint)
  }
  as.double(x)
}

#' Give values the names and dimensions of the argument that they came from
#' @param values A numeric vector.
#' @param x A vector, matrix or array of that length.
#' @noRd
shaped_like <- function(values, x) {
  shape <- attributes(x)[intersect(c("dim", "dimnames", "names"), names(attributes(x)))]
  if (length(shape) > 0) attributes(values) <- shape
  values
}

#' The values from `distribution_at()` or `quantiles_at()`, with a warning if they fell short
#' @param result A list, or a fault.
#' @noRd
require_resolved <- function(result) {
  if (is_fault(result)) abort_fault(result)
  if (!result$resolved) warn_accuracy("{.arg target} is too rough to integrate far into its tail.")
  result$values
}

#' Warn if far tails were asked of a target whose values underflow before they get there
#' @param distribution A `distribution_of()`.
#' @param log_p A numeric vector of log probabilities, none of them truly `-Inf`. It is evaluated
#'   only for a target that can underflow.
#' @param lower_tail A flag: which tail they are of.
#' @noRd
warn_if_underflowed <- function(distribution, log_p, lower_tail) {
  extended <- (if (lower_tail) -Inf else Inf) %in% distribution$source$cuts
  if (extended || !can_underflow(distribution$state$target)) return(invisible())
  if (!any(log_p + distribution$log_mass < log(1e-310), na.rm = TRUE)) return(invisible())
  warn_accuracy(c(
    "{.arg target} underflows this far into its tail.",
    i = "Return the log density, and set {.code log = TRUE}."
  ))
}

#' Warn that values are less accurate than the manual says
#' @noRd
warn_accuracy <- function(message, envir = parent.frame()) {
  cli::cli_warn(message, class = c("rejectr_accuracy_warning", "rejectr_warning"), .envir = envir)
}

#' Warn of a value that has no answer, in the words of stats
#' @param message A string.
#' @noRd
warn_argument <- function(message) {
  rlang::warn(message, class = c("rejectr_argument_warning", "rejectr_warning"))
}
