test_that("the density is the target over its mass, and zero outside the limits", {
  x <- c(-1, 0, 0.1, 0.5, 1, 2)
  for (f in list(function(x) x * (1 - x)^3, unreadable(function(x) x * (1 - x)^3))) {
    expect_equal(ddensity(x, density_sampler(f, 0, 1)), dbeta(x, 2, 4), tolerance = 1e-12)
  }
  half <- density_sampler(dnorm, lower = 0)
  expect_equal(ddensity(c(-1, 0, 1), half), c(0, 2 * dnorm(0:1)), tolerance = 1e-12)
})

test_that("the log density outlives underflow and a huge scale", {
  expect_relative(ddensity(c(0, 100), density_sampler(dnorm), TRUE), dnorm(c(0, 100), log = TRUE))
  tiny <- density_sampler(function(x) -x^2 / 2 - 5000, log = TRUE)
  expect_relative(ddensity(0:3, tiny), dnorm(0:3))
})

test_that("a pole is infinite, 0 / 0 takes the value beside it, and overflow is zero", {
  expect_equal(ddensity(0:1, density_sampler(function(x) 1 / sqrt(x), 0, 1)), c(Inf, 0.5))
  sinc <- density_sampler(function(x) sin(x) / x, -1, 1)
  expect_equal(ddensity(0, sinc), ddensity(1e-9, sinc))
  gamma <- density_sampler(unreadable(function(x) x^4 * exp(-x)), 0)
  expect_identical(ddensity(c(1e200, Inf), gamma), c(0, 0))
})

test_that("a mass function has no mass at a fraction, and warns of one", {
  die <- density_sampler(function(k) 1, 1, 6, discrete = TRUE)
  expect_equal(ddensity(c(0, 1, 0.07 * 100 - 1, 7), die), c(0, 1, 1, 0) / 6)
  expect_warning(mass <- ddensity(1.5, die), "non-integer", class = "rejectr_argument_warning")
  expect_identical(mass, 0)
})

test_that("missing values, names and dimensions pass through each function", {
  sampler <- density_sampler(dnorm)
  x <- matrix(c(0.25, NA, NaN, 0.75), 2, dimnames = list(c("a", "b"), NULL))
  for (pair in list(c(ddensity, dnorm), c(pdensity, pnorm), c(qdensity, qnorm))) {
    expect_equal(pair[[1]](x, sampler), pair[[2]](x))
    expect_identical(is.nan(pair[[1]](x, sampler)), is.nan(x))
    expect_identical(pair[[1]](c(a = NA), sampler), c(a = NA_real_))
    expect_identical(pair[[1]](integer(), sampler), numeric())
  }
})

test_that("bad arguments are refused by name", {
  sampler <- density_sampler(dnorm)
  refused <- function(call, says) expect_error(call, says, class = "rejectr_argument_error")
  for (f in list(ddensity, pdensity, qdensity)) {
    refused(f("a", sampler), "numeric")
    refused(f(sampler, 0.5), "come first")
    refused(f(0.5, dnorm), "density_sampler")
    refused(f(0.5), "missing")
    refused(f(0.5, sampler, NA), "TRUE or FALSE")
    refused(f(0.5, density_sampler(function(x) 1, c(0, 0), 1)), "one variable")
  }
})
