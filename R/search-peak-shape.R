#' How far along each axis a peak reaches before it has fallen by a half, on its wider side
#' @return A numeric vector. Where the height never falls, it holds the size of `x`, or 1.
#' @noRd
peak_widths <- function(height, x, region) {
  floor <- height(t(x)) - 0.5
  sizes <- pmax(abs(x), 1)
  axes <- diag(sizes, length(x))
  # Bisection of the exponent, for both sides of every axis at once.
  near <- rep(if (region$discrete) -log2(sizes) - 1 else rep(-50, length(x)), 2)
  far <- rep(40, 2 * length(x))
  for (round in 1:8) {
    middle <- (near + far) / 2
    points <- shift_rows(rbind(axes, -axes) * 2^middle, x)
    high <- height(if (region$discrete) round(points) else points) > floor
    near[high] <- middle[high]
    far[!high] <- middle[!high]
  }
  exponents <- pmax(far[seq_along(x)], far[-seq_along(x)])
  sizes * 2^replace(exponents, exponents == 40, 0)
}

#' The inverse of the negative Hessian at a peak, or `NULL` if that is not positive definite
#'
#' At a kink or a flat top, small steps say nothing of the width, so wide ones are used.
#' @param widths A numeric vector, the peak's `peak_widths()`.
#' @noRd
peak_shape <- function(height, summit, widths) {
  dimension <- length(widths)
  fall <- function(moves) {
    2 * summit$height - height(shift_rows(moves, summit$x)) - height(shift_rows(-moves, summit$x))
  }
  steps <- diag(widths / 64, dimension)
  if (!isTRUE(all(abs(fall(2 * steps) / fall(steps) - 4) < 1))) steps <- 48 * steps
  alone <- fall(steps)
  curvature <- diag(alone, dimension)
  for (k in seq_len(dimension - 1)) {
    later <- (k + 1):dimension
    both <- fall(shift_rows(points_at(steps, later), steps[k, ]))
    curvature[k, later] <- curvature[later, k] <- (both - alone[k] - alone[later]) / 2
  }
  if (steps[1] > widths[1] / 2 && all(is.finite(curvature))) {
    # Wide steps across a peak that is not quadratic exaggerate its correlations.
    curvature <- (curvature + diag(colSums(abs(curvature)), dimension)) / 2
  }
  root <- if (all(is.finite(curvature))) cholesky_root(curvature)
  # Along a flat ridge, the curvature that remains is rounding.
  if (is.null(root) || min(diag(root))^2 < 1e-14 * (1 + abs(summit$height))) return(NULL)
  chol2inv(root) * tcrossprod(diag(steps))
}
