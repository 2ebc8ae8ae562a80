# The proposal for a target of several variables that cannot be read.

#' Fit a proposal to a target from its values alone
#' @param target A `new_target()` of two or more variables.
#' @param region A `check_region()`.
#' @param modes A `check_modes()`.
#' @return Plain data: the `mixture`, its `bound` as from `bound_pair()`, the acceptance `rate` to
#'   expect, and `log_mass`, two bounds, which are estimates unless the `bound` is proved.
#' @noRd
fit_proposal <- function(target, region, modes) {
  with_stream(seed = stream_seed(numeric(8), 4), {
    height <- within_limits(function(x) reliable_log_density(target, x), region)
    peaks <- find_peaks(target, height, region, modes)
    tails <- c(4, 1, 0.4)
    fit <- NULL
    for (attempt in 1:6) {
      tried <- try_fit(target, height, peaks, region, modes, tails[1])
      if (is.null(fit) || isTRUE(tried$rate > fit$rate)) fit <- tried
      # What the search of the ratio finds is a tail too heavy, or a peak that was missed.
      x <- tried$bound$x
      if (tried$bound$log_M == Inf) tails <- tails[-1]
      if (length(tails) == 0 || fit$rate > if (attempt > 2) 0.01 else 0.2) break
      if (tried$bound$log_M == Inf) next
      if (attempt > 1 && fit$rate < 1e-9) break
      modes <- rbind(modes, x)
      peaks <- c(peaks, list(part_at_peak(height, list(x = x, height = height(t(x))), region)))
    }
  })
  if (fit$rate < 1e-6) abort_no_fit(x)
  fit
}

#' Refuse a target that no mixture covers
#' @param x A numeric vector, the witness.
#' @noRd
abort_no_fit <- function(x) {
  abort_rejectr("density", c(
    "No envelope was found for {.arg target} near {format_point(x)}.",
    i = "It may have infinite mass there, a pole, a very heavy tail, or a ridge with no width.",
    i = "Check the function, give {.arg lower} and {.arg upper}, or transform {.code x}."
  ), x = x)
}

#' The distinct peaks that climbs from all over the region reach
#' @inheritParams fit_proposal
#' @param height The density as a height.
#' @return A list of `part_at_peak()`s.
#' @noRd
find_peaks <- function(target, height, region, modes) {
  x <- scatter_points(region, 8000)
  heights <- height(x)
  moderate <- rowSums(abs(x) >= 100) == 0 | all(is.finite(c(region$lower, region$upper)))
  require_values(target, points_at(x, heights == -Inf & moderate))
  hints <- lapply(seq_len(NROW(modes)), function(i) into_region(points_at(modes, i), region)[1, ])
  starts <- c(hints, lapply(promising_starts(x, heights, 200), `[[`, "x"))
  peaks <- list()
  last_new <- length(hints)
  record <- max(heights)
  for (i in seq_along(starts)) {
    if (i > last_new + 20 || length(peaks) >= length(hints) + 100) break
    if (height(t(starts[[i]])) == -Inf) next
    summit <- climb_unscaled(height, starts[[i]], region)
    if (max(abs(summit$x)) > 1e15) abort_no_fit(summit$x)
    if (summit$height > record - 20) refuse_noise(target, height, t(summit$x))
    record <- max(record, summit$height)
    known <- vapply(peaks, function(peak) {
      sum(backsolve(peak$root, summit$x - peak$mean, transpose = TRUE)^2) < 1
    }, NA)
    if (any(known)) next
    peaks <- c(peaks, list(part_at_peak(height, summit, region)))
    last_new <- max(last_new, i)
  }
  if (length(peaks) == 0) abort_nothing_found(target, x)
  masses <- vapply(peaks, `[[`, 0, "log_mass")
  peaks[masses > max(masses) - 20]
}

#' A fit from these peaks, with guards whose tails have `df` degrees of freedom
#' @inheritParams find_peaks
#' @param peaks A `find_peaks()`.
#' @param df A number.
#' @noRd
try_fit <- function(target, height, peaks, region, modes, df) {
  mixture <- new_mixture(peaks, region)
  means <- t(vapply(peaks, `[[`, region$lower, "mean"))
  centre <- colSums(means * mixture$weights)
  squares <- t(vapply(peaks, function(peak) colSums(peak$root^2), centre))
  spread <- 2 * sqrt(colSums((squares + shift_rows(means, -centre)^2) * mixture$weights))
  wide <- list(mean = centre, root = diag(spread), df = df, guard = TRUE)
  # Independent coordinates have heavier tails along the axes, and fill a finite box evenly.
  widths <- region$upper - region$lower
  box <- c(wide, list(flat = widths < pmin(1e6 * spread, if (region$discrete) 1e15 else Inf)))
  mixture$parts <- c(peaks, list(wide, box))
  mixture$weights <- c(0.9 * mixture$weights, 0.05, 0.05)
  fitted <- fit_mixture(mixture, height, length(peaks) + 12)
  filled <- all(box$flat) && fitted$log_mass[2] - max(height(means)) - sum(log(widths)) > -4
  candidates <- list(fitted, if (filled) list(parts = list(box), weights = 1, region = region))
  fits <- lapply(Filter(Negate(is.null), candidates), function(mixture) {
    bound <- bound_pair(fitted_pair(target, mixture, rbind(modes, means)))
    log_mass <- if (is.null(bound$log_total)) fitted$log_mass else bound$log_total + c(-1e-9, 1e-9)
    bound$log_mass <- log_mass[2]
    rate <- if (bound$log_M < Inf) min(exp(mean(log_mass) - bound$log_safe), 1) else 0
    list(mixture = mixture, bound = bound, rate = rate, log_mass = log_mass)
  })
  fits[[which.max(vapply(fits, `[[`, 0, "rate"))]]
}

#' A target with a mixture for its proposal, in the form of a `new_pair()`
#' @inheritParams fit_proposal
#' @param mixture A mixture.
#' @noRd
fitted_pair <- function(target, mixture, modes) {
  region <- mixture$region
  source <- mixture_functions(mixture, target$log)
  sampler <- new_sampler(source$draw)
  proposal <- new_target(
    source$density, "proposal", region, target$log, list(), target$point, "rows",
    known_reading(vectorised = TRUE)
  )
  list(
    target = target, proposal = proposal, sampler = sampler, pilot = pilot_draws(sampler),
    object = mixture, log = target$log, dimension = length(region$lower), modes = modes,
    region = region, limits = region, stated = region, must_cover = FALSE
  )
}

#' The density and the sampler of a mixture
#' @inheritParams fitted_pair
#' @param log A flag: whether the density is to return logarithms.
#' @noRd
mixture_functions <- function(mixture, log) {
  force(log)
  list(
    density = function(x) user_scale(log_mixture(mixture, x), log),
    draw = function(n) draw_mixture(mixture, n)
  )
}
