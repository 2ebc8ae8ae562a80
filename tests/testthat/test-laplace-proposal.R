test_that("a normal target gives its own mean and covariance, at any scale", {
  mean <- c(a = 1e6, b = 0.001, c = -3)
  sigma <- 0.9^abs(outer(1:3, 1:3, "-")) * tcrossprod(c(1e3, 1e-5, 1))
  precision <- chol2inv(chol(sigma))
  target <- function(x) -drop((x - mean) %*% precision %*% (x - mean)) / 2
  proposal <- laplace_proposal(target, c(a = 0, b = 0, c = 0), log = TRUE)
  expect_lt(max(abs(proposal$mean - mean) / sqrt(diag(sigma))), 1e-3)
  expect_lt(max(abs(proposal$sigma / sigma - 1)), 1e-3)
  expect_named(proposal$mean, c("a", "b", "c"))
})

test_that("a posterior's draws follow its known margins", {
  y <- sleep$extra
  n <- length(y)
  target <- function(theta, y) sum(dnorm(y, theta[["mu"]], exp(theta[["log_sd"]]), log = TRUE))
  proposal <- laplace_proposal(target, c(mu = 0, log_sd = 0), log = TRUE, args = list(y = y))
  set.seed(1)
  x <- rejection_sample(target, proposal, n = 1e4, log = TRUE, args = list(y = y))
  expect_gt(acceptance_rate(x), 0.45)
  expect_draws_from(x[, "mu"], function(q) pt((q - mean(y)) / sd(y) * sqrt(n), n - 1))
  expect_draws_from(x[, "log_sd"], function(q) 1 - pchisq((n - 1) * var(y) / exp(2 * q), n - 1))
})

test_that("fifty dimensions and one are served", {
  set.seed(2)
  target <- function(x) -rowSums(x^2) / 2
  proposal <- laplace_proposal(target, rep(1, 50), log = TRUE)
  expect_normal_rows(rejection_sample(target, proposal, n = 3000, log = TRUE))
  gamma <- function(x) dgamma(x, 5)
  expect_draws_from(rejection_sample(gamma, laplace_proposal(gamma, 1), n = 1e4), \(q) pgamma(q, 5))
})

test_that("saddles, kinks and flat tops give a usable proposal", {
  rate <- function(target, start) {
    proposal <- laplace_proposal(target, start, log = TRUE)
    acceptance_rate(rejection_sample(target, proposal, n = 500, log = TRUE))
  }
  set.seed(3)
  expect_gt(rate(function(x) -sum(x^4), c(1, 1)), 0.25)
  expect_gt(rate(function(x) -sum(abs(x)), c(1, 1)), 0.25)
  saddle <- laplace_proposal(function(x) -(x[1]^2 - 1)^2 - x[2]^2, c(0, 0), log = TRUE)
  expect_equal(abs(saddle$mean), c(1, 0), tolerance = 1e-5)
})

test_that("options are honoured, and R's generator is left alone", {
  set.seed(4)
  seed <- .Random.seed
  proposal <- laplace_proposal(bell, c(1, 1), df = 7, inflate = 3)
  expect_identical(.Random.seed, seed)
  expect_equal(proposal[c("sigma", "df")], list(sigma = diag(3, 2), df = 7), tolerance = 1e-5)
})

test_that("targets without a smooth peak, and bad starts, are refused", {
  for (target in list(function(x) -(x[1] - x[2])^2, sum, function(x) sum(dexp(x, log = TRUE)))) {
    expect_error(laplace_proposal(target, 1:2, log = TRUE), "peak", class = "rejectr_density_error")
  }
  refused <- "rejectr_argument_error"
  expect_error(laplace_proposal(bell, c(99, 99)), "underflows", class = refused)
  expect_error(laplace_proposal(bell, c(0, 0), lower = 1), "start", class = refused)
  expect_error(laplace_proposal(bell, "a"), "start", class = refused)
  expect_error(laplace_proposal(bell, 1:2, inflate = 0), "inflate", class = refused)
  expect_error(laplace_proposal(bell, 1:2, scale = 2), "scale", class = refused)
})
