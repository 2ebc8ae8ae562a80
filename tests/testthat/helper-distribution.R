# Compares a sampler's distribution with that of a p function from stats, in bulk and in both tails.
expect_distribution <- function(sampler, cdf, ..., tolerance = 1e-11) {
  p <- c(10^-(12:3), ppoints(199), 1 - 10^-(3:6))
  q <- qdensity(p, sampler)
  testthat::expect_lt(max(abs(pdensity(q, sampler) - cdf(q, ...))), tolerance)
  for (lower in c(TRUE, FALSE)) {
    truth <- cdf(q, ..., lower.tail = lower, log.p = TRUE)
    error <- (pdensity(q, sampler, lower, log.p = TRUE) - truth)[truth > -Inf]
    testthat::expect_lt(max(abs(error)), 100 * tolerance)
  }
}

expect_relative <- function(values, truth, tolerance = 1e-10) {
  testthat::expect_lt(max(abs(values / truth - 1)), tolerance)
}

# The lab's loop, with any constant and any rule for keeping a proposal.
lab_draws <- function(n, M = 2.5, keeps = `<`) {
  y <- runif(10 * n + 100)
  y[keeps(runif(length(y)), lab_target(y) / M)][seq_len(n)]
}
