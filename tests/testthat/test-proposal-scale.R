log_lab <- function(x) log(lab_target(x))

test_that("a proposal that was not logged is refused, however it is written", {
  refused <- function(call) expect_error(call, "logarithm", class = "rejectr_proposal_error")
  pairs <- list(
    c(function(x) 2 * (1 - x), function(n) rbeta(n, 1, 2)),
    c(function(x) exp(-x), function(n) -log(runif(n))),
    c(unreadable(dcauchy), unreadable(rcauchy))
  )
  for (pair in pairs) {
    refused(rejection_sample(log_lab, pair[[1]], pair[[2]], n = 10, log = TRUE))
    refused(draw_one(log_lab, pair[[1]], pair[[2]], 3, log = TRUE))
  }
  refused(find_constant(log_lab, dunif, lower = 0, upper = 1, log = TRUE))
  normals <- function(n) matrix(rnorm(2 * n), n)
  refused(draw_one(function(x) -sum(x^2), function(x) prod(dnorm(x)), normals, 2, log = TRUE))
})

test_that("a flat proposal or a target that was not logged gets a warning", {
  warned <- function(call, arg) expect_warning(call, arg, class = "rejectr_log_warning")
  set.seed(1)
  warned(x <- rejection_sample(log_lab, dunif, runif, n = 5000, log = TRUE), "`proposal`")
  expect_draws_from(x, lab_cdf)
  warned(draw_one(log_lab, function(x) 1, runif, 1, log = TRUE), "`proposal_density`")
  plain <- function(x) dbeta(x, 2, 4)
  warned(rejection_sample(plain, function(x) 0, runif, n = 10, log = TRUE), "`target`")
})

test_that("a log density may be positive wherever it is drawn", {
  tilted <- function(n) log1p(runif(n) * expm1(2)) / 2
  expect_silent(rejection_sample(log_lab, function(x) 2 * x, tilted, n = 10, log = TRUE))
  expect_silent(rejection_sample(function(x) x^2, function(x) 5, runif, n = 10, log = TRUE))
  narrow <- function(x) dnorm(x, 0, 1e-6, log = TRUE)
  expect_silent(rejection_sample(narrow, narrow, function(n) rnorm(n, 0, 1e-6), n = 10, log = TRUE))
  short <- function(x) dunif(x, 0, 0.1, log = TRUE)
  expect_silent(draw_one(short, short, function(n) runif(n, 0, 0.1), 0, log = TRUE))
})
