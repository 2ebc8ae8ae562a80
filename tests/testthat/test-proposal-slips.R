square <- function(n) matrix(runif(2 * n), n)

test_that("a number of draws in the wrong place is named", {
  refused <- function(call, says) expect_error(call, says, class = "rejectr_argument_error")
  for (verb in c(rejection_sample, rejection_trace)) {
    refused(verb(1000, lab_target, dunif, runif), "come first.*n = 1000")
    refused(verb(1000, lab_target, dunif, runif, M = 2.5), "come first.*n = 1000")
    refused(verb(lab_target, dunif, runif, 1000), "1000 was taken as `M`.*n = 1000")
    refused(verb(lab_target, dunif, runif, M = 3), "`n` is missing.$")
    refused(verb(1, dunif, runif, 1, 10), "must be a function")
  }
  refused(draw_one(1000, lab_target, dunif, runif, 2.5), "replicate\\(1000")
})

test_that("a swapped target and proposal are named", {
  swapped <- function(call) expect_error(call, "swapped", class = "rejectr_proposal_error")
  swapped(rejection_sample(dunif, lab_target, runif, 2.5, 10))
  swapped(rejection_trace(dcauchy, dnorm, unreadable(rcauchy), n = 10))
  swapped(draw_one(dunif, lab_target, runif, 2.5))
  error <- expect_error(rejection_sample(dnorm, dcauchy, rlogis, n = 10), "does not draw")
  expect_false(grepl("swapped", conditionMessage(error)))
})

test_that("a missing product and a transposed matrix are blamed on their own argument", {
  product <- function(x) x[1] * x[2]
  expect_error(rejection_sample(product, dunif, square, 1, 10), "`proposal` returned 2.*prod")
  expect_error(find_constant(product, dunif, lower = c(0, 0), upper = 1), "`proposal` returned 2")
  expect_error(rejection_sample(sqrt, function(x) 1, square, 1, 10), "`target` returned 2")
  expect_error(
    rejection_sample(product, function(x) 1, function(n) t(square(n)), 1, 10),
    "2 by.*4000.*transpose", class = "rejectr_proposal_error"
  )
})

test_that("a count may have any name and a default, and a dimension is no count", {
  set.seed(1)
  many <- function(nsamp = 1000) runif(nsamp)
  expect_draws_from(rejection_sample(lab_target, dunif, many, 2.5, 5000), lab_cdf)
  expect_draws_from(replicate(2000, draw_one(lab_target, dunif, many, 2.5)), lab_cdf)
  point <- function(d = 3) runif(d)
  expect_identical(dim(rejection_sample(prod, function(x) 1, point, 1, 10)), c(10L, 3L))
  expect_length(draw_one(function(x) prod(x), function(x) 1, point, 1), 3)
})
