# The fault must be found whichever of the functions cannot be read.
expect_refusal <- function(kind, target, proposal, rproposal, M = NULL, n = 1e4, ...) {
  for (hidden in list(NULL, 1, 2, 3, 1:3)) {
    parts <- list(target, proposal, rproposal)
    parts[hidden] <- lapply(parts[hidden], unreadable)
    set.seed(1)
    error <- expect_error(
      rejection_sample(parts[[1]], parts[[2]], parts[[3]], M, n, ...),
      class = paste0("rejectr_", kind, "_error")
    )
    expect_s3_class(error, "rejectr_error")
  }
  invisible(error)
}

test_that("too small an M is refused, with the smallest valid one", {
  error <- expect_refusal("envelope", lab_target, dunif, runif, 2.09, n = 1)
  expect_equal(error$smallest_M, 135 / 64, tolerance = 1e-5)
  expect_equal(error$x, 0.25, tolerance = 1e-3)
  expect_match(conditionMessage(error), "2.109375")
  expect_identical(error$call, quote(rejection_sample()))
  expect_error(
    rejection_sample(function(x) 0.5 + 0.5 * dnorm(x, 0.3137, 1e-7), dunif, runif, 2, 10),
    class = "rejectr_envelope_error"
  )
})

test_that("tails that are too light are refused", {
  expect_refusal("envelope", dcauchy, dnorm, rnorm)
  expect_refusal("envelope", function(x) dnorm(x, 0, 1.05), dnorm, rnorm)
  expect_refusal("envelope", function(x) dnorm(x, 0.1), dnorm, rnorm, 100)
  expect_refusal("envelope", function(x) dgamma(x, 1.5), dexp, rexp)
  expect_refusal("envelope", function(x) dt(x, 2.9), function(x) dt(x, 3), function(n) rt(n, 3))
  expect_refusal(
    "envelope", function(k) dgeom(k, 0.2), function(k) dpois(k, 4), function(n) rpois(n, 4)
  )
})

test_that("a pole of the ratio is refused", {
  expect_refusal("envelope", function(x) dbeta(x, 1, 0.9), dunif, runif)
  expect_refusal("envelope", function(x) -log(x), dunif, runif)
  expect_refusal("envelope", function(x) abs(x - 0.3)^-0.2, dunif, runif)
  expect_refusal("envelope", dunif, function(x) dbeta(x, 2, 2), function(n) rbeta(n, 2, 2))
})

test_that("a bad density is refused, with a witness", {
  expect_lt(expect_refusal("density", function(x) x - 0.5, dunif, runif, 1)$x, 0.5)
  expect_gt(expect_refusal("density", function(x) ifelse(x > 0.5, NA, 1), dunif, runif, 1)$x, 0.5)
  for (target in list(function(x) 0 * x, function(x) "high", function(x) 1:2, function(x) NULL)) {
    expect_refusal("density", target, dunif, runif, 1)
  }
})

test_that("the user's own error is the parent of ours", {
  failing <- function(x) stop(errorCondition("no data", class = "own"))
  expect_s3_class(expect_refusal("density", failing, dunif, runif)$parent, "own")
  expect_s3_class(expect_refusal("proposal", lab_target, dunif, failing)$parent, "own")
  expect_length(rejection_sample(lab_target, dunif, runif, 2.5, 10), 10)
})

test_that("a proposal that misses mass within the limits is refused", {
  expect_refusal("proposal", dnorm, dexp, rexp, lower = -3, upper = 3)
  expect_refusal("proposal", dnorm, dunif, runif, lower = 2, upper = 3)
  expect_refusal(
    "proposal", function(x) 1, function(x) dunif(x) + dunif(x, 2, 3),
    function(n) runif(n) + 2 * rbinom(n, 1, 0.5),
    lower = 0, upper = 3
  )
})

test_that("a sampler of another density is refused", {
  expect_refusal("proposal", lab_target, dunif, rnorm)
  expect_refusal("proposal", lab_target, dunif, function(n) runif(n, 0, 0.97))
  expect_refusal(
    "proposal", dnorm, function(x) dnorm(x, 0, 2), function(n) rnorm(n, 0, 2.1), n = 1e5
  )
  expect_refusal(
    "proposal", function(x) dexp(x, 3), function(x) dexp(x, 2), function(n) rexp(n, 1 / 2)
  )
  expect_refusal(
    "proposal", function(k) dpois(k, 2), function(k) dpois(k, 4), function(n) rpois(n, 4.5)
  )
})

test_that("a sampler of dependent or malformed draws is refused", {
  reseeding <- function(n) {
    set.seed(1)
    runif(n)
  }
  samplers <- list(
    reseeding, function(n) sort(runif(n)), function(n) rep(runif(1), n), function(n) runif(1),
    function(n) c(NA, runif(n - 1)), function(n) round(runif(n), 1), function(n) rep("a", n)
  )
  for (rproposal in samplers) expect_refusal("proposal", lab_target, dunif, rproposal)
})

test_that("hopeless work is refused before it starts", {
  expect_gt(expect_refusal("limit", lab_target, dunif, runif, 1e300)$projected, 1e300)
  expect_refusal("limit", lab_target, dunif, runif, max_proposals = 100)
  error <- expect_error(
    rejection_sample(dnorm, dnorm, rnorm, n = 1e4, lower = 7), class = "rejectr_limit_error"
  )
  expect_equal(log(error$projected), log(1e4 / pnorm(-7)), tolerance = 0.02)
})

test_that("a run that passes max_proposals by bad luck stops", {
  set.seed(1)
  outcomes <- replicate(40, tryCatch(
    attr(rejection_sample(dunif, dunif, runif, 10, 10, max_proposals = 105), "report")$proposals,
    rejectr_limit_error = function(error) NA
  ))
  expect_true(anyNA(outcomes))
  expect_lte(max(outcomes, na.rm = TRUE), 105)
})

test_that("a message names the real cause", {
  says <- function(call, pattern) {
    message <- gsub("\\s+", " ", conditionMessage(expect_error(call, class = "rejectr_error")))
    expect_match(message, pattern, perl = TRUE)
  }
  says(rejection_sample(lab_target, dunif, runif, 2.5, N = 9), "^(?!.*args).*mean `n`")
  says(rejection_sample(lab_target, dunif, runif, c = 2.5, n = 9), "^(?!.*args).*mean `M`")
  says(rejection_trace(lab_target, dunif, runif, constant = 2.5, n = 9), "mean `M`")
  says(draw_one(lab_target, dunif, runif, M = 2.5), "mean `constant`")
  says(rdensity(9, lab_target, 0, 1, M = 2.5), "needs no constant")
  says(rdensity(9, function(x, c) exp(-c * x^2), c = 2), "args = list\\(c = ")
  says(rdensity(9, ~ exp(-x^2)), "function\\(x\\)")
  says(rdensity(9, "exp(-x^2)"), "function\\(x\\)")
  says(rdensity(9, lab_target(no_such_point)), "not `f\\(x\\)`")
  says(draw_one(lab_target(no_such_point), dunif, runif, 2), "not `f\\(x\\)`")
  says(find_constant(function(x) dgamma(x, 100), dexp), "in the tail towards Inf")
  says(rdensity(9, unreadable(function(x) exp(-x))), "^(?!.*log = TRUE).*-Inf.*`lower`")
  says(rdensity(9, function(x) sqrt(x) * exp(-x)), "NaN at x = -1\\.")
  says(rdensity(9, function(x) 1 / x, 0, 1), "towards x = 0\\.")
})

test_that("a constant that is short by under 1e-5 is raised without a word", {
  M <- 135 / 64
  x <- expect_silent(rejection_sample(lab_target, dunif, runif, M * (1 - 5e-6), 10))
  expect_gte(attr(x, "report")$M, M)
  expect_warning(
    rejection_sample(lab_target, dunif, runif, M * (1 - 2e-5), 10),
    class = "rejectr_envelope_warning"
  )
})
