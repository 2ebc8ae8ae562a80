# With `log = TRUE`, whether the user's functions really return logarithms. A density is never
# negative and dies away to zero, whereas its logarithm falls without end.

#' Refuse a proposal that was not logged, or warn where the draws may be right all the same
#' @param pair A `new_pair()`, so far.
#' @noRd
check_proposal_logged <- function(pair, single = FALSE) {
  if (!is.null(pair$object)) return(invisible())
  seen <- values_if_never_negative(pair)
  if (is.null(seen)) return(invisible())
  x <- seen$x
  values <- seen$values
  drawn <- !is.null(pair$sampler)
  flat <- all(values == values[1])
  fit <- fit_of_scales(x, values, pair$limits$discrete)
  decisive <- 10
  odds <- if (drawn && !flat) fit$log_odds else 0
  if (odds < -decisive) return(invisible())
  dies <- any(dies_away(pair$proposal, points_at(x, values > 0), max(values)))
  if (odds < decisive && !dies && !isTRUE(abs(fit$log_mass) < 0.02)) return(invisible())
  name <- proposal_args(single)[1]
  # A flat proposal has the right shape on either scale, so only the constant is off.
  if (odds < decisive && (!dies || flat && drawn)) return(warn_unlogged(name))
  abort_rejectr("proposal", c(
    "{.code log = TRUE}, but {.arg {name}} returns a density, not its logarithm.", i = log_both
  ), unlogged = TRUE)
}

#' Points `x` of a proposal and its `values` there, or `NULL` if one is negative or all are 0
#' @noRd
values_if_never_negative <- function(pair) {
  proposal <- pair$proposal
  sampler <- pair$sampler
  # One value settles nearly every call.
  ends <- c(sampler$lower %||% pair$limits$lower, sampler$upper %||% pair$limits$upper)
  x <- pair$pilot %||% if (pair$dimension == 1) point_between(ends, pair$limits$discrete)
  first <- if (!is.null(x)) raw_values(proposal, points_at(x, 1), probing = TRUE)
  if (isTRUE(first < 0 || first == 0 && proposal$constant)) return(NULL)
  x <- if (is.null(sampler)) spread_points(proposal) else pair$pilot %||% pilot_draws(sampler)
  values <- raw_values(proposal, x, probing = TRUE)
  if (any(values < 0, na.rm = TRUE)) return(NULL)
  finite <- is.finite(values)
  if (any(values[finite] > 0)) list(x = points_at(x, finite), values = values[finite])
}

#' Warn of a readable target that was not logged
#' @param target A `new_target()`.
#' @param name A string, the argument that it was given as.
#' @noRd
check_target_logged <- function(target, name) {
  if (is.null(target$graph)) return(invisible())
  region <- target$region
  if (length(target$point) == 1) {
    x <- point_between(c(region$lower, region$upper), region$discrete)
    if (!isTRUE(read_log_density(target, x) >= 0)) return(invisible())
  }
  x <- plain_points(region, target$point)
  values <- raw_values(target, x, probing = TRUE)
  if (!isTRUE(all(values >= 0) && any(values > 0))) return(invisible())
  if (all(dies_away(target, x, max(values)))) warn_unlogged(name)
}

log_both <- "Both densities must be logged, as in {.code function(x) dcauchy(x, log = TRUE)}."

#' @param name A string, the argument that looks like a plain density.
#' @noRd
warn_unlogged <- function(name) {
  warn_rejectr("log", c(
    "{.code log = TRUE}, but {.arg {name}} seems to return a density, not its logarithm.",
    i = log_both
  ))
}

#' An unremarkable point of an interval
#' @param ends Two numbers.
#' @param discrete A flag.
#' @noRd
point_between <- function(ends, discrete) {
  x <- if (all(is.finite(ends))) mean(ends) else min(max(1, ends[1] + 1), ends[2] - 1)
  if (discrete) floor(x) else x
}

#' Points across a density's region
#' @param density A `new_target()`.
#' @noRd
spread_points <- function(density) {
  region <- density$region
  if (length(density$point) > 1) return(plain_points(region, density$point))
  x <- c(starting_points(region, NULL), plain_points(region, 0))
  if (region$discrete) x <- round(x[abs(x) < 1e4])
  unique(x[within_region(x, region)])
}

#' In which directions, along each axis and back, a function is zero far from some points
#' @param x Points where it is positive.
#' @param peak A number, its greatest value there.
#' @noRd
dies_away <- function(density, x, peak) {
  x <- as.matrix(x)
  centre <- x[which.min(rowSums(abs(shift_rows(x, -apply(x, 2, stats::median))))), ]
  # A mass function may loop up to its argument.
  distance <- if (density$region$discrete) 2^20 else 2^30 * pmax(abs(centre), 1)
  far <- shift_rows(c(-1, 1) %x% diag(distance, ncol(x)), centre)
  values <- raw_values(density, if (ncol(x) == 1) drop(far) else far, probing = TRUE)
  !is.na(values) & values >= 0 & values < 1e-6 * min(peak, 1)
}

#' How a function's values fit some points, as a density and as a log density
#' @param x Points.
#' @param values A numeric vector, none negative.
#' @param discrete A flag.
#' @return A list: `log_mass`, its integral over their range, and `log_odds` in favour of a density
#'   if the points are draws. For vectors, only the mass of a constant is found.
#' @noRd
fit_of_scales <- function(x, values, discrete) {
  if (is.matrix(x)) {
    log_volume <- sum(log(diff(apply(x, 2, range)) + discrete))
    log_mass <- if (all(values == values[1])) log(values[1]) + log_volume else NA
    return(list(log_mass = log_mass, log_odds = 0))
  }
  sorted <- intersect(order(x), which(!duplicated(x)))
  gaps <- diff(x[sorted])
  widths <- if (discrete) 1 else (c(0, gaps) + c(gaps, 0)) / 2
  log_mass <- function(heights) log_sum(heights[sorted] + log(widths))
  log_likelihood <- function(heights) sum(heights - log_mass(heights))
  log_odds <- log_likelihood(log(values)) - log_likelihood(values)
  list(log_mass = log_mass(log(values)), log_odds = if (is.na(log_odds)) 0 else log_odds)
}
