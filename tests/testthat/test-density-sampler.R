# A target must be proved as it stands, and must also be found by the search alone.
expect_target <- function(target, cdf, ..., n = 1e5, searchable = TRUE, listed = FALSE) {
  for (hidden in c(FALSE, if (searchable) TRUE)) {
    sampler <- density_sampler(if (hidden) unreadable(target) else target, ...)
    set.seed(1)
    expect_draws_from(sampler(n), cdf, isTRUE(list(...)$discrete))
    expect_identical(guarantee(sampler), if (hidden && !listed) "checked" else "proved")
    expect_gt(acceptance_rate(sampler), if (hidden) 0.8 else 0.98)
  }
}

test_that("no mode hides", {
  mixture <- function(mean, sd, ...) {
    expect_target(
      function(x) dnorm(x) + dnorm(x, mean, sd), function(q) (pnorm(q) + pnorm(q, mean, sd)) / 2,
      ...
    )
  }
  mixture(50.03, 0.01)
  mixture(5000.3, 1e-3, modes = 5000.3)
  mixture(1e9, 0.01, searchable = FALSE)
  means <- 1:60 * 10
  expect_target(
    function(x) sum(dnorm(x, means, 0.1)), function(q) rowMeans(outer(q, means, pnorm, 0.1)),
    n = 2e4
  )
})

test_that("gaps, jumps and unstated supports are found", {
  expect_target(
    function(x) (x > 0 & x < 1) + (x > 5 & x < 6), function(q) (punif(q) + punif(q, 5, 6)) / 2
  )
  expect_target(function(x) floor(x) + 1, approxfun(0:4, c(0, 1, 3, 6, 10) / 10), 0, 4)
  expect_target(function(x) pmax(0, 1 - x^2), function(q) pbeta((q + 1) / 2, 2, 2))
  expect_target(function(x) dgamma(x, 3, 2), function(q) pgamma(q, 3, 2))
  expect_target(function(x) 1, function(q) punif(q, 2, 5), 2, 5)
})

test_that("integrable poles are sampled", {
  expect_target(function(x) dgamma(x, 0.02), function(q) pgamma(q, 0.02))
  expect_target(function(x) dbeta(x, 0.3, 0.4), function(q) pbeta(q, 0.3, 0.4))
  expect_target(function(x) -log(x), function(q) q - q * log(q), 0, 1)
  root <- function(q) sign(q - 0.3) * sqrt(abs(q - 0.3))
  expect_target(function(x) abs(x - 0.3)^-0.5, truncated(root, 0, 1), 0, 1)
})

test_that("heavy tails and extreme scales are reached", {
  expect_target(function(x) x^-1.1, function(q) 1 - q^-0.1, lower = 1)
  expect_target(function(x) dt(x, 0.3), function(q) pt(q, 0.3))
  for (sd in c(1e-100, 1e90)) {
    expect_target(function(x) dnorm(x, 0, sd), function(q) pnorm(q, 0, sd))
  }
})

test_that("a peak is sampled if doubles resolve it, and refused if not", {
  set.seed(1)
  x <- rdensity(1e6, function(x) dnorm(x, 1e10, 1e-2))
  expect_draws_from(x[1:2e4], function(q) pnorm(q, 1e10, 1e-2))
  expect_error(density_sampler(function(x) dnorm(x, 1e10, 1e-6)), class = "rejectr_density_error")
})

test_that("overflow, underflow and rounding in the formula do no harm", {
  expect_target(function(x) x^4 * exp(-x), function(q) pgamma(q, 5), 0)
  expect_target(function(x) exp(x) / (1 + exp(x))^2, plogis)
  expect_target(function(x) 1 - 2 * x + x^2, function(q) pbeta(q, 1, 3), 0, 1)
  expect_target(function(x) 1e9 * log(x) - x, function(q) pgamma(q, 1e9 + 1), 0, log = TRUE)
  expect_target(
    function(x) x^3 / (exp(x) - 1), integrated_cdf(function(x) log(x^3 / expm1(x)), 1e-9, 60), 0
  )
  beyond <- function(q) -expm1(pnorm(-q, log.p = TRUE) - pnorm(-50, log.p = TRUE))
  expect_target(function(x) -x^2 / 2, beyond, 50, log = TRUE)
  expect_target(dnorm, beyond, 50, searchable = FALSE)
})

test_that("posteriors over hundreds of data points are proved", {
  y <- qnorm(ppoints(800), 3)
  cdf <- function(q) pnorm(q, 3, 1 / sqrt(800))
  expect_target(function(mu) sum(dnorm(y, mu, log = TRUE)), cdf, log = TRUE, n = 1e4)
  expect_target(function(mu) prod(dnorm(y, mu)), cdf, n = 1e4, searchable = FALSE)
})

test_that("mass functions are sampled", {
  expect_target(function(k) dbinom(k, 1e6, 0.3), function(q) pbinom(q, 1e6, 0.3), discrete = TRUE)
  expect_target(function(k) 3^k / factorial(k), function(q) ppois(q, 3), 0, discrete = TRUE)
  expect_target(function(k) 1 / (k * (k + 1)), function(q) q / (q + 1), 1, discrete = TRUE)
  expect_target(function(k) 1, function(q) q / 6, 1, 6, discrete = TRUE, listed = TRUE)
  expect_identical(rdensity(3, function(k) k == 7, discrete = TRUE), c(7, 7, 7))
  expect_identical(rdensity(2, dpois, 4, 4, discrete = TRUE, args = list(1)), c(4, 4))
})

test_that("a function that only seems vectorised is called point by point", {
  set.seed(1)
  pooling <- unreadable(function(mu) dnorm(mu, 1, 0.5) * abs(mu) / max(1, abs(mu)))
  expect_draws_from(
    rdensity(2e4, pooling, -3, 5),
    integrated_cdf(function(mu) dnorm(mu, 1, 0.5, log = TRUE) + log(pmin(1, abs(mu))), -3, 5)
  )
  guarded <- unreadable(function(x) if (any(x < 0)) 0 * x else exp(-x))
  expect_draws_from(rdensity(2e4, guarded), pexp)
})

test_that("a value above a searched envelope widens it for good, and the call starts again", {
  sampler <- density_sampler(unreadable(function(x) 1 + 200 * (abs(x - 0.31372) < 5e-5)), 0, 1)
  expect_lt(sampler_summary(sampler)$log_mass[2], 0.001)
  set.seed(1)
  expect_draws_from(sampler(1e5), function(q) (q + 0.02 * punif(q, 0.31367, 0.31377)) / 1.02)
  expect_gt(sampler_summary(unserialize(serialize(sampler, NULL)))$log_mass[1], 0.019)
})

test_that("a wrong reading of the target shows itself, and the call starts again", {
  state <- state_for(1e5, lab_target, 0, 1)
  misread(state$target, function(x) 12 * x * (1 - x)^2)
  state$envelope <- build_envelope(state$target)
  set.seed(1)
  expect_draws_from(draw_plain(state, plain_job(1e5)), lab_cdf)
  expect_identical(state$envelope$guarantee, "checked")
})

test_that("a target with no finite mass or with bad values is refused", {
  refused <- function(target, ...) {
    expect_error(density_sampler(target, ...), class = "rejectr_density_error")
    expect_error(rdensity(1, target, ...), class = "rejectr_density_error")
    expect_error(density_sampler(unreadable(target), ...), class = "rejectr_density_error")
  }
  refused(function(x) 0 * x)
  refused(function(x) 1)
  refused(function(x) 1 / x, 0, 1)
  refused(function(x) 1 + 1 / x^2, 0, 1)
  refused(function(x) 1 / x, 1)
  refused(function(x) 1 / abs(x - 0.3), 0, 1)
  refused(function(x) 1 / (x * log(x)), 2)
  refused(function(k) 1 / k, 1, discrete = TRUE)
  refused(function(k) 1 / k^2, 0, discrete = TRUE)
  refused(function(x) Inf, 0, 1)
  refused(function(x) x, -1, 1)
  refused(function(x) -x^2 / 2)
  refused(function(x) log(x) * exp(-x^2))
  refused(function(x) NA)
  refused(function(x) if (x > 0) exp(-x))
  expect_error(density_sampler(dnorm, 1, 0), class = "rejectr_argument_error")
  expect_error(density_sampler(dnorm, 0.2, 0.8, discrete = TRUE), class = "rejectr_argument_error")
})

test_that("a sampler behaves as rnorm() does, and describes itself", {
  sampler <- density_sampler(function(x) exp(-x^2 / 2))
  expect_null(attributes(sampler(5)))
  expect_identical(sampler(0), numeric())
  expect_length(sampler(c(5, 5, 5)), 3)
  bounds <- exp(sampler_summary(sampler)$log_mass)
  expect_true(bounds[1] <= sqrt(2 * pi) && sqrt(2 * pi) <= bounds[2])
  expect_output(print(sampler), "proved.*Acceptance rate: +0.99.*between 2.50.* and 2.50")
  expect_output(print(density_sampler(unreadable(dnorm))), "checked .no proof because `calls <<- ")
})

test_that("a seed fixes the draws whatever was drawn before", {
  sampler <- density_sampler(dnorm)
  first <- withr::with_seed(1, sampler(100))
  sampler(1e6)
  expect_identical(withr::with_seed(1, sampler(100)), first)
})

test_that("a wrapper does not cost a sampler its proof", {
  expect_target(
    Vectorize(function(x) dnorm(x) + dnorm(x, 500, 0.01)),
    function(q) (pnorm(q) + pnorm(q, 500, 0.01)) / 2,
    searchable = FALSE
  )
})

test_that("a proof that fails still tells the search where the peaks are", {
  far_share <- function(target, ...) mean(rdensity(1e4, target, ...) > 500)
  set.seed(1)
  expect_equal(far_share(function(x) dnorm(x) + dgamma(x, 1e12)), 0.5, tolerance = 0.05)
  smoothed <- function(x) (pnorm(x + 1) - pnorm(x - 1)) / 2 + dnorm(x, 777.7, 0.01)
  expect_equal(far_share(smoothed), 0.5, tolerance = 0.05)
  expect_draws_from(
    rdensity(1e4, function(x) 1 / x - 1 / (x + 1) + dexp(x), 1),
    truncated(function(q) -log1p(1 / q) - exp(-q), 1, Inf)
  )
})

test_that("a mass function without discrete = TRUE is refused", {
  calls <- alist(
    rdensity(3, function(k) dpois(k, 3)),
    density_sampler(function(x) dbinom(x[1], 10, x[2]), c(0, 0), c(10, 1)),
    rejection_sample(function(k) dbinom(k, 1, 0.3), dunif, runif, 3, 10)
  )
  for (call in calls) expect_error(eval(call), "discrete = TRUE", class = "rejectr_density_error")
})

test_that("targets that loop up to k, need two points, or are random are sampled", {
  set.seed(1)
  looping <- function(k) 3^k / prod(seq_len(k))
  expect_draws_from(rdensity(5e3, looping, 0, discrete = TRUE), function(q) ppois(q, 3), TRUE)
  by_rows <- density_sampler(function(x) rowSums(sapply(c(-2, 2), function(m) dnorm(x, m))))
  expect_draws_from(c(by_rows(1), by_rows(5e3)), function(q) (pnorm(q, -2) + pnorm(q, 2)) / 2)
  expect_warning(noisy <- density_sampler(function(x) dnorm(x) * runif(1)), "random")
  expect_draws_from(noisy(5e3), pnorm)
  expect_identical(guarantee(noisy), "checked")
})
