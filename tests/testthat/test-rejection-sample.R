# A pair must work whichever of its functions cannot be read. `M` is the smallest valid constant.
expect_pair <- function(target, proposal, rproposal, M, cdf, ..., whole = FALSE, bare = FALSE) {
  for (hidden in list(NULL, 1, 2, 3, 1:3)) {
    parts <- list(target, proposal, rproposal)
    parts[hidden] <- lapply(parts[hidden], unreadable)
    set.seed(1)
    x <- rejection_sample(parts[[1]], parts[[2]], parts[[3]], n = 2e4, ...)
    expect_draws_from(x, cdf, whole)
    expect_equal(attr(x, "report")$M, M, tolerance = 1e-3)
    proved <- !any(hidden %in% c(1, 2, if (bare) 3))
    expect_identical(guarantee(x), if (proved) "proved" else "checked")
  }
}

test_that("textbook pairs are sampled", {
  expect_pair(lab_target, dunif, runif, 135 / 64, lab_cdf)
  expect_pair(dnorm, dcauchy, rcauchy, sqrt(2 * pi / exp(1)), pnorm)
  expect_pair(dnorm, dnorm, rnorm, 1, pnorm)
  expect_pair(
    function(x) 2 * dnorm(x), dexp, rexp, sqrt(2 * exp(1) / pi), function(q) 2 * pnorm(q) - 1
  )
  expect_pair(
    dnorm, function(x) exp(-abs(x)) / 2, function(n) rexp(n) * sample(c(-1, 1), n, TRUE),
    sqrt(2 * exp(1) / pi), pnorm
  )
})

test_that("poles, holes, overflow and distant supports are sampled", {
  expect_pair(
    function(x) dgamma(x, 0.1, 2), function(x) dgamma(x, 0.1), function(n) rgamma(n, 0.1),
    2^0.1, function(q) pgamma(q, 0.1, 2)
  )
  expect_pair(
    function(x) 1, function(x) (dunif(x) + dunif(x, 2, 3)) / 2,
    function(n) runif(n) + 2 * rbinom(n, 1, 0.5), 2, function(q) (punif(q) + punif(q, 2, 3)) / 2
  )
  best <- optimize(function(x) dlogis(x) / dcauchy(x), c(0, 9), maximum = TRUE)$objective
  expect_pair(function(x) exp(x) / (1 + exp(x))^2, dcauchy, rcauchy, best, plogis)
  expect_pair(
    function(x) dnorm(x, 1e4), function(x) dnorm(x, 1e4, 2), function(n) rnorm(n, 1e4, 2),
    2, function(q) pnorm(q, 1e4)
  )
})

test_that("a bare proposal formula is read on its sampler's range", {
  expect_pair(lab_target, function(x) 1, runif, 135 / 64, lab_cdf, bare = TRUE)
  expect_pair(
    function(x) 3 * x^2, function(x) 2 * x, function(n) sqrt(runif(n)), 1.5, function(q) q^3,
    bare = TRUE
  )
})

test_that("limits truncate the target", {
  expect_pair(dnorm, dnorm, rnorm, 1, truncated(pnorm, 1, Inf), lower = 1)
  expect_pair(
    dnorm, dnorm, function(n) abs(rnorm(n)), 1, truncated(pnorm, 0, 2), lower = 0, upper = 2
  )
})

test_that("log densities may lie far outside the range of exp()", {
  expect_pair(
    function(x) dnorm(x, log = TRUE) - 2000, function(x) dnorm(x, 0, 2, log = TRUE),
    function(n) rnorm(n, 0, 2), log(2) - 2000, pnorm,
    log = TRUE
  )
})

test_that("a sampler of whole numbers makes the pair discrete", {
  expect_pair(
    function(k) dpois(k, 3), function(k) dgeom(k, 0.25), function(n) rgeom(n, 0.25),
    max(dpois(0:50, 3) / dgeom(0:50, 0.25)), function(q) ppois(q, 3),
    whole = TRUE
  )
  p <- c(0.11, 0.12, 0.09, 0.08, 0.12, 0.1, 0.09, 0.09, 0.1, 0.1)
  set.seed(1)
  for (rproposal in list(function(n) floor(10 * runif(n)) + 1, function(n) sample(10, n, TRUE))) {
    x <- rejection_sample(function(k) p[k], function(k) 0.1, rproposal, 1.2, 1e5)
    expect_draws_from(x, function(q) c(0, cumsum(p))[q + 1], discrete = TRUE)
  }
})

test_that("each recognised family is generated from its own law", {
  families <- list(
    beta = list(0.5, 2), gamma = list(3, 2), t = list(2.5), chisq = list(3), lnorm = list(1, 2),
    weibull = list(2, 3), logis = list(1, 2), f = list(3, 5), cauchy = list(1, 2), exp = list(3),
    pois = list(40), binom = list(30, 0.2), geom = list(0.1), nbinom = list(3, 0.4)
  )
  set.seed(1)
  for (family in names(families)) {
    member <- function(prefix) {
      f <- function(x) NULL
      body(f) <- as.call(c(as.name(paste0(prefix, family)), quote(x), families[[family]]))
      f
    }
    sampler <- new_sampler(member("r"))
    expect_type(native_proposal(sampler, sampler$discrete, 1), "list")
    x <- rejection_sample(member("d"), member("d"), member("r"), 2, 1e5)
    expect_draws_from(x, member("p"), sampler$discrete)
    expect_equal(acceptance_rate(x), 0.5, tolerance = 0.01)
  }
})

test_that("input works as people type it", {
  tent <- function(x) {
    if (x < 0 || x > 2) return(0)
    if (x < 1) x else 2 - x
  }
  tent_cdf <- function(q) ifelse(q < 1, q^2 / 2, 1 - (2 - q)^2 / 2)
  wide <- function(x) dunif(x, 0, 2)
  set.seed(1)
  for (target in list(tent, unreadable(tent), unreadable(function(x) max(0, 1 - abs(x - 1))))) {
    expect_draws_from(rejection_sample(target, wide, function() runif(1, 0, 2), 2, 5000), tent_cdf)
  }
  expect_draws_from(rejection_sample("dnorm", "stats::dcauchy", "rcauchy", n = 5000L), pnorm)
  expect_draws_from(
    rejection_sample(function(x) x > 0.5, dunif, runif, 1, 5000), function(q) punif(q, 0.5)
  )
  expect_draws_from(
    rejection_sample(dbeta, dunif, runif, n = 5000, args = list(shape2 = 4, shape1 = 2)), lab_cdf
  )
  expect_length(rejection_sample(lab_target, dunif, runif, 2.5, 0.07 * 100), 7)
})

test_that("the rate counts every proposal, and gives the normalising constant", {
  set.seed(1)
  for (rproposal in list(runif, unreadable(runif))) {
    for (target in list(function(x) 3 * lab_target(x), unreadable(function(x) 3 * lab_target(x)))) {
      report <- attr(rejection_sample(target, dunif, rproposal, 12, 1e5), "report")
      expect_lt(abs(report$normalising_constant - 3), 4 * report$standard_error)
      expect_equal(report$standard_error, 3 * sqrt(0.75 / 1e5), tolerance = 0.02)
    }
    tries <- replicate(
      300, attr(rejection_sample(lab_target, dunif, rproposal, 4, 1), "report")$proposals
    )
    expect_lt(abs(mean(tries) - 4), 4 * sqrt(12 / 300))
  }
})

test_that("proposals that a table misses are not counted", {
  set.seed(1)
  x <- rejection_sample(dnorm, dcauchy, rcauchy, 2, 2e6)
  expect_lt(abs(acceptance_rate(x) - 0.5), 4 * 0.5 * sqrt(0.5 / 2e6))
})

test_that("a value above a searched envelope restarts the call, or fails it if M was given", {
  # The plateau lies between two of the points that the search starts from.
  hidden <- function() unreadable(function(x) 1 + 200 * (abs(x - 0.3131) < 5e-5))
  expect_lt(find_constant(hidden(), dunif), 1.01)
  set.seed(1)
  x <- rejection_sample(hidden(), dunif, runif, n = 1e5)
  expect_draws_from(x, function(q) (q + 0.02 * punif(q, 0.31305, 0.31315)) / 1.02)
  error <- expect_error(
    rejection_sample(hidden(), dunif, runif, 2, 1e5), class = "rejectr_envelope_error"
  )
  expect_equal(error$smallest_M, 201, tolerance = 1e-3)
})

test_that("a wrong reading of the target shows itself, and the call starts again", {
  pair <- read_pair(lab_target, dunif, runif)
  pair$given$reading <- read_function(function(x) 12 * x * (1 - x)^2, list(), 0, FALSE, FALSE)
  state <- new_state(build_pair(pair, log(2.5), plain_job(1e5)))
  set.seed(1)
  run <- run_method(state, plain_job(1e5))
  expect_identical(state$envelope$bound$guarantee, "checked")
  expect_match(state$envelope$bound$reason, "left its bounds")
  expect_draws_from(run$draws, lab_cdf)
})

test_that("a rounded constant warns, and the draws are still exact", {
  set.seed(1)
  expect_warning(
    x <- rejection_sample(lab_target, dunif, runif, 2.1, 1e5),
    class = "rejectr_envelope_warning"
  )
  expect_gte(attr(x, "report")$M, 135 / 64)
  expect_silent(rejection_sample(lab_target, dunif, runif, 135 / 64, 10))
})
