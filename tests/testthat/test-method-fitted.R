checked_sampler <- function(target, ...) density_sampler(unreadable(target), ...)

test_that("a correlated target is sampled well, also after saving", {
  sigma <- 0.9^abs(outer(1:4, 1:4, "-"))
  sampler <- checked_sampler(function(x) -mahalanobis(x, 1:4, sigma) / 2, rep(-Inf, 4), log = TRUE)
  sampler <- unserialize(serialize(sampler, NULL))
  expect_identical(guarantee(sampler), "checked")
  expect_gt(acceptance_rate(sampler), 0.4)
  bounds <- sampler_summary(sampler)$log_mass
  expect_identical(findInterval(log(det(2 * pi * sigma)) / 2, bounds), 1L)
  set.seed(1)
  expect_normal_rows(sampler(3e4), 1:4, sigma)
})

test_that("curved, bounded, heavy-tailed and flat targets are served", {
  set.seed(2)
  x <- checked_sampler(function(x) dnorm(x[, 1]) * dnorm(x[, 2], x[, 1]^2), plane)(2e4)
  expect_normal_rows(cbind(x[, 1], x[, 2] - x[, 1]^2))
  expect_uniform(rowSums(checked_sampler(function(x) rowSums(x^2) < 1, plane)(2e4)^2))
  heavy <- checked_sampler(function(x) dcauchy(x[, 1]) * dcauchy(x[, 2]), plane)
  expect_draws_from(heavy(2e4)[, 2], pcauchy)
  flat <- checked_sampler(function(x) 1, c(a = 0, b = 0), 1)
  expect_gt(acceptance_rate(flat), 0.95)
  expect_uniform(flat(5000)[, "b"])
})

test_that("distant and numerous modes get their share", {
  set.seed(3)
  two <- function(x) bell_rows(x) + 100 * bell_rows(10 * cbind(x[, 1] - 20, x[, 2] + 9))
  x <- checked_sampler(two, plane)(2e4)
  expect_draws_from(x[, 1], function(q) (pnorm(q) + pnorm(q, 20, 0.1)) / 2)
  comb <- function(x, kernel) rowMeans(kernel(outer(x, -2:2 * 5, "-") / 0.3))
  x <- checked_sampler(function(x) comb(x[, 1], dnorm) * comb(x[, 2], dnorm), plane)(1e4)
  expect_draws_from(x[, 2], function(q) comb(q, pnorm))
})

test_that("a run that finds a missed peak starts again, and the sampler keeps the repaired guide", {
  spike <- function(x) 1 + 5000 * (abs(x[, 1] - 0.3) < 0.002 & abs(x[, 2] - 0.6) < 0.002)
  sampler <- checked_sampler(spike, c(0, 0), 1)
  expect_gt(acceptance_rate(sampler), 0.95)
  set.seed(4)
  expect_equal(mean(spike(sampler(5e5)) > 1), 0.08 / 1.08, tolerance = 0.03)
  expect_lt(acceptance_rate(unserialize(serialize(sampler, NULL))), 0.95)
})

test_that("mass functions are served", {
  set.seed(5)
  joint <- function(k) dpois(k[, 1], 50) * dbinom(k[, 2], k[, 1], 0.9)
  x <- checked_sampler(joint, c(0, 0), discrete = TRUE)(3e4)
  expect_draws_from(x[, 2], function(q) ppois(q, 45), discrete = TRUE)
  expect_draws_from(x[, 1] - x[, 2], function(q) ppois(q, 5), discrete = TRUE)
  x <- checked_sampler(function(k) k[, 1], c(1, 1), 6, discrete = TRUE)(3e4)
  expect_draws_from(x[, 1], function(q) q * (q + 1) / 42, discrete = TRUE)
})

test_that("targets that cannot be sampled are refused", {
  refuses <- function(...) expect_error(checked_sampler(...), class = "rejectr_density_error")
  refuses(function(x) 1 / x[, 1], c(0, 0), 1)
  refuses(function(x) dnorm(x[, 1]), plane)
  refuses(function(x) 1.9 - rowSums(x^2), c(-1, -1), 1)
  refuses(function(x) 0 * x[, 1], plane)
})
