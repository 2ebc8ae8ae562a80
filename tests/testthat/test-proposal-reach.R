exponentials <- function(n) sapply(seq_len(n), function(i) -log(runif(1)))
decay <- function(x) exp(-x)

test_that("a bare proposal has its tail and its end, though no draw reached them", {
  none <- function(call) expect_error(call, "No finite", class = "rejectr_envelope_error")
  for (f in c(function(x) dgamma(x, 2), dlnorm, function(x) dgamma(x, 0.5, 2))) {
    none(rejection_sample(f, decay, exponentials, n = 100))
    none(rejection_sample(unreadable(f), unreadable(decay), exponentials, n = 100))
  }
  counts <- unreadable(function(n) rgeom(n, 0.5))
  none(rejection_sample(function(k) dnbinom(k, 2, 0.5), function(k) 0.5^k, counts, n = 100))
  pairs <- function(n) matrix(rexp(2 * n), n)
  none(rejection_sample(function(x) prod(dgamma(x, 2)), function(x) exp(-sum(x)), pairs, n = 100))
})

test_that("a bare proposal that does cover its target is used", {
  set.seed(1)
  x <- rejection_sample(function(x) dgamma(x, 2, 2), decay, exponentials, n = 1e4)
  expect_equal(attr(x, "report")$M, 4 / exp(1), tolerance = 1e-4)
  expect_draws_from(x, function(q) pgamma(q, 2, 2))
  short <- unreadable(function(n) qexp(runif(n, 0, pexp(2))))
  expect_warning(
    x <- rejection_sample(function(x) dgamma(x, 2), decay, short, n = 1e4),
    "upper = 2", class = "rejectr_support_warning"
  )
  expect_draws_from(x, function(q) pgamma(q, 2) / pgamma(2, 2))
})

test_that("with no sampler, a bare proposal has the usual support on which it integrates to 1", {
  expect_equal(find_constant(lab_target, function(x) 2 * (1 - x)), 40 / 27, tolerance = 1e-3)
  expect_equal(find_constant(lab_target, function(x) 1), 135 / 64, tolerance = 1e-3)
  expect_equal(find_constant(function(x) 3 * x^2, function(x) 2 * x), 1.5, tolerance = 1e-3)
  expect_equal(find_constant(function(x) x * exp(-2 * x), decay), exp(-1), tolerance = 1e-3)
  expect_error(find_constant(function(x) x^2, function(x) 1), class = "rejectr_density_error")
})
