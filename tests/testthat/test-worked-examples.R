# The published values of the examples in the vignettes.

test_that("example 1: the lab", {
  expect_equal(find_constant(lab_target, dunif), 135 / 64, tolerance = 1e-6)
  set.seed(7416)
  trace <- rejection_trace(lab_target, dunif, runif, 2.5, 2463, order = "interleaved")
  expect_identical(trace$accepted[c(1:3, 2463)], c(FALSE, FALSE, TRUE, TRUE))
  draws <- trace$y[trace$accepted]
  expect_length(draws, 1003)
  expect_identical(round(draws[c(1, 2, 1003)], 7), c(0.1224577, 0.3202172, 0.598208))
})

test_that("example 2: Beta(5, 12) from a uniform", {
  set.seed(1)
  trace <- rejection_trace(function(x) dbeta(x, 5, 12), dunif, runif, n = 1000)
  report <- attr(trace, "report")
  expect_equal(report$M, 3.642866, tolerance = 1e-6)
  expect_equal(report$expected_rate, 0.2745, tolerance = 1e-4)
  expect_gt(binom.test(sum(trace$accepted), 1000, 0.2745)$p.value, 0.01)
  check <- check_envelope(function(x) dbeta(x, 5, 12), dunif, 4)
  expect_equal(check$worst_x, 4 / 15, tolerance = 1e-4)
})

test_that("example 3: an unnormalised bimodal target", {
  f0 <- function(x, a = 0.4, b = 0.08) exp(a * (x - a)^2 - b * x^4)
  g <- function(x) dunif(x, -4, 4)
  check <- check_envelope(f0, g, 24.8)
  expect_true(check$valid)
  expect_equal(c(check$smallest_M / 8, check$worst_x), c(3.000243, -1.752332), tolerance = 1e-4)
  expect_equal(check_envelope(f0, g, 24.8, lower = 0.5, upper = 4)$worst_x, 1.320, tolerance = 1e-3)

  set.seed(1)
  trace <- rejection_trace(f0, g, function(n) runif(n, -4, 4), 24.8, 1e4)
  expect_equal(attr(trace, "report")$expected_rate, 0.316620, tolerance = 1e-5)
  expect_equal(24.8 * acceptance_rate(trace), 7.852178, tolerance = 0.05)

  percentage <- function(y) {
    line <- capture.output(invisible(tryCatch(
      draw_one(f0, g, function() y, 24.8, quiet = FALSE, max_proposals = 1),
      rejectr_limit_error = identity
    )))
    100 * as.numeric(sub(".* = (.*), so.*", "\\1", line))
  }
  expect_equal(vapply(c(0.106, -0.326, -1.224), percentage, 0), c(33.39, 39.79, 77.41))
})

test_that("example 4: Beta(2.7, 6.3) from two proposals", {
  f <- function(x) dbeta(x, 2.7, 6.3)
  g <- function(x) dbeta(x, 2, 6)
  expect_equal(find_constant(f, dunif), 2.669744, tolerance = 1e-5)
  expect_equal(find_constant(f, g), 1.671808, tolerance = 1e-5)

  accepted <- function(...) {
    set.seed(42)
    sum(rejection_trace(f, ..., order = "uniforms_first")$accepted)
  }
  expect_identical(accepted(dunif, runif, dbeta(1.7 / 7, 2.7, 6.3), 100), 34L)
  M <- beta(2, 6) / beta(2.7, 6.3) * 0.7^0.7 * 0.3^0.3
  expect_identical(accepted(g, function(n) rbeta(n, 2, 6), M, 1e4), 5960L)

  from_uniforms <- function(n) {
    logs <- matrix(log(runif(8 * n)), n)
    rowSums(logs[, 1:2, drop = FALSE]) / rowSums(logs)
  }
  expect_draws_from(rejection_sample(f, g, from_uniforms, M, 2e4), function(q) pbeta(q, 2.7, 6.3))

  mistyped <- function(x) dbeta(x, 2.6, 6.3)
  error <- expect_error(rejection_sample(mistyped, dunif, runif, 2.669744, 1), "too small")
  expect_equal(error$smallest_M, 2.690503, tolerance = 1e-6)
})

test_that("example 5: a truncated normal", {
  f <- function(x) dnorm(x, 2) / (2 * pnorm(2) - 1)
  set.seed(1)
  x <- rejection_sample(f, function(x) dunif(x, 0, 4), function(n) runif(n, 0, 4), n = 2e4)
  expect_equal(attr(x, "report")$smallest_M, 1.671838, tolerance = 1e-6)
  expect_draws_from(x, function(q) (pnorm(q, 2) - pnorm(-2)) / (2 * pnorm(2) - 1))
})
