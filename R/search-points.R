# The points that a search of the line has seen: a list of sorted `x` and their `height`.
# src/engine/envelope/line-search.h chooses where to look next.

#' The least and greatest point that a search may evaluate
#' @param region A `check_region()` in one dimension.
#' @noRd
search_range <- function(region) {
  ends <- pmin(pmax(c(region$lower, region$upper), -1e300), 1e300)
  if (region$discrete) return(c(ceiling(ends[1]), floor(ends[2])))
  ends + c(1, -1) * pmax(abs(ends) * 0.6 * .Machine$double.eps, 1e-300)
}

#' Where a search starts: an even grid, and ladders of every scale around each landmark
#' @param modes A numeric vector of hints, or `NULL`.
#' @noRd
starting_points <- function(region, modes) {
  ends <- search_range(region)
  limits <- c(region$lower, region$upper)
  around <- function(centres, steps) c(outer(c(0, steps, -steps), centres, "+"))
  rungs <- 2^c(seq(-996, -76, by = 40), seq(-52, 60, by = 2), seq(76, 996, by = 40))
  grid <- if (all(is.finite(limits))) {
    share <- 0:1024 / 1024
    ends[1] * (1 - share) + ends[2] * share
  }
  if (ends[2] - ends[1] > 200) {
    centres <- c(0, limits[is.finite(limits)])
    grid <- c(grid, around(unique(centres), c(1:800 / 8, 2^seq(6.65, 20, by = 1 / 32))))
  }
  c(ends, grid, around(unique(c(0, limits[is.finite(limits)], modes)), rungs))
}

#' Evaluate more points
#' @param seen A list of `x` and `height`, or `NULL`.
#' @param x A numeric vector.
#' @param height A function of a numeric vector.
#' @noRd
add_points <- function(seen, x, height, region) {
  search_line(seen, as.numeric(x), height, search_range(region), region$discrete, NULL)
}

#' Cut the gaps between points until none is worth cutting
#' @param flat_drop,most_peaks,most_doubt,least_end Numbers, the aim of the search. By default it
#'   only climbs the peaks.
#' @param sweep A flag: whether to look for more peaks among those that are found.
#' @noRd
refine_points <- function(seen, height, region, flat_drop, most_peaks, most_doubt = Inf,
                          least_end = Inf, sweep = FALSE) {
  aim <- mget(c("flat_drop", "most_peaks", "most_doubt", "least_end", "sweep"))
  search_line(seen, numeric(), height, search_range(region), region$discrete, aim)
}
