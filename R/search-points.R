# The points that a search of the line has seen: a list of sorted `x` and their `height`.

#' The least and greatest point that a search may evaluate
#' @param region A `check_region()` in one dimension.
#' @noRd
search_range <- function(region) {
  ends <- pmin(pmax(c(region$lower, region$upper), -1e300), 1e300)
  if (region$discrete) return(c(ceiling(ends[1]), floor(ends[2])))
  ends + c(1, -1) * pmax(abs(ends) * 0.6 * .Machine$double.eps, 1e-300)
}

#' Where a search starts: an even grid, and ladders of every scale around each landmark
#' @inheritParams search_range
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
#' @inheritParams search_range
#' @noRd
add_points <- function(seen, x, height, region) {
  ends <- search_range(region)
  x <- if (region$discrete) round(x) else x[x != 0]
  x <- unique(x[x >= ends[1] & x <= ends[2]])
  x <- x[!x %in% seen$x]
  sorted <- order(c(seen$x, x), method = "radix")
  list(x = c(seen$x, x)[sorted], height = c(seen$height, height(x))[sorted])
}

#' Cut the gaps between points until none is worth cutting
#' @inheritParams add_points
#' @param wanted A function of `seen` that gives the indices of gaps to cut, most urgent first. Gap
#'   `i` follows point `i`.
#' @noRd
refine_points <- function(seen, height, region, wanted) {
  shares <- 1:7 / 8
  most <- min(length(seen$x) + 2e4, stated_limits()[["cells"]] - 2e4)
  for (round in 1:60) {
    gaps <- wanted(seen)
    gaps <- utils::head(gaps[can_cut(seen$x[gaps], seen$x[gaps + 1], region$discrete)], 2000)
    if (length(gaps) == 0 || length(seen$x) > most) break
    lo <- rep(seen$x[gaps], each = length(shares))
    hi <- rep(seen$x[gaps + 1], each = length(shares))
    long <- which(lo > 0 & hi > 8 * lo | hi < 0 & lo < 8 * hi)
    x <- lo + (hi - lo) * shares
    x[long] <- (sign(lo) * abs(lo)^(1 - shares) * abs(hi)^shares)[long]
    seen <- add_points(seen, x, height, region)
  }
  seen
}

#' Whether there is a point to evaluate between `lo` and `hi`
#' @param lo,hi Numeric vectors.
#' @param discrete A flag.
#' @noRd
can_cut <- function(lo, hi, discrete) {
  middle <- lo / 2 + hi / 2
  middle > lo & middle < hi & hi - lo > if (discrete) 1 else 4e-300
}

#' The gaps beside the highest local maxima that are still sharp at this spacing
#' @inheritParams add_points
#' @param tolerance A number: the drop in height that counts as flat.
#' @param most A number of maxima.
#' @noRd
gaps_at_peaks <- function(seen, tolerance, most) {
  height <- seen$height
  height[!is.finite(height)] <- -Inf
  last <- length(height)
  left <- c(height[1], height[-last])
  right <- c(height[-1], height[last])
  peaks <- which(height >= left & height >= right & height - pmin.int(left, right) > tolerance)
  peaks <- utils::head(peaks[order(height[peaks], decreasing = TRUE)], most)
  gaps <- rbind(peaks - 1, peaks)
  unique(gaps[gaps >= 1 & gaps < last])
}
