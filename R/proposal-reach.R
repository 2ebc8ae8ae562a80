# The support of a bare formula such as `exp(-x)`, when no sampler's code shows it.

#' How far a sampler goes, as two numbers
#'
#' On each side that is as far as its draws went. But if the formula has so little mass from there
#' to infinity, or to 0 or 1, that no draw was due, then the sampler goes there too.
#' @param pair A `new_pair()` in one dimension, so far, with a `pilot`.
#' @noRd
reach_of_draws <- function(pair) {
  seen <- range(pair$pilot)
  discrete <- pair$limits$discrete
  if (seen[1] == seen[2]) return(seen)
  most_due <- 12
  log_most <- log_mass_between(pair$proposal, seen) + log(most_due / length(pair$pilot))
  # The formula may stop of its own accord on the way.
  formula_end <- function(side, end) {
    ends <- replace(seen, side, end)
    region <- check_region(ends[1], ends[2], discrete)
    envelope <- find_envelope(copy_target(pair$proposal), region, 0, drop(pair$modes), pair$hints)
    if (is_fault(envelope)) seen[side] else envelope$support[side]
  }
  reach <- function(side) {
    way <- c(-1, 1)[side]
    for (end in c(way * Inf, if (!discrete) side - 1)) {
      if (way * (end - seen[side]) <= 0) next
      log_mass <- log_mass_between(pair$proposal, sort(c(seen[side] + way * discrete, end)))
      if (isTRUE(log_mass > -Inf && log_mass < log_most)) return(formula_end(side, end))
    }
    seen[side]
  }
  c(reach(1), reach(2))
}

#' The usual support on which a proposal with no sampler integrates to 1, or `NULL`
#'
#' A density must stop beyond one of its ends, or at both, or else the place would be arbitrary.
#' @param narrowed A function that gives the pair's limits within two ends.
#' @noRd
textbook_support <- function(pair, target, narrowed) {
  discrete <- pair$limits$discrete
  for (ends in list(c(0, 1), c(0, Inf), c(1, Inf), c(-1, 1))) {
    if (ends[1] >= pair$limits$upper || ends[2] <= pair$limits$lower) next
    if (!isTRUE(abs(log_mass_between(pair$proposal, ends)) < 1e-3)) next
    stops <- function(x) {
      values <- c(try_numbers(target(x), 1) %||% NaN, raw_values(pair$proposal, x, probing = TRUE))
      !isTRUE(all(values > user_scale(-Inf, pair$log) & values < Inf))
    }
    stops_at <- function(x) with_stream(vapply(x[is.finite(x)], stops, NA))
    step <- if (discrete) 1 else 1e-6
    if (any(stops_at(ends + c(-step, step))) || all(stops_at(ends))) return(narrowed(ends))
  }
}
