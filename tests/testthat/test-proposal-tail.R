test_that("a zeta law is drawn from a floored Pareto with its exact constant, tail and all", {
  zeta <- function(k) k^-1.2
  floored <- function(k) k^-0.2 - (k + 1)^-0.2
  pareto <- function(n) floor(runif(n)^-5)
  M <- 1 / (1 - 2^-0.2)
  # The Euler-Maclaurin sum of the tail beyond k.
  beyond <- function(k) 5 * (k + 0.5)^-0.2
  total <- sum(zeta(1:1e4)) + beyond(1e4)
  expect_zeta <- function(x) {
    edges <- 10^c(2, 4, 8, 14, 17)
    shares <- -diff(c(1, 1 - 1 / total, beyond(edges) / total, 0))
    counts <- tabulate(findInterval(x, c(1, edges), left.open = TRUE) + 1, 7)
    expect_gt(suppressWarnings(chisq.test(counts, p = shares))$p.value, 1e-4)
  }
  set.seed(1)
  expect_zeta(expect_silent(rejection_sample(zeta, floored, pareto, M, 3e5)))
  expect_zeta(rejection_sample(unreadable(zeta), unreadable(floored), pareto, M, 1e5))
  logged <- function(k) log(floored(k))
  expect_zeta(rejection_sample(function(k) -1.2 * log(k), logged, pareto, log(M), 1e5, log = TRUE))
  expect_zeta(replicate(2e4, draw_one(zeta, floored, pareto, M)))
  expect_equal(find_constant(zeta, floored, lower = 1, discrete = TRUE), M, tolerance = 1e-3)
})

test_that("the constant is right whatever the power", {
  for (a in c(0.1, 0.5, 1, 2)) {
    floored <- function(k) k^-a - (k + 1)^-a
    M <- find_constant(function(k) k^-(a + 1), floored, lower = 1, discrete = TRUE)
    expect_equal(M, 1 / (1 - 2^-a), tolerance = 1e-3)
  }
})

test_that("a tail that really ends or steepens is left alone", {
  expect_null(noisy_tail(function(k) -1.2 * log(k)))
  expect_null(noisy_tail(function(k) log(k^-1.2 * (k < 1e12))))
  expect_null(noisy_tail(function(k) -1.2 * log(k) - k / 1e13))
  expect_equal(noisy_tail(function(k) log(k^-0.5 - (k + 1)^-0.5))$slope, -1.5, tolerance = 1e-5)
})
