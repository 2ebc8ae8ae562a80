#' A few typical points and the target's values there, by which to notice that it has changed
#' @inheritParams store_model
#' @return A list of the points `x` and their `values`, or `NULL` for a target that is random.
#' @noRd
probe_values <- function(model) {
  axes <- seq_along(model$region$lower)
  cells <- model$envelope$cells
  if (is.null(cells)) {
    x <- with_stream(draw_mixture(model$fit$mixture, 3))
  } else {
    lo <- cells[axes, , drop = FALSE]
    widths <- cells[length(axes) + axes, , drop = FALSE] - lo
    mass <- cells[2 * length(axes) + 2, ] + colSums(log(widths + model$region$discrete))
    mass <- cumsum(exp(mass - max(mass)))
    x <- t(
      (lo + 0.4 * widths)[, findInterval(c(0.2, 0.5, 0.8) * max(mass), mass) + 1, drop = FALSE]
    )
    if (model$region$discrete) x <- floor(x)
    if (length(axes) == 1) x <- x[, 1]
  }
  probes <- function() list(x = x, values = raw_values(model$target, x, probing = TRUE))
  if (!is.null(model$target$formula)) return(probes())
  with_stream(if (identical(first <- probes(), probes())) first)
}

#' Whether a target still has the values that it had when its sampler was built
#' @param target A `new_target()`.
#' @param probes A `probe_values()`.
#' @noRd
is_unchanged <- function(target, probes) {
  if (is.null(probes)) return(TRUE)
  now <- raw_values(target, probes$x, probing = TRUE)
  identical(now, probes$values) || isTRUE(
    all.equal(now, probes$values, tolerance = 1e-9, scale = max(abs(probes$values), 1e-300))
  )
}
