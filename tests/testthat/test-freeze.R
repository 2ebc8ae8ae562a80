test_that("a sampler keeps the values that it was built with", {
  for (wrap in list(identity, unreadable, Vectorize)) {
    shape <- 2
    settings <- list(other = 4)
    box <- new.env()
    box$scale <- 1
    helper <- function(x) dbeta(x / box$scale, shape, settings$other)
    sampler <- density_sampler(wrap(function(x) helper(x)), 0, 1)
    before <- withr::with_seed(1, sampler(2e4))
    shape <- 9
    settings$other <- 1
    box$scale <- 2
    helper <- dnorm
    expect_identical(withr::with_seed(1, sampler(2e4)), before)
    expect_draws_from(withr::with_seed(1, sampler(1e5)), lab_cdf)
  }
})

test_that("a frozen function copes with recursion, strings, dots and names used twice", {
  c <- 3
  depth <- function(k) if (k == 0) 0 else 1 + depth(k - 1)
  triple <- function(x) 3 * x
  factory <- function(..., unused) function(x) sum(..., x)
  shifted <- factory(10, 20)
  frozen <- freeze(function(x) c(c, depth(x), do.call("triple", list(x)), shifted(x)))
  rm(c, depth, triple, shifted)
  expect_identical(frozen(2), c(3, 2, 6, 32))
})

test_that("a frozen function drops what it does not name", {
  bulky <- function() {
    ballast <- numeric(1e6)
    rate <- length(ballast) / 1e6
    function(x) dexp(x, rate)
  }
  expect_lt(length(serialize(density_sampler(utils::removeSource(bulky())), NULL)), 1e5)
})
