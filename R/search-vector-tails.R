# Whether a ratio of several variables grows without end. `field` is a `ratio_field()`.

#' Points far along rays from the proposal's centre, from which the ratio may climb higher
#' @param field A `ratio_field()`.
#' @param summits A list of the summits found so far.
#' @param record A number, the greatest height among them.
#' @return A list of at most two summits.
#' @noRd
far_starts <- function(field, summits, record) {
  frame <- field$frame
  rank <- nrow(frame$root)
  axes <- rbind(frame$root, if (rank == ncol(frame$root)) diag(sqrt(colSums(frame$root^2))))
  axes <- points_at(axes, unique(round(seq(1, nrow(axes), length.out = 40))))
  through <- shift_rows(do.call(rbind, lapply(summits, `[[`, "x")), -frame$centre)
  through <- through / pmax(sqrt(rowSums((through %*% frame$unmix)^2)), 1e-9)
  rays <- rbind(axes, -axes, through, normal_rows(8, rank) %*% frame$root / sqrt(rank))
  radii <- 2^c(seq(1.5, 6, by = 0.5), 7:10, 13, 16, 24, 40, 80, 160)
  along <- function(ray, radii) {
    into_region(shift_rows(radii %o% rays[ray, ], frame$centre), field$region)
  }
  x <- do.call(rbind, lapply(seq_len(nrow(rays)), along, radii))
  heights <- matrix(field$ratio(x), length(radii))
  for (ray in which(apply(heights, 2, max) > record)) {
    # Far out, a difference of huge terms turns to noise, and then to values that mean nothing.
    first <- which(heights[, ray] > record)[1]
    approach <- along(ray, 2^seq(1, log2(radii[first]), length.out = 64))
    if (is_noisy(field, approach)) heights[, ray] <- -Inf
  }
  # A ratio that rises again after a dip may be on the slope of a distant mode.
  rising <- heights > rbind(Inf, heights[-length(radii), , drop = FALSE]) & radii <= 2^16
  chosen <- unique(c(
    which.max(heights)[max(heights) > record],
    which.max(replace(heights, !rising, -Inf))[any(rising)]
  ))
  lapply(chosen, function(i) list(x = x[i, ], height = heights[i]))
}

#' Whether rounding inside the target moves its value at several of these points
#' @param x A numeric matrix with a row for each point.
#' @noRd
is_noisy <- function(field, x) {
  if (field$region$discrete) return(FALSE)
  heights <- field$target(x)
  changes <- abs(field$target(x * (1 + 1e-12)) - heights)
  sum(is.finite(changes) & changes > 1e-5 + 1e-8 * abs(heights)) > 1
}

#' Whether three heights, each at a fixed multiple of the last one's distance, fail to level off
#' @param heights A numeric vector, the highest first.
#' @noRd
keeps_growing <- function(heights) {
  steps <- -diff(heights)
  all(is.finite(steps)) && steps[1] > 1e-4 && steps[1] > 0.7 * steps[2]
}

#' Whether the ratio is still growing far out, where the proposal has died away
#' @param summit A summit of the ratio.
#' @noRd
grows_in_tail <- function(field, summit) {
  centre <- field$frame$centre
  usual <- max(field$proposal(points_at(field$cloud, 1:100)))
  if (field$bare || is_closed(field$frame)) return(FALSE)
  if (field$proposal(t(summit$x)) > usual - 60) return(FALSE)
  x <- shift_rows(c(2, 1, 1 / 4, 1 / 16) %o% (summit$x - centre), centre)
  # A limit ends the growth, unless it is the ray's slant that takes it across one.
  x <- into_region(x, field$region)
  if (sum((x[1, ] - summit$x)^2) < 0.01 * sum((summit$x - centre)^2) && max(abs(summit$x)) < 2^51) {
    return(FALSE)
  }
  heights <- field$ratio(x)
  falls_again <- heights[1] > -Inf && heights[1] < heights[2]
  !falls_again && keeps_growing(heights[-1])
}

#' Whether the ratio grows as fast ever closer to a summit, as it does beside a pole
#' @noRd
grows_at_pole <- function(field, summit) {
  if (field$region$discrete) return(FALSE)
  any(vapply(1:4, function(i) {
    x <- shift_rows(10^-c(10, 7, 4) %o% (field$cloud[i, ] - summit$x), summit$x)
    heights <- field$ratio(x)
    keeps_growing(heights) && summit$height > heights[1]
  }, NA))
}
