#' The normalising constant of a sampler's target
#'
#' The integral of the target between its limits, or its sum if it is discrete. For a likelihood
#' times a prior, that is the marginal likelihood.
#'
#' For one variable the estimate comes from quadrature, and is as accurate as [pdensity()]. For
#' vectors it comes from 100,000 random points, and is usually good to three digits. Those points
#' are the same at every call, and leave your random numbers alone.
#'
#' If the sampler's [guarantee()] is `"proved"`, so are the limits: they are the masses of a squeeze
#' under the target and an envelope over it. Only the mass between a pole and the next double is
#' extrapolated. For a posterior the limits can be far apart, while the estimate is still close.
#' If it is `"checked"`, the limits are estimates, and leave out any peak that the search missed.
#'
#' @param sampler A [density_sampler()].
#' @param log A flag: whether to return logarithms, which neither overflow nor underflow.
#' @return A numeric vector with the names `estimate`, `lower` and `upper`.
#' @export
#' @examples
#' total_mass(density_sampler(function(x) exp(-x^2 / 2)))
#' sqrt(2 * pi)
#'
#' # The area of a disc
#' total_mass(density_sampler(function(x) sum(x^2) < 1, lower = c(-1, -1), upper = 1))
total_mass <- function(sampler, log = FALSE) {
  state <- check_sampler(sampler)
  log <- check_flag(log, "log")
  summary <- sampler_summary(sampler)
  # The limits are long sums, which round.
  limits <- summary$log_mass + c(-1, 1) * (1e-11 + 1e-15 * abs(summary$log_mass))
  if (length(state$region$lower) == 1) {
    estimate <- distribution_of(sampler)$log_mass
    # The mass beside a pole is extrapolated, to better than this.
    if (length(atoms_of(summary$envelope)$x) > 0) limits <- limits + c(-1e-6, 1e-6)
  } else if (!is.null(state$ellipsoids)) {
    estimate <- state$ellipsoids$log_envelope + log(ellipsoid_rate(state, mass_points))
  } else if (is.null(summary$envelope)) {
    sampled <- with_stream(mass_by_importance(state))
    estimate <- sampled[1]
    limits <- sampled[-1]
  } else {
    estimate <- with_stream(mass_in_boxes(state, summary$envelope))
  }
  if (summary$guarantee == "proved") {
    estimate <- min(max(estimate, limits[1]), limits[2])
  } else {
    limits <- range(limits, estimate)
  }
  log_mass <- c(estimate = estimate, lower = limits[1], upper = limits[2])
  if (!log && abs(estimate) > 708) {
    warn_accuracy(c(
      "The mass is exp({format(estimate, digits = 7)}), which a double cannot hold.",
      i = "Set {.code log = TRUE}."
    ))
  }
  user_scale(log_mass, log)
}

# The points behind an estimate for vectors.
mass_points <- 1e5

#' The log mass of a target of several variables: that of its squeeze, and a sampled share of the
#' gap between squeeze and envelope
#' @param state A `new_sampler_state()` that is proved.
#' @param envelope One of its envelopes.
#' @noRd
mass_in_boxes <- function(state, envelope) {
  discrete <- state$region$discrete
  boxes <- cells_of(envelope)
  level <- envelope$log_mass[2]
  masses <- exp(cell_log_masses(boxes, discrete) - level)
  squeezed <- exp(boxes$log_lower - boxes$log_upper)
  gaps <- cumsum(masses * (1 - squeezed))
  gap <- gaps[length(gaps)]
  if (gap == 0) return(level)
  # Each box gets its due number of points, give or take one.
  box <- findInterval((seq_len(mass_points) - stats::runif(1)) / mass_points * gap, gaps) + 1
  chosen <- some_cells(boxes, box)
  offsets <- cell_widths(chosen, discrete) * stats::runif(length(chosen$lo))
  x <- chosen$lo + if (discrete) floor(offsets) else offsets
  heights <- exp(evaluate_graph(state$target$graph, t(x)) - chosen$log_upper)
  shares <- (replace(heights, is.na(heights), 0) - squeezed[box]) / (1 - squeezed[box])
  level + log(sum(masses * squeezed) + gap * mean(shares))
}

#' The log mass by importance sampling, and limits four standard errors from it
#' @param state A `new_sampler_state()` with a `fit`.
#' @noRd
mass_by_importance <- function(state) {
  # A lattice that was gone through has its exact total.
  if (!is.null(state$fit$bound$log_total)) return(c(state$fit$bound$log_total, state$fit$log_mass))
  mixture <- state$fit$mixture
  x <- draw_mixture(mixture, mass_points)
  target <- fitted_target(state)
  heights <- within_limits(function(x) probe_log_density(target, x), mixture$region)(x)
  inside <- heights > -Inf
  heights[inside] <- heights[inside] - log_mixture(mixture, points_at(x, inside))
  weights <- exp(heights - max(heights))
  error <- stats::sd(weights) / sqrt(mass_points)
  max(heights) + log(pmax(mean(weights) + c(0, -4, 4) * error, 0))
}
