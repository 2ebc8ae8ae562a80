# Tests that draws follow their target.

#' Test the fit of draws
#' @param draws A `place_draws()`.
#' @return A list of the `p_value`, whether the draws are `misplaced` in a margin or by height,
#'   whether their coordinates are `misjoined`, and the `intervals`: a `count_intervals()` for each
#'   margin.
#' @noRd
test_fit <- function(draws) {
  u <- lapply(draws$margins, `[[`, "u")
  intervals <- lapply(u, count_intervals)
  of_margins <- mapply(function(u, intervals) {
    min(
      anderson_darling(u)[["above"]] / alarm_shares$whole,
      exp(min(intervals$log_p)) / alarm_shares$intervals,
      2 * length(u) * min(u, 1 - u) / alarm_shares$extremes
    )
  }, u, intervals)
  of_heights <- anderson_darling(draws$v)[["above"]] / alarm_shares$heights
  of_places <- min(of_margins * length(u), of_heights)
  of_joint <- (draws$joint$p_value %||% Inf) / alarm_shares$joint
  list(
    p_value = min(of_places, of_joint), misplaced = of_places <= false_alarm_rate,
    misjoined = of_joint <= false_alarm_rate, intervals = intervals
  )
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
