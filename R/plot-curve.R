# A curve traces a density of one variable: a list of sorted `x`, `log_height` and `discrete`. Its
# points lie close together wherever the density has mass, so it serves for sums as well as lines.

#' @param plot_data A `new_plot_data()` in one dimension.
#' @param discrete A flag.
#' @noRd
traced_curve <- function(plot_data, discrete) c(traced_points(plot_data), discrete = discrete)

#' @param target A `new_target()`.
#' @param envelope Its envelope.
#' @param region The `check_region()` of that envelope.
#' @noRd
envelope_curve <- function(target, envelope, region) {
  if (!is.null(target$graph)) {
    return(traced_curve(list(formula = target$graph$formula, region = region), region$discrete))
  }
  x <- envelope[["x"]] %||% sort(unique(c(even_cells(envelope, region$discrete, 2000))))
  height <- envelope$log_height %||% probe_log_density(target, x)
  traced_curve(list(x = x, log_height = height), region$discrete)
}

#' The log of the mass strictly between each point of a curve and the next
#'
#' This is the trapezoidal rule, except across a steep gap. Such a gap holds next to no mass, but
#' beside a pole the rule would give it most.
#' @param curve A curve.
#' @noRd
gap_log_masses <- function(curve) {
  left <- curve$log_height[-length(curve$x)]
  right <- curve$log_height[-1]
  low <- pmin(left, right)
  rise <- abs(left - right)
  middle <- low + ifelse(low > -Inf & rise < 2, log((1 + exp(rise)) / 2), 0)
  middle + log(diff(curve$x) - curve$discrete)
}

curve_log_mass <- function(curve) {
  log_sum(c(gap_log_masses(curve), if (curve$discrete) curve$log_height))
}

#' The share of a curve's mass that each point stands for
#' @noRd
point_shares <- function(curve) {
  total <- curve_log_mass(curve)
  halves <- exp(gap_log_masses(curve) - total) / 2
  c(0, halves) + c(halves, 0) + if (curve$discrete) exp(curve$log_height - total) else 0
}

#' The least of `x` at which the cumulative weight reaches each of `p`
#' @param x,weights,p Numeric vectors.
#' @noRd
weighted_quantile <- function(x, weights, p) {
  sorted <- order(x)
  below <- findInterval(p * sum(weights), cumsum(weights[sorted]), left.open = TRUE)
  x[sorted][pmin(below + 1, length(x))]
}

#' Quantiles of the distribution that a curve traces
#' @param p A numeric vector.
#' @noRd
curve_quantile <- function(curve, p) {
  x <- curve$x
  if (curve$discrete) return(weighted_quantile(x, point_shares(curve), p))
  mass <- cumsum(c(0, exp(gap_log_masses(curve) - curve_log_mass(curve))))
  gap <- findInterval(p, mass, all.inside = TRUE)
  share <- pmin(pmax((p - mass[gap]) / (mass[gap + 1] - mass[gap]), 0, na.rm = TRUE), 1)
  x[gap] + share * (x[gap + 1] - x[gap])
}

#' The range of `x` over which a curve is worth showing
#'
#' Quantiles would let a heavy tail swamp the picture, and one threshold on height would let a
#' needle hide the other modes. So each hill that matters is followed down to 1% of its own height.
#' @noRd
curve_range <- function(curve) {
  height <- curve$log_height
  shares <- point_shares(curve)
  last <- length(height)
  valley <- c(FALSE, height[-1] < height[-last]) & c(height[-last] <= height[-1], FALSE)
  hills <- split(seq_len(last), cumsum(valley))
  mass <- vapply(hills, function(i) sum(shares[i]), 0)
  heavy <- mass >= weighted_quantile(mass, mass, 0.005)
  bulk <- range(vapply(hills[heavy], function(i) {
    range(curve$x[i][height[i] >= weighted_quantile(height[i], shares[i], 0.7) + log(0.01)])
  }, numeric(2)))

  support <- range(curve$x[height > -Inf])
  view <- ifelse(abs(support - bulk) <= 0.6 * diff(bulk), support, widen(bulk, 0.1))
  if (curve$discrete) c(floor(view[1]), ceiling(view[2])) + c(-0.5, 0.5) else view
}

#' @param range Two numbers.
#' @param share A number: how much of the range's length to add at each end.
#' @noRd
widen <- function(range, share) range + c(-1, 1) * share * diff(range)

#' The log of the greatest height worth showing, which leaves out the top of a pole or a needle
#' @param xlim Two numbers, the range shown.
#' @noRd
curve_ceiling <- function(curve, xlim) {
  shown <- which(curve$x >= xlim[1] & curve$x <= xlim[2] & curve$log_height > -Inf)
  even <- curve_at(curve, seq(xlim[1], xlim[2], length.out = 400))
  if (length(shown) == 0) return(max(even))
  height <- curve$log_height[shown]
  if (curve$discrete && diff(xlim) < 400) return(max(height))
  common <- max(sort(even)[392], weighted_quantile(height, point_shares(curve)[shown], 0.25))
  if (max(height) < common + log(4)) max(height, even) else common + log(1.6)
}

#' A curve's log height between its points
#' @param x A numeric vector.
#' @noRd
curve_at <- function(curve, x) {
  if (curve$discrete) x <- round(x)
  left <- pmax(findInterval(x, curve$x), 1)
  right <- pmin(left + 1, length(curve$x))
  share <- (x - curve$x[left]) / (curve$x[right] - curve$x[left])
  height <- (1 - share) * curve$log_height[left] + share * curve$log_height[right]
  height <- ifelse(x == curve$x[left], curve$log_height[left], height)
  replace(height, is.na(height) | x < curve$x[1] | x > curve$x[length(curve$x)], -Inf)
}

#' The places at which to draw curves, and the places that their heights come from
#'
#' A mass function is drawn as steps of width 1, so that areas are still probabilities.
#' @param x A numeric vector, the points of the curves.
#' @param discrete A flag.
#' @return A list of `drawn` and `source`, numeric vectors of one length.
#' @noRd
drawing_points <- function(x, discrete, xlim) {
  xlim <- widen(xlim, 0.05)
  if (discrete && diff(xlim) < 400) {
    whole <- rep(floor(xlim[1]):ceiling(xlim[2]), each = 2)
    return(list(drawn = whole + c(-0.5, 0.5), source = whole))
  }
  x <- x[x > xlim[1] & x < xlim[2]]
  x <- sort(unique(c(x, seq(xlim[1], xlim[2], length.out = 600))))
  list(drawn = x, source = x)
}
