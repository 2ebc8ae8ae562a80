test_that("quantiles have the probabilities asked for, in either tail and on either scale", {
  sampler <- density_sampler(dnorm)
  p <- c(1e-300, 1e-20, 1e-6, ppoints(2000))
  expect_relative(pnorm(qdensity(p, sampler)), p)
  expect_relative(pnorm(-qdensity(p, sampler, lower.tail = FALSE)), p)
  log_p <- -c(1e-200, 1e-3, 1, 50, 1e4, 1e100)
  expect_relative(pnorm(qdensity(log_p, sampler, log.p = TRUE), log.p = TRUE), log_p)
  expect_relative(qdensity(c(1e-200, 0.1), density_sampler(dcauchy)), qcauchy(c(1e-200, 0.1)))
})

test_that("quantiles never decrease, even between neighbouring doubles", {
  samplers <- list(
    density_sampler(dnorm), density_sampler(function(x) sin(20 * x)^2 * exp(-abs(x))),
    density_sampler(function(x) (x > 0 & x < 1) + (x > 5 & x < 6)),
    density_sampler(function(x) dbeta(x, 0.3, 0.3), 0, 1),
    density_sampler(function(k) k^-1.5, 1, discrete = TRUE)
  )
  set.seed(1)
  centres <- c(runif(40 * stress_factor()), 0.5, exp(-38), 2^-c(2:20, 55:60), 1 - 2^-c(2:20, 45))
  p <- sort(c(0, 1, outer(1 + -10:10 * .Machine$double.eps, centres)))
  for (sampler in samplers) {
    expect_false(is.unsorted(qdensity(p, sampler)))
    expect_false(is.unsorted(-qdensity(p, sampler, lower.tail = FALSE)))
    expect_false(is.unsorted(qdensity(log(p), sampler, log.p = TRUE)))
  }
})

test_that("no quantile falls in a gap", {
  x <- qdensity(ppoints(1000), density_sampler(function(x) (x > 0 & x < 1) + (x > 5 & x < 6)))
  expect_equal(x, 2 * ppoints(1000) + 4 * (ppoints(1000) > 0.5), tolerance = 1e-11)
})

test_that("0 and 1 give the ends of the support", {
  for (wrap in list(identity, unreadable)) {
    ends <- function(f, ...) qdensity(0:1, density_sampler(wrap(f), ...))
    expect_identical(ends(dnorm), c(-Inf, Inf))
    expect_identical(ends(function(x) dgamma(x, 3)), c(0, Inf))
    expect_identical(ends(function(x) dunif(x, 2, 3)), c(2, 3))
    expect_identical(ends(function(k) dbinom(k, 9, 0.3), discrete = TRUE), c(0, 9))
  }
})

test_that("a bad probability gives NaN and one warning", {
  sampler <- density_sampler(dexp)
  expect_warning(x <- qdensity(c(-0.1, 0.5, 2), sampler), class = "rejectr_argument_warning")
  expect_equal(x, c(NaN, log(2), NaN))
  expect_warning(expect_identical(qdensity(0.1, sampler, log.p = TRUE), NaN), "NaNs produced")
})

test_that("discrete quantiles invert the distribution function exactly", {
  poisson <- density_sampler(function(k) dpois(k, 7.5), 0, discrete = TRUE)
  k <- as.numeric(0:150)
  expect_identical(qdensity(ppoints(500), poisson), qpois(ppoints(500), 7.5))
  expect_identical(qdensity(ppois(k[1:30], 7.5), poisson), k[1:30])
  expect_identical(qdensity(pdensity(k, poisson, FALSE), poisson, FALSE), k)
  expect_identical(qdensity(pdensity(k, poisson, log.p = TRUE), poisson, log.p = TRUE), k)
  for (sides in 2 * 1:15) {
    die <- density_sampler(function(k) 1, 1, sides, discrete = TRUE)
    expect_equal(qdensity(1:sides / sides, die), 1:sides)
    expect_equal(qdensity((sides - 1:sides) / sides, die, lower.tail = FALSE), 1:sides)
  }
})
