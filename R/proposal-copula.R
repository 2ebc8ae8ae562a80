# A law that is close to a cloud of points and has a known density: the cloud's own margins, joined
# as normals would be. A Metropolis step that proposes from it can cross the cloud at once.

# The normal scores at which each margin has a knot. Between and beyond them the map is linear.
knot_scores <- seq(-2.8, 2.8, by = 0.2)

#' Fit a Gaussian copula
#' @param x A numeric matrix with a row for each point.
#' @return A list. Each of the `margins` has its knots `x` and their normal scores `z`. `unmix`
#'   makes scores uncorrelated with the least change to each, and `mix` undoes that.
#' @noRd
fit_copula <- function(x) {
  margins <- lapply(seq_len(ncol(x)), function(k) {
    knots <- stats::quantile(x[, k], stats::pnorm(knot_scores), names = FALSE)
    # Draws pile up on the few doubles beside a pole, so no two knots go there.
    apart <- c(TRUE, diff(knots) > 1e-9 * abs(knots[-1]) + 1e-200)
    if (sum(apart) < 2) return(list(x = knots[1] + c(-1, 1) * (abs(knots[1]) + 1), z = c(-1, 1)))
    list(x = knots[apart], z = knot_scores[apart])
  })
  axes <- eigen(crossprod(clip_scores(map_margins(x, margins, "x", "z")$z)) / nrow(x), TRUE)
  power <- function(p) axes$vectors %*% (pmax(axes$values, 1e-6)^p * t(axes$vectors))
  list(margins = margins, mix = power(0.5), unmix = power(-0.5))
}

#' Turn points into normal scores, or scores into points
#' @param values A numeric matrix with a row for each point.
#' @param margins Those of a `fit_copula()`.
#' @param from,to The strings `"x"` and `"z"`, in either order.
#' @return A list of the matrices `x` and `z`, the `bin` of each value among its knots, from 0, and
#'   for each point the `log_slope` of the map from `x` to `z`.
#' @noRd
map_margins <- function(values, margins, from, to) {
  mapped <- values
  bin <- matrix(0L, nrow(values), ncol(values))
  log_slope <- 0
  for (k in seq_along(margins)) {
    knots <- margins[[k]]
    # The first and last pieces go on beyond their knots.
    piece <- c(1, seq_along(knots$x[-1]), length(knots$x) - 1)
    slope <- (diff(knots[[to]]) / diff(knots[[from]]))[piece]
    at <- findInterval(values[, k], knots[[from]]) + 1L
    mapped[, k] <- knots[[to]][piece][at] + slope[at] * (values[, k] - knots[[from]][piece][at])
    bin[, k] <- at - 1L
    log_slope <- log_slope + log(diff(knots$z) / diff(knots$x))[piece][at]
  }
  stats::setNames(list(values, mapped, bin, log_slope), c(from, to, "bin", "log_slope"))
}

#' Normal scores, bounded so that no one point can sway a sum
#' @param z A numeric matrix.
#' @noRd
clip_scores <- function(z) {
  far <- which(abs(z) > 4)
  replace(z, far, 4 * sign(z[far]))
}

#' Place points in a copula, or draw some from it
#' @param copula A `fit_copula()`.
#' @param count A number of draws.
#' @return A `map_margins()`, with the uncorrelated scores `w` and the copula's `log_density`.
#' @noRd
copula_points <- function(copula, x = NULL, count = NULL) {
  if (is.null(x)) {
    w <- normal_rows(count, length(copula$margins))
    points <- map_margins(w %*% copula$mix, copula$margins, "z", "x")
  } else {
    points <- map_margins(x, copula$margins, "x", "z")
    w <- points$z %*% copula$unmix
  }
  c(points, list(w = w, log_density = points$log_slope - rowSums(w^2) / 2))
}
