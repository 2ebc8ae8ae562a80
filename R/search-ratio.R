#' Search for the greatest ratio of target to proposal in one dimension
#' @param pair A `new_pair()`.
#' @param envelope The target's envelope.
#' @param modes A numeric vector of hints, or `NULL`.
#' @return A list of `log_M`, `x` and any points `seen`, with a `flaw` if no finite `M` exists.
#' @noRd
search_ratio <- function(pair, envelope, modes) {
  region <- pair$window
  ratio <- reliable_ratio(pair)
  if (isTRUE(pair$target$random)) return(random_ratio(pair, envelope, ratio))
  x <- c(envelope$x %||% c(starting_points(region, modes), cells_of(envelope)$lo), envelope$peak)
  if (is.null(envelope$x) || pair$proposal_envelope$guarantee == "checked") {
    x <- c(x, cells_of(pair$proposal_envelope)$lo)
  }
  seen <- add_points(NULL, c(x, modes), ratio, region)
  seen <- refine_points(seen, ratio, region, flat_drop = 1e-10, most_peaks = 12)
  best <- which.max(seen$height)
  found <- list(log_M = seen$height[best], x = seen$x[best], seen = seen)
  if (length(best) == 1 && grows_without_end(seen, best, ratio, pair)) {
    return(list(log_M = Inf, x = found$x, flaw = "unbounded"))
  }
  uncovered_mass(pair, envelope) %||% found
}

#' The greatest of many values of a random ratio, which has no peak to climb and no trend to follow
#' @noRd
random_ratio <- function(pair, envelope, ratio) {
  x <- c(envelope$x[is.finite(envelope$log_height)], envelope$peak)
  x <- rep_len(x, max(4 * length(x), 4000))
  heights <- ratio(x)
  if (!any(is.finite(heights))) abort_fault(new_fault("no_mass"), pair$target)
  best <- which.max(heights)
  list(log_M = heights[best], x = x[best])
}

#' A function that gives a pair's log ratio, or `NaN` where it has lost its digits
#' @noRd
reliable_ratio <- function(pair) {
  reliable <- function(target, x) {
    heights <- exact_log_density(target, pair$window, x)
    underflows <- is.null(target$graph) && !target$log
    replace(heights, heights == Inf | (underflows & heights < log_underflow & heights > -Inf), NaN)
  }
  function(x) {
    f <- reliable(pair$target, x)
    g <- reliable(pair$proposal, x)
    # A difference of huge logarithms is all rounding.
    replace(f - g, g == -Inf | (abs(g) > 1e6 & abs(f - g) < 1e-6 * abs(g)), NaN)
  }
}

#' Whether the ratio is still growing where the numbers give out: in a tail, or beside a pole
#' @param seen A list of `x` and `height`.
#' @param best A number, the index of the greatest height.
#' @param ratio A function that gives the log ratio.
#' @noRd
grows_without_end <- function(seen, best, ratio, pair) {
  region <- pair$window
  ends <- search_range(region)
  # Steps that do not shrink mean growth without end. Thirteen points tell that from a wave.
  growing <- function(x) {
    if (region$discrete) x <- round(x)
    if (any(x < ends[1] | x > ends[2])) return(FALSE)
    heights <- ratio(x)
    steps <- -diff(heights[c(1, 7, 13)])
    isTRUE(all(diff(heights) <= 0, steps[1] > 1e-7, steps[1] > 0.7 * steps[2], is.finite(steps[2])))
  }
  x <- seen$x[best]
  centre <- pair$proposal_envelope$peak
  if (abs(centre) > 1e100) centre <- 0
  edge <- range(which(is.finite(seen$height)))[1 + (x > centre)]
  beyond <- c(NaN, seen$height, NaN)[edge + if (x > centre) 2 else 0]
  tail_mass <- exact_log_density(pair$proposal, region, x) + log(abs(x - centre))
  gives_out <- is.na(beyond) && abs(seen$x[edge] - x) <= 0.01 * abs(x - centre) &&
    (abs(x) > 1e100 || tail_mass < pair$proposal_envelope$log_mass[2] - 100) &&
    min(abs(x - c(region$lower, region$upper))) > 0.01 * abs(x - centre)
  if (gives_out && growing(centre + (x - centre) / 4^(0:12 / 6))) return(TRUE)
  if (region$discrete) return(FALSE)
  pole <- if (abs(x) < 1e-100) 0 else x
  steps <- max(abs(x - pole), 16 * .Machine$double.eps * abs(x)) * 2^(0:12 * 10 / 6)
  growing(pole + steps) || growing(pole - steps)
}

#' The flaw of a target with mass where the proposal is zero, or `NULL`
#' @noRd
uncovered_mass <- function(pair, envelope) {
  region <- pair$window
  cells <- cells_of(envelope)
  x <- across_cells(cells, 0.5, region$discrete)
  zero <- which(exact_log_density(pair$proposal, region, x) == -Inf)
  if (!pair$must_cover) {
    # A hole in the proposal's support is a hole in the target's, but underflow is not.
    seen <- pair$proposal_envelope
    positive <- range(seen$x[is.finite(seen$log_height)] %||% c(-Inf, Inf))
    zero <- zero[x[zero] < positive[1] | x[zero] > positive[2]]
  }
  mass <- exact_log_density(pair$target, region, x[zero]) +
    log(cell_widths(cells, region$discrete)[zero])
  if (!isTRUE(max(mass, -Inf, na.rm = TRUE) > envelope$log_mass[2] - 25)) return(NULL)
  list(log_M = Inf, x = x[zero][which.max(mass)], flaw = "uncovered")
}
