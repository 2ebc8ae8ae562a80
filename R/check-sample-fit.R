# Tests that draws follow their target, and finds where they do not.

# The distribution is cut into this many slices of equal mass, to rank them by height.
slice_count <- 4096

#' Test the fit of draws
#' @param draws A `place_draws()`.
#' @inheritParams judge_draws
#' @return A list of the `p_value`, the `intervals` of `u` with their counts, the `log_heights` of
#'   the slices, and `v`: the chance that the density at a right draw is lower than at each draw.
#' @noRd
test_fit <- function(draws, sampler) {
  u <- draws$u
  middles <- qdensity((seq_len(slice_count) - 0.5) / slice_count, sampler)
  log_heights <- ddensity(middles, sampler, log = TRUE)
  # Shuffling whole slices keeps uniform numbers uniform.
  slice <- pmin(floor(u * slice_count), slice_count - 1)
  ranks <- rank(signif(log_heights, 10), ties.method = "first")
  v <- (ranks[slice + 1] - 1 - slice) / slice_count + u
  intervals <- count_intervals(u)
  p_values <- c(
    whole = anderson_darling(u)[["above"]] / 0.35,
    heights = anderson_darling(v)[["above"]] / 0.35,
    intervals = exp(min(intervals$log_p)) / 0.25,
    extremes = 2 * length(u) * min(u, 1 - u) / 0.05
  )
  list(p_value = min(p_values), intervals = intervals, log_heights = log_heights, v = v)
}

#' The chances that uniform numbers have an Anderson-Darling statistic `above` and `below` that of
#' `u`, from the leading terms of its limiting law. Each is close when it is small.
#' @param u A numeric vector between 0 and 1.
#' @noRd
anderson_darling <- function(u) {
  n <- length(u)
  u <- sort(pmin(pmax(u, 1e-16), 1 - 1e-16))
  weights <- (2 * seq_len(n) - 1) / n
  z <- max(-sum(1 + weights * log(u) + rev(weights) * log1p(-u)), 1e-10)
  c(
    above = sqrt(3) * stats::pchisq(2 * z, 1, lower.tail = FALSE) * (1 + 11 / (36 * z)),
    below = 2 / sqrt(z) * exp(-pi^2 / (8 * z)) * (1 + z / 4)
  )
}

#' The log of the two-sided binomial p-value of counts
#' @param observed,share Numeric vectors: counts, and the chance that a draw adds to each.
#' @param n A number of draws.
#' @noRd
log_p_of_count <- function(observed, n, share) {
  log(2) + pmin(
    stats::pbinom(observed, n, share, log.p = TRUE),
    stats::pbinom(observed - 1, n, share, lower.tail = FALSE, log.p = TRUE)
  )
}

#' Count uniform numbers in overlapping intervals of every size, and in ever smaller tails
#' @inheritParams anderson_darling
#' @return A list of `from`, `to`, `observed`, `expected` and `log_p`, which is adjusted for the
#'   number of intervals.
#' @noRd
count_intervals <- function(u) {
  n <- length(u)
  sizes <- 2^-seq_len(min(ceiling(log2(n)), 11))
  starts <- lapply(sizes, function(size) seq(0, 1 - size, by = size / 4))
  tails <- 2^-(2:ceiling(log2(n) + 10))
  from <- c(unlist(starts), numeric(length(tails)), 1 - tails)
  share <- c(rep(sizes, lengths(starts)), tails, tails)
  # Each size gets an equal part of the false alarms, and so do the tails.
  groups <- c(lengths(starts), 2 * length(tails))
  rivals <- length(groups) * rep(groups, groups)
  u <- sort(u)
  up_to <- function(ends) replace(findInterval(ends, u), ends == 0, 0)
  observed <- up_to(from + share) - up_to(from)
  # Far from its mean, a count's log p-value underflows with a warning. The bound serves as well.
  log_p <- suppressWarnings(log_p_of_count(observed, n, share))
  log_p <- ifelse(log_p > -500, log_p, pmin(-500, -n * divergence(observed / n, share)))
  list(
    from = from, to = from + share, observed = observed, expected = n * share,
    log_p = log_p + log(rivals)
  )
}

#' The Kullback-Leibler divergence between two coins, which gives Chernoff's bound
#' @param p,q Numeric vectors of probabilities.
#' @noRd
divergence <- function(p, q) {
  term <- function(a, b) ifelse(a > 0, a * log(a / b), 0)
  term(p, q) + term(1 - p, 1 - q)
}

no_regions <- data.frame(
  from = numeric(), to = numeric(), observed = numeric(), expected = numeric()
)

#' The intervals, apart from one another, whose counts are least likely
#' @param fit A `test_fit()`.
#' @inheritParams test_fit
#' @return A data frame like `no_regions`, in order of `from`.
#' @noRd
misfit_regions <- function(fit, draws, sampler) {
  intervals <- as.data.frame(fit$intervals)
  # The fit has failed already, so the worst interval is worth showing on less evidence.
  intervals <- intervals[intervals$log_p <= max(log(0.05), min(intervals$log_p)), ]
  regions <- no_regions
  while (nrow(intervals) > 0 && nrow(regions) < 3) {
    worst <- intervals[which.min(intervals$log_p), ]
    intervals <- intervals[intervals$to <= worst$from | intervals$from >= worst$to, ]
    region <- region_between(worst$from, worst$to, draws, sampler)
    apart <- if (draws$discrete) {
      region$to < regions$from | region$from > regions$to
    } else {
      region$to <= regions$from | region$from >= regions$to
    }
    agrees <- (region$observed > region$expected) == (worst$observed > worst$expected)
    if (all(apart) && agrees) regions <- rbind(regions, region)
  }
  regions <- regions[order(regions$from), ]
  `rownames<-`(regions, NULL)
}

#' The draws between two quantiles, which are rounded so that the user can count them too
#' @param from,to Two probabilities.
#' @inheritParams test_fit
#' @return A row like those of `no_regions`.
#' @noRd
region_between <- function(from, to, draws, sampler) {
  if (draws$discrete) {
    ends <- qdensity(c(from + (from > 0) * (to - from) / 100, to), sampler)
  } else {
    ends <- qdensity(c(from, to), sampler)
    inner <- c(from > 0, to < 1)
    width <- diff(qdensity(from + (to - from) * c(0.1, 0.9), sampler))
    if (width > 0) ends[inner] <- round(ends[inner], 2 - floor(log10(width)))
  }
  share <- diff(pdensity(ends - c(draws$discrete, 0), sampler))
  data.frame(
    from = ends[1], to = ends[2], observed = sum(draws$x >= ends[1] & draws$x <= ends[2]),
    expected = length(draws$x) * share
  )
}

#' A sentence for each region
#' @param regions A `misfit_regions()`.
#' @param discrete A flag.
#' @noRd
fit_findings <- function(regions, discrete) {
  if (nrow(regions) == 0) return("The draws do not have the target's shape.")
  vapply(split(regions, seq_len(nrow(regions))), function(region) {
    ends <- vapply(c(region$from, region$to), format, "", digits = 12)
    place <- if (region$from == region$to) {
      paste("at", ends[1])
    } else if (region$from == -Inf) {
      paste(if (discrete) "at or below" else "below", ends[2])
    } else if (region$to == Inf) {
      paste(if (discrete) "at or above" else "above", ends[1])
    } else {
      paste("from", ends[1], "to", ends[2])
    }
    expected <- region$expected
    sprintf(
      "Too %s draws %s: %s, where the target expects %s.",
      if (region$observed > expected) "many" else "few", place, format_count(region$observed),
      if (expected < 10) format(expected, digits = 2) else format_count(expected)
    )
  }, "", USE.NAMES = FALSE)
}
