# Whether a sampler of vectors draws from its density. If it does, a few Metropolis steps from each
# draw give a pair (before, after) that is as likely as (after, before). Any score then rises and
# falls alike, and Hoeffding's inequality bounds the chance of a large net change.

#' Require a sampler of vectors to match its density, with a false-alarm rate below 1e-9
#' @param pair A `new_pair()` of random vectors.
#' @param pilot A numeric matrix of its sampler's draws.
#' @param effort A number, the proposals that the run is expected to make. A longer run can show a
#'   smaller error, and gets a larger test.
#' @noRd
check_vector_match <- function(pair, pilot, effort = 0) {
  if (!is.null(pair$object)) return(invisible())
  with_stream(seed = stream_seed(numeric(8), 3), {
    # The steps and scores must not depend on the draws that they test.
    count <- ceiling(min(max(effort / 16, 4000), 4e5 / pair$dimension))
    draws <- propose(pair$sampler, count)
    if (NCOL(draws) != pair$dimension) abort_bad_proposals("rproposal", draws, count)
    frame <- cloud_frame(pilot)
    height <- within_limits(function(x) probe_log_density(pair$proposal, x), pair$limits)
    if (is_bare(pair, frame)) {
      radius <- inner_radius(pilot, frame)
      height <- confined(height, function(x) rowSums(standardise(x, frame)^2) < radius^2)
    }
    drift <- find_drift(height, draws, pilot, frame)
    everywhere <- check_region(-Inf, Inf, pair$limits$discrete, pair$dimension)
    if (!is.null(drift) && is_bare(pair, frame, everywhere)) {
      # A bare formula says nothing of holes in the support, which are harmless if the target has
      # them too.
      height <- confined(height, function(x) probe_log_density(pair$target, x) > -Inf)
      inside <- points_at(pilot, height(pilot) > -Inf)
      if (nrow(inside) > 20 * pair$dimension) frame <- cloud_frame(inside)
      draws <- propose(pair$sampler, max(count, ceiling(1e5 / pair$dimension)))
      drift <- find_drift(height, draws, pilot, frame)
    }
  })
  if (is.null(drift)) return(invisible())
  abort_mismatch("Its draws differ in {drift$score}, as at {format_point(drift$x)}.", drift$x)
}

#' A height that is -Inf outside a set
#' @param height A function of a matrix of points.
#' @param holds A function that says which points are in the set.
#' @noRd
confined <- function(height, holds) {
  force(height)
  function(x) {
    heights <- height(x)
    possible <- which(heights > -Inf)
    replace(heights, possible[!holds(points_at(x, possible)) %in% TRUE], -Inf)
  }
}

#' The score that Metropolis steps move beyond chance, or `NULL`
#' @inheritParams confined
#' @param draws,pilot Numeric matrices of independent draws.
#' @param frame The `cloud_frame()` of `pilot`.
#' @return A list of the name of the `score` and a witness `x`.
#' @noRd
find_drift <- function(height, draws, pilot, frame) {
  heights <- height(draws)
  before <- points_at(draws, heights > -Inf)
  heights <- heights[heights > -Inf]
  if (length(heights) < 50) return(NULL)
  after <- metropolis(height, list(x = before, heights = heights), frame)
  changes <- cbind(
    drift_scores(after$x, pilot, frame) - drift_scores(before, pilot, frame),
    "how often they fall where the density is high" = pmin(pmax(after$heights - heights, -3), 3)
  )
  net <- colSums(changes) / sqrt(pmax(colSums(changes^2), 1e-300))
  worst <- which.max(abs(net))
  if (abs(net[worst]) < sqrt(2 * log(2 * length(net) / 5e-10))) return(NULL)
  list(score = names(net)[worst], x = before[which.max(changes[, worst] * sign(net[worst])), ])
}

#' Take a few reversible steps from each point
#' @inheritParams find_drift
#' @param walkers A list of points `x` and their finite `heights`.
#' @param steps A number.
#' @return The walkers, moved.
#' @noRd
metropolis <- function(height, walkers, frame, steps = 6) {
  root <- frame$root
  count <- nrow(walkers$x)
  plane <- if (any(frame$whole) && nrow(root) < ncol(root)) qr(t(root))
  for (step in seq_len(steps)) {
    moves <- normal_rows(count, nrow(root)) %*% root * stats::runif(count, 1, 3) / sqrt(nrow(root))
    moves <- round_whole(moves, frame)
    if (!is.null(plane)) moves[colSums(abs(qr.resid(plane, t(moves)))) > 1e-6, ] <- 0
    proposed <- walkers$x + moves
    heights <- height(proposed)
    taken <- log(stats::runif(count)) < heights - walkers$heights
    walkers$x[taken, ] <- proposed[taken, ]
    walkers$heights[taken] <- heights[taken]
  }
  walkers
}

#' Bounded scores of points, in named columns
#' @param x A numeric matrix with a row for each point.
#' @inheritParams find_drift
#' @noRd
drift_scores <- function(x, pilot, frame) {
  named <- function(scores, name) `colnames<-`(as.matrix(scores), name)
  coordinates <- seq_len(ncol(x))
  z <- scale_rows(shift_rows(x, -frame$centre), 1 / pmax(sqrt(colSums(frame$root^2)), 1e-300))
  z <- pmin(pmax(z, -3), 3)
  pairs <- utils::combn(min(ncol(x), 8), 2)
  ends <- apply(pilot, 2, range)
  distances <- sqrt(rowSums(standardise(x, frame)^2))
  cbind(
    named(z, paste("the location of coordinate", coordinates)),
    named(z^2, paste("the spread of coordinate", coordinates)),
    named(
      z[, pairs[1, ], drop = FALSE] * z[, pairs[2, ], drop = FALSE],
      paste("the correlation of coordinates", pairs[1, ], "and", pairs[2, ])
    ),
    named(rowMeans(z), "their location"),
    named(pmin(distances, sqrt(ncol(x)) + 3), "their spread"),
    named(!within_region(x, list(lower = ends[1, ], upper = ends[2, ])), "their range")
  )
}
