test_that("smooth targets are integrated closely, read or not", {
  for (wrap in list(identity, unreadable)) {
    expect_distribution(density_sampler(wrap(dnorm)), pnorm)
    expect_distribution(density_sampler(wrap(lab_target), 0, 1), pbeta, 2, 4)
    expect_distribution(density_sampler(wrap(function(x) 1 / (1 + x^2))), pcauchy)
    expect_distribution(density_sampler(wrap(function(x) dgamma(x, 3))), pgamma, 3)
  }
  expect_distribution(density_sampler(function(x) dnorm(x, 1e6, 3)), pnorm, 1e6, 3)
  expect_distribution(density_sampler(function(x) dgamma(x, 1e9), 0), pgamma, 1e9)
  expect_distribution(density_sampler(function(x) -x^2 / 2 - 1e4, log = TRUE), pnorm)
})

test_that("the mass beside a pole is counted, where doubles cannot reach it", {
  expect_distribution(density_sampler(function(x) dbeta(x, 0.2, 0.2), 0, 1), pbeta, 0.2, 0.2)
  expect_distribution(density_sampler(function(x) dgamma(x, 0.03), 0), pgamma, 0.03)
  inner <- density_sampler(function(x) abs(x - 0.3)^-0.8, 0, 1)
  expect_relative(pdensity(0.3, inner), 0.3^0.2 / (0.3^0.2 + 0.7^0.2))
})

test_that("jumps, kinks and gaps are found", {
  steps <- function(x) (x > 0 & x < 1) + 3 * (x > 5 & x < 5.7) + pmax(0, 1 - abs(x - 8))
  for (f in list(steps, unreadable(steps))) {
    p <- pdensity(c(0.5, 3, 5.5, 8), density_sampler(f))
    expect_relative(p, c(0.5, 1, 2.5, 3.6) / 4.1)
  }
})

test_that("bounds reveal peaks too faint for the envelope to have resolved", {
  faint <- density_sampler(function(x) dnorm(x) + 1e-8 * dnorm(x, 0.3137, 1e-7))
  expect_relative(pdensity(0, faint), 0.5 / (1 + 1e-8), 1e-12)
  far <- density_sampler(function(x) dnorm(x) + 1e-30 * dnorm(x, 50, 0.01))
  expect_relative(pdensity(20, far, lower.tail = FALSE), 1e-30)
})

test_that("far tails keep their relative accuracy", {
  normal <- density_sampler(dnorm)
  x <- c(9, 30, 1e3, 1e7, 1e100)
  expect_relative(pdensity(-x, normal, log.p = TRUE), pnorm(-x, log.p = TRUE), 1e-13)
  expect_relative(pdensity(x[1:2], normal, lower.tail = FALSE), pnorm(-x[1:2]))
  expect_relative(pdensity(x[1:2], normal, log.p = TRUE), pnorm(x[1:2], log.p = TRUE))
  expect_identical(pdensity(c(-Inf, Inf), normal), c(0, 1))

  x <- c(1e20, 1e200, 1e305)
  for (f in list(dcauchy, unreadable(dcauchy))) {
    expect_relative(pdensity(-x, density_sampler(f)), pcauchy(-x))
  }
  lab <- density_sampler(lab_target, 0, 1)
  expect_relative(pdensity(1e-100, lab), pbeta(1e-100, 2, 4))
  expect_relative(pdensity(1 - 1e-13, lab, FALSE), pbeta(1 - 1e-13, 2, 4, lower.tail = FALSE))
})

test_that("many far points are resolved in one call", {
  x <- -seq(10, 60, length.out = 5000)
  expect_relative(pdensity(x, density_sampler(dnorm), log.p = TRUE), pnorm(x, log.p = TRUE), 1e-13)
})

test_that("discrete targets are summed, however long their tails", {
  counts <- function(f, lower = 0) density_sampler(f, lower, discrete = TRUE)
  expect_distribution(counts(function(k) dpois(k, 7.5)), ppois, 7.5)
  expect_distribution(counts(unreadable(function(k) 0.999^k)), pgeom, 0.001)
  expect_distribution(counts(function(k) dgeom(k, 1e-9)), pgeom, 1e-9)
  k <- c(1, 1000, 1e9, 1e100)
  expect_relative(pdensity(k, counts(function(k) 1 / (k * (k + 1)), 1), FALSE), 1 / (k + 1))
  even <- counts(function(k) 0.999^k * (k %% 2 == 0))
  expect_relative(pdensity(c(1000, 1001.5), even, FALSE), 0.999^1002)
})

test_that("a saved sampler gives the same values, and nothing draws a random number", {
  sampler <- density_sampler(unreadable(lab_target), 0, 1)
  set.seed(1)
  seed <- .Random.seed
  p <- pdensity(c(1e-30, 0.3), sampler)
  expect_identical(.Random.seed, seed)
  expect_identical(pdensity(c(1e-30, 0.3), unserialize(serialize(sampler, NULL))), p)
})

test_that("values that cannot be accurate come with a warning or not at all", {
  doubted <- function(call, says) expect_warning(call, says, class = "rejectr_accuracy_warning")
  doubted(pdensity(1, density_sampler(function(x) -x^2 / 2 - 1e13, log = TRUE)), "may be off")
  doubted(pdensity(-50, density_sampler(unreadable(dnorm)), log.p = TRUE), "underflows")
  jittered <- function(x) dnorm(x) * runif(length(x), 0.9, 1)
  expect_warning(noisy <- density_sampler(jittered), "random")
  expect_error(pdensity(0, noisy), "random", class = "rejectr_density_error")
})
