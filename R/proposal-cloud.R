# What a sampler's draws show of its place, its shape and its support.

#' The centre and shape of some points, which heavy tails do not sway
#' @param x A numeric matrix with a row for each point.
#' @return A list. The rows of `root` are steps of about one standard deviation, and are fewer than
#'   the coordinates if the points lie in a plane. `unmix` turns offsets into such steps,
#'   `whole` says which coordinates are whole numbers throughout, `simplex` whether the points are
#'   shares, and `radius` is that of a sphere about the origin if they all lie on one.
#' @noRd
cloud_frame <- function(x) {
  spread <- function(x) {
    scale <- sqrt(colMeans(shift_rows(x, -colMeans(x))^2))
    replace(scale, scale == 0, 1)
  }
  whole <- whole_coordinates(x)
  norms <- sqrt(rowSums(x^2))
  simplex <- !any(whole) && is_on_simplex(x)
  on_sphere <- !any(whole) && diff(range(norms)) < 1e-9 * norms[1]
  offsets <- abs(shift_rows(x, -apply(x, 2, stats::median)))
  typical <- apply(offsets, 2, stats::quantile, 0.9, names = FALSE)
  usual <- rowSums(offsets > rep(ifelse(typical > 0, 3 * typical, Inf), each = nrow(x))) == 0
  if (sum(usual) > 2 * ncol(x)) x <- points_at(x, usual)
  centre <- colMeans(x)
  scale <- spread(x)
  axes <- eigen(crossprod(scale_rows(shift_rows(x, -centre), 1 / scale)) / nrow(x), TRUE)
  kept <- seq_len(max(sum(axes$values > 1e-13 * axes$values[1]), 1))
  lengths <- sqrt(pmax(axes$values[kept], 1e-300))
  directions <- axes$vectors[, kept, drop = FALSE]
  list(
    centre = centre, root = scale_rows(t(directions) * lengths, scale),
    unmix = scale_rows(directions / scale, 1 / lengths), whole = whole,
    simplex = simplex, radius = if (on_sphere) norms[1]
  )
}

#' Which coordinates of some draws are whole numbers, and not only because large doubles all are
#' @param x Points.
#' @noRd
whole_coordinates <- function(x) {
  x <- as.matrix(x)
  colSums(x != round(x)) == 0 & colMeans(abs(x) < 2^40) > 0.05
}

#' Points as steps from the centre of a frame
#' @param frame A `cloud_frame()`.
#' @noRd
standardise <- function(x, frame) shift_rows(x, -frame$centre) %*% frame$unmix

#' Move points to where a sampler can go: onto its sphere or simplex, or to whole numbers
#' @noRd
snap <- function(x, frame) {
  if (!is.null(frame$radius)) return(x * (frame$radius / sqrt(rowSums(x^2))))
  if (frame$simplex) return(x / rowSums(x))
  x[, frame$whole] <- round(x[, frame$whole])
  x
}

#' Whether a sampler's draws fill a part of space, and not only a plane or a sphere
#' @noRd
is_solid <- function(frame) nrow(frame$root) == ncol(frame$root) && is.null(frame$radius)

#' Whether a sampler's draws lie on a set that has no outside to search
#' @noRd
is_closed <- function(frame) frame$simplex || !is.null(frame$radius)

#' Whether draws are vectors of shares, so that none can be negative
#' @param x Points, or `NULL`.
#' @noRd
is_on_simplex <- function(x) is.matrix(x) && min(x) >= 0 && all(abs(rowSums(x) - 1) < 1e-9)

#' Whether a proposal is a bare formula such as `function(x) 1 / 4`, which never dies away, and so
#' is a density only where its sampler goes
#' @param pair A `new_pair()` of random vectors.
#' @param region A `check_region()`, beyond which the formula does not matter.
#' @noRd
is_bare <- function(pair, frame, region = pair$limits) {
  if (!is.null(pair$object) || is.null(pair$pilot) || is_closed(frame)) return(FALSE)
  axes <- if (nrow(frame$root) == pair$dimension) diag(sqrt(colSums(frame$root^2))) else frame$root
  moves <- rbind(axes, -axes, colSums(axes), -colSums(axes)) * 1e6
  x <- snap(shift_rows(moves, pair$pilot[1, ]), frame)
  far <- probe_log_density(pair$proposal, points_at(x, within_region(x, region)))
  near <- probe_log_density(pair$proposal, points_at(pair$pilot, 1))
  any(far > near - 10, na.rm = TRUE)
}

#' The point of a cloud's convex hull that is nearest to `x`, by Gilbert's method
#' @param x A numeric vector.
#' @param cloud A numeric matrix with a row for each point.
#' @noRd
nearest_in_hull <- function(x, cloud, frame) {
  goal <- drop(standardise(t(x), frame))
  corners <- shift_rows(standardise(cloud, frame), -goal)
  nearest <- which.min(rowSums(corners^2))
  gap <- corners[nearest, ]
  point <- cloud[nearest, ]
  for (round in 1:200) {
    if (sum(gap^2) < 1e-12) return(x)
    corner <- which.min(corners %*% gap)
    move <- corners[corner, ] - gap
    share <- min(-sum(gap * move) / sum(move^2), 1)
    if (!isTRUE(share > 0)) break
    gap <- gap + share * move
    point <- point + share * (cloud[corner, ] - point)
  }
  point
}

#' A function that says which points lie in a large part of a cloud's convex hull
#'
#' In a plane that is all of it. Otherwise it is a ball and a box, since the faces are too many.
#' @noRd
inner_hull <- function(cloud, frame) {
  z <- standardise(cloud, frame)
  if (ncol(z) == 2) {
    corners <- points_at(z, grDevices::chull(z))
    edges <- rbind(corners[-1, ], corners[1, ]) - corners
    normals <- cbind(-edges[, 2], edges[, 1])
    normals <- normals / rowSums(normals * corners)
    return(function(x) rowSums(tcrossprod(standardise(x, frame), normals) > 1) == 0)
  }
  radius <- inner_radius(cloud, frame)
  ends <- apply(cloud, 2, range)
  boxed <- function(x) scale_rows(shift_rows(x, -colMeans(ends)), 2 / pmax(diff(ends), 1e-300))
  # A box is within the hull if some point lies beyond each of its corners.
  orthants <- drop((boxed(cloud) > 0) %*% 2^pmin(seq_len(ncol(cloud)), 50))
  reaches <- tapply(apply(abs(boxed(cloud)), 1, min), orthants, max)
  reach <- if (length(reaches) == 2^ncol(cloud)) min(reaches) else 0
  function(x) rowSums(standardise(x, frame)^2) < radius^2 | rowSums(abs(boxed(x)) >= reach) == 0
}

#' The radius, in steps of `frame`, of a ball about the centre that lies within a cloud's hull
#' @noRd
inner_radius <- function(cloud, frame) {
  z <- standardise(cloud, frame)
  # The nearest face is likely to be across an axis or opposite a far corner.
  corners <- points_at(z, utils::head(order(rowSums(z^2), decreasing = TRUE), 100))
  normals <- rbind(
    t(frame$root), rowSums(frame$root), corners,
    normal_rows(100, ncol(z))
  )
  lengths <- sqrt(rowSums(normals^2))
  usable <- lengths > 1e-6 * min(lengths[seq_len(ncol(cloud))])
  reach <- tcrossprod(z, points_at(normals / lengths, usable))
  0.9 * min(abs(apply(reach, 2, range)))
}
