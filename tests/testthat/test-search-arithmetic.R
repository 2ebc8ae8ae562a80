test_that("overflow or underflow is not taken for the end of the mass", {
  refused <- function(f, ...) {
    expect_error(rdensity(10, unreadable(f), ...), "overflows", class = "rejectr_density_error")
  }
  refused(function(k) 10^k / factorial(k)^0.46, 0, discrete = TRUE)
  refused(function(k) factorial(k)^-0.001, 0, 1000, discrete = TRUE)
  refused(function(k) dpois(k, 3)^0.001, 0, discrete = TRUE)
  refused(function(x) cosh(x)^-0.001)
  refused(function(x) dnorm(x)^0.001)
  refused(function(x) 0.001 * log(exp(-x)), 0, log = TRUE)
})

test_that("an end that the function itself sets is believed", {
  set.seed(1)
  cut <- unreadable(function(x) (dnorm(x) + dnorm(x, 100)) * (x < 1))
  expect_draws_from(rdensity(1e4, cut), truncated(pnorm, -Inf, 1))
  counts <- unreadable(function(k) ifelse(k <= 170, 1, 0))
  expect_draws_from(rdensity(1e4, counts, 0, discrete = TRUE), function(q) (q + 1) / 171, TRUE)
})

test_that("rounding noise is not taken for a mode", {
  hits <- c(1, 9, 3, 14, 0, 6)
  by_size <- unreadable(function(p) {
    a <- exp(p[1]) * plogis(c(p[-1], -1)[1])
    b <- exp(p[1]) - a
    sum(lbeta(a + hits, b + 20 - hits) - lbeta(a, b)) + dlogis(p[1], log = TRUE)
  })
  noise <- function(call) expect_error(call, "rounding noise", class = "rejectr_density_error")
  noise(rdensity(10, by_size, -20, 100, log = TRUE))
  noise(rdensity(10, by_size, c(-Inf, -Inf), log = TRUE))
  expect_length(rdensity(10, by_size, -20, 20, log = TRUE), 10)
})
