# The part of a target of vectors that its proposal never visits.

#' As `left_out_of_line()`, for vectors: by importance sampling from a wide t distribution
#' @noRd
left_out_of_space <- function(pair, field) {
  frame <- field$frame
  if (!is.null(pair$object) || !is_solid(frame) || any(frame$whole)) return(NULL)
  cloud <- field$cloud
  if (is.null(pair$pilot)) {
    # Such a cloud also has points about the target's peak, which may be anywhere.
    cloud <- points_at(cloud, field$proposal(cloud) > -Inf)
    frame <- if (nrow(cloud) > pair$dimension) cloud_frame(cloud)
    if (is.null(frame) || !is_solid(frame)) return(NULL)
  }
  box <- apply(cloud, 2, range)
  margin <- if (field$bare) 0.02 * (box[2, ] - box[1, ]) else Inf
  unvisited <- function(x) {
    probe_log_density(pair$proposal, x) %in% -Inf |
      !within_region(x, list(lower = box[1, ] - margin, upper = box[2, ] + margin))
  }
  some <- points_at(cloud, rep_len(seq_len(nrow(cloud)), 100))
  counted <- counted_faces(pair, some, box, unvisited)
  if (is.null(counted)) return(NULL)
  wide <- new_proposal(frame$centre, 4 * crossprod(frame$root), 2)
  x <- draw_proposal(wide, 2e4)
  x <- points_at(x, within_region(x, pair$stated))
  missed <- unvisited(x)
  wanted <- !missed | within_region(x, counted)
  weights <- rep(-Inf, nrow(x))
  weights[wanted] <- probe_log_density(pair$target, points_at(x, wanted)) -
    log_proposal(wide, points_at(x, wanted)) - log(2e4)
  weights[is.na(weights)] <- -Inf
  kept <- log_sum(weights[!missed])
  share <- -expm1(kept - log_sum(weights))
  error <- exp(log_sum(2 * weights[!missed]) / 2 - kept)
  if (!isTRUE(share >= 1e-3 && abs(kept) > 4 * error)) return(NULL)
  ends <- if (field$bare) box else apply(points_at(x, !missed), 2, range)
  beyond <- rbind(colMeans(shift_rows(x, -ends[1, ]) < 0), colMeans(shift_rows(x, -ends[2, ]) > 0))
  ends <- ifelse(beyond < 1e-3, rbind(pair$stated$lower, pair$stated$upper), round_ends(ends))
  list(share = share, lower = ends[1, ], upper = ends[2, ])
}

#' The region in which a target's unvisited mass counts, or `NULL` if it has none
#'
#' That is the user's region, closed at each face of `box` beyond which the formula is no density.
#' @param x A numeric matrix of 100 points that the proposal visits.
#' @param box A numeric matrix of two rows: the ranges of such points.
#' @param unvisited A function that says which points the proposal never visits.
#' @noRd
counted_faces <- function(pair, x, box, unvisited) {
  centre <- colMeans(x)
  offsets <- shift_rows(x, -centre)
  # The greatest height at the unvisited points of a stretch, or `NA` if that is no density.
  height_beyond <- function(stretch, region) {
    unvisited_at <- function(by) {
      x <- shift_rows(stretch(by), centre)
      x <- points_at(x, within_region(x, region))
      points_at(x, unvisited(x))
    }
    near <- max(probe_log_density(pair$target, unvisited_at(c(1.2, 1.5, 2, 4))), -Inf)
    if (!is.finite(near)) return(if (isTRUE(near < 0)) near else NA)
    # Mass that is integrable thins out faster than space grows.
    far <- unvisited_at(1e4)
    growth <- log(1e4) * colSums(t(far) < box[1, ] | t(far) > box[2, ])
    if (any(probe_log_density(pair$target, far) + growth > near, na.rm = TRUE)) NA else near
  }
  region <- pair$stated
  everywhere <- height_beyond(function(by) offsets * by, region)
  if (!is.na(everywhere)) return(if (everywhere > -Inf) region)
  for (k in seq_len(ncol(x))) {
    for (side in 1:2) {
      past_face <- function(by) {
        offsets[, k] <- (box[side, k] - centre[k]) * by
        offsets
      }
      if (is.na(height_beyond(past_face, pair$stated))) {
        region[[c("lower", "upper")[side]]][k] <- box[side, k]
      }
    }
  }
  closed <- rbind(region$lower, region$upper) == box
  if (all(closed)) return(NULL)
  past_open_faces <- function(by) {
    stays <- ifelse(offsets < 0, closed[1, col(offsets)], closed[2, col(offsets)])
    ifelse(stays, offsets, offsets * by)
  }
  if (isTRUE(height_beyond(past_open_faces, region) > -Inf)) region
}

#' A place where a bare proposal's sampler has a tail and the ratio grows without end, or `NULL`
#'
#' The search keeps to the range of such a sampler's draws, which is right only where they end.
#' @param x A numeric vector, where the ratio is greatest in that range.
#' @noRd
growth_past_faces <- function(pair, field, x) {
  usual <- max(field$proposal(points_at(field$cloud, 1:100)))
  for (k in seq_along(x)) {
    for (side in c(-1, 1)) {
      marks <- side * stats::quantile(side * pair$pilot[, k], c(0.5, 0.99, 1), names = FALSE)
      # Where draws end, the last hundredth of them is crowded.
      if (!isTRUE((marks[3] - marks[2]) / (marks[2] - marks[1]) > 0.2)) next
      ray <- matrix(x, 40, length(x), byrow = TRUE)
      ray[, k] <- marks[1] + (marks[3] - marks[1]) * 2^(0:39 / 2)
      ray <- snap(ray, field$frame)
      g <- reliable_log_density(pair$proposal, ray)
      ratios <- reliable_log_density(pair$target, ray) - g
      last <- rev(which(is.finite(ratios)))[c(1, 3, 5)]
      fades <- isTRUE(g[last[1]] < usual - 20)
      if (fades && within_region(ray, pair$limits)[40] && keeps_growing(ratios[last])) {
        return(ray[last[1], ])
      }
    }
  }
}
