# P-values of tests that `u` holds independent Uniform(0, 1) values, in the order drawn.
uniformity <- function(u) {
  n <- length(u)
  bins <- min(200, n %/% 20)
  counts <- tabulate(pmin(pmax(ceiling(u * bins), 1), bins), bins)
  spread <- sum((counts - n / bins)^2) / (n / bins)
  two_sided <- function(z) 2 * pnorm(-abs(z))
  c(
    bins = pchisq(spread, bins - 1, lower.tail = FALSE),
    too_even = pchisq(spread, bins - 1),
    distance = 2 * exp(-2 * n * max(abs(sort(u) - (seq_len(n) - 0.5) / n))^2),
    serial = two_sided(cor(u[-1], u[-n]) * sqrt(n)),
    drift = two_sided(cor(u, seq_len(n)) * sqrt(n))
  )
}

expect_uniform <- function(u) {
  p <- uniformity(u)
  testthat::expect(
    !anyNA(u) && isTRUE(all(p > 1e-5)),
    paste("Not uniform:", paste(names(p), "p =", signif(p, 2), collapse = ", "))
  )
}

expect_draws_from <- function(x, cdf, discrete = FALSE) {
  x <- as.numeric(x)
  u <- cdf(x)
  if (discrete) u <- u - runif(length(x)) * (u - cdf(x - 1))
  expect_uniform(u)
}

lab_target <- function(x) 20 * x * (1 - x)^3
lab_cdf <- function(q) pbeta(q, 2, 4)

# The same function, in a form that cannot be read.
unreadable <- function(f) {
  force(f)
  calls <- 0
  function(x, ...) {
    calls <<- calls + 1
    f(x, ...)
  }
}

truncated <- function(cdf, lower, upper) {
  function(q) (cdf(q) - cdf(lower)) / (cdf(upper) - cdf(lower))
}

# The CDF of exp(log_density) by Simpson's rule, on a window that holds all of its mass.
integrated_cdf <- function(log_density, lower, upper, steps = 2e4) {
  x <- seq(lower, upper, length.out = 2 * steps + 1)
  height <- log_density(x)
  height <- exp(height - max(height))
  middle <- seq(2, 2 * steps, by = 2)
  area <- cumsum(c(0, height[middle - 1] + 4 * height[middle] + height[middle + 1]))
  approxfun(x[c(1, middle + 1)], area / area[steps + 1], rule = 2)
}
