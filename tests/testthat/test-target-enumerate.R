lopsided <- function(size) replace(rep(1, size), round(0.618 * size), size)
cdf_of <- function(weights) function(q) c(0, cumsum(weights) / sum(weights))[q + 1]

test_that("a finite support is gone through, which finds a spike and is a proof", {
  set.seed(1)
  for (size in c(1e3, 3e5)) {
    weights <- lopsided(size)
    sampler <- density_sampler(unreadable(function(k) weights[k]), 1, size, discrete = TRUE)
    sampler <- unserialize(serialize(sampler, NULL))
    expect_identical(guarantee(sampler), "proved")
    expect_draws_from(sampler(2e5), cdf_of(weights), discrete = TRUE)
    weights[which.max(weights)] <- 0.95 * size
    expect_failure(expect_draws_from(sampler(2e5), cdf_of(weights), discrete = TRUE))
  }
})

test_that("values that share a cell keep their own weights", {
  weights <- rep(c(1, 3, 0, 2), 5e4)
  set.seed(1)
  x <- rdensity(1e5, unreadable(function(k) weights[k]), 1, 2e5, discrete = TRUE)
  expect_draws_from((x - 1) %% 4 + 1, cdf_of(weights[1:4]), discrete = TRUE)
})

test_that("the constant of a pair on a finite support is exact", {
  weights <- lopsided(1000)
  f <- unreadable(function(k) weights[k])
  set.seed(1)
  x <- rejection_sample(
    f, function(k) 1e-3, function(n) sample(1000, n, TRUE), n = 2000, lower = 1, upper = 1000
  )
  expect_identical(guarantee(x), "proved")
  expect_equal(attr(x, "report")$smallest_M, 1e6)
  expect_draws_from(x, cdf_of(weights), discrete = TRUE)
  half <- function(k) k > 500
  expect_error(
    find_constant(f, half, lower = 1, upper = 1000, discrete = TRUE),
    class = "rejectr_proposal_error"
  )
})

test_that("a finite lattice is gone through too", {
  weights <- matrix(lopsided(900), 30)
  f <- unreadable(function(k) weights[k[1], k[2]])
  sampler <- density_sampler(f, c(1, 1), 30, discrete = TRUE)
  expect_identical(guarantee(sampler), "proved")
  expect_equal(unname(total_mass(sampler)), rep(sum(weights), 3))
  set.seed(1)
  x <- sampler(2000)
  expect_draws_from(x[, 1] + 30 * (x[, 2] - 1), cdf_of(c(weights)), discrete = TRUE)
})
