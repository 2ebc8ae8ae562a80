# Tests that draws are independent. Ranks are used, so that a poor fit alone does not fail them.

#' Test the independence of draws
#' @param draws A `place_draws()`.
#' @return A list of the `p_value`, whether there are too many `repeats`, and of the worst test the
#'   `finding`, the number of its `margin` and any `lag`.
#' @noRd
test_independence <- function(draws) {
  repeats <- if (draws$discrete) test_runs(draws$keys) else test_ties(draws$keys, draws$tie_chance)
  tests <- lapply(draws$margins, function(margin) {
    ranks <- rank(margin$u)
    spreads <- abs(ranks - mean(ranks))
    list(test_drift(ranks, spreads), test_lags(ranks, spreads), test_evenness(margin$u))
  })
  count <- length(tests)
  tests <- c(list(repeats), unlist(tests, recursive = FALSE))
  shares <- unlist(alarm_shares[c("repeats", rep(c("drift", "lags", "evenness"), count))])
  shares[-1] <- shares[-1] / count
  p_values <- vapply(tests, `[[`, 0, "p_value") / shares
  repeats <- p_values[[1]] <= false_alarm_rate
  worst <- if (repeats) 1 else which.min(p_values)
  list(
    p_value = min(p_values), repeats = repeats, finding = tests[[worst]]$finding,
    margin = c(1, rep(seq_len(count), each = 3))[worst], lag = tests[[worst]]$lag
  )
}

#' Test for draws that follow their target too closely, as its quantiles would
#' @noRd
test_evenness <- function(u) {
  list(
    p_value = anderson_darling(u)[["below"]],
    finding = "The values are spread more evenly than independent draws would be."
  )
}

#' Test for equal values among continuous draws
#' @param x A numeric vector.
#' @param chance A number, the most that the chance of two right draws being equal can be.
#' @return A list of `p_value` and `finding`, and the `lag` if there is one that shows the fault.
#' @noRd
test_ties <- function(x, chance) {
  n <- length(x)
  ties <- sum(duplicated(x))
  # In a large sample, that allows many ties, but still few between neighbours.
  neighbours <- sum(x[-1] == x[-n])
  at_least <- function(count, mean) stats::ppois(count - 1, mean, lower.tail = FALSE)
  list(
    p_value = 2 * min(at_least(ties, chance * n^2 / 2), at_least(neighbours, chance * n)),
    lag = if (neighbours > ties / 2) 1,
    finding = paste(
      format_count(ties), if (ties == 1) "value repeats" else "values repeat",
      "an earlier one. Draws from a density are nearly always all different."
    )
  )
}

#' Test for whole numbers that equal the one before more often than in a random order
#' @param x A numeric vector.
#' @noRd
test_runs <- function(x) {
  n <- length(x)
  counts <- tabulate(match(x, x))
  expected <- sum(counts * (counts - 1)) / n
  observed <- sum(x[-1] == x[-n])
  list(
    p_value = stats::pbinom(observed - 1, n - 1, expected / (n - 1), lower.tail = FALSE),
    lag = 1,
    finding = sprintf(
      "%s values repeat the one before, where chance would give about %s.",
      format_count(observed), format_count(expected)
    )
  )
}

#' Centre values and scale them to a mean square of 1, or to 0 if they are all the same
#' @param values A numeric vector.
#' @noRd
standardised <- function(values) {
  values <- values - mean(values)
  values / max(sqrt(mean(values^2)), 1e-300)
}

#' Test for a trend in the size of the draws, or in their spread
#' @param ranks,spreads Numeric vectors: the draws' ranks, and their distances from the middle one.
#' @noRd
test_drift <- function(ranks, spreads) {
  time <- standardised(seq_along(ranks))
  z <- c(mean(standardised(ranks) * time), mean(standardised(spreads) * time)) *
    sqrt(length(ranks) - 1)
  worst <- which.max(abs(z))
  trends <- rbind(c("smaller", "larger"), c("less spread out", "more spread out"))
  list(
    p_value = 4 * stats::pnorm(-abs(z[worst])),
    finding = paste("Later draws tend to be", trends[worst, 1 + (z[worst] > 0)], "than early ones.")
  )
}

#' Test for correlation at every lag, with most weight on the first
#' @noRd
test_lags <- function(ranks, spreads) {
  n <- length(ranks)
  lags <- seq_len(n %/% 2)
  padding <- numeric(stats::nextn(2 * n) - n)
  correlations <- vapply(list(ranks, spreads), function(values) {
    power <- Mod(stats::fft(c(standardised(values), padding)))^2
    Re(stats::fft(power))[lags + 1] / length(power) / (n - lags)
  }, numeric(length(lags)))
  # In a random order, the mean correlation is -1 / (n - 1).
  z <- (correlations + 1 / (n - 1)) * sqrt(n - lags)
  log_p <- log(4 * lags * (lags + 1)) + stats::pnorm(-abs(z), log.p = TRUE)
  worst <- arrayInd(which.min(log_p), dim(log_p))
  list(
    p_value = exp(min(log_p)), lag = worst[1],
    finding = sprintf(
      "Each draw depends on %s: their %s have a correlation of %.2f.",
      if (worst[1] == 1) "the one before" else paste("the one", format_count(worst[1]), "before"),
      c("ranks", "distances from the middle rank")[worst[2]], min(max(correlations[worst], -1), 1)
    )
  )
}
