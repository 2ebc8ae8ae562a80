expect_constant <- function(found, truth) {
  expect_gte(found, truth)
  expect_lt(found / truth, 1 + 5e-4)
}

exponentials <- function(n) matrix(rexp(2 * n), n)

test_that("the supremum is found at a peak, on a ring, at a limit and on a curved edge", {
  expect_constant(find_constant(bell, normal_proposal(c(0, 0), 4)), 8 * pi)
  # The ratio to a t is greatest where the squared radius is the dimension.
  expect_constant(find_constant(bell, t_proposal(c(0, 0), 1, 4)), 2 * pi * exp(-1) * 1.5^3)
  expect_constant(find_constant(\(x) exp(sum(x)), \(x) 1, lower = c(0, 0), upper = 1), exp(2))
  tilted_disc <- function(x) in_disc(x) * exp(sum(x))
  expect_constant(find_constant(tilted_disc, \(x) 1, lower = c(-1, -1), upper = 1), exp(sqrt(2)))
})

test_that("a proposal is located without a sampler, and on the whole numbers", {
  far <- function(sd) function(x) sum(dnorm(x, 1e4, sd, log = TRUE))
  expect_constant(exp(find_constant(far(1), far(2), lower = plane, log = TRUE)), 4)
  one <- function(mean) max(dpois(0:99, mean) / dgeom(0:99, 0.2))
  found <- find_constant(
    function(k) prod(dpois(k, c(3, 9))), function(k) prod(dgeom(k, 0.2)),
    lower = c(0, 0), discrete = TRUE
  )
  expect_constant(found, one(3) * one(9))
})

test_that("a distant mode is found, and a needle with a hint", {
  proposal <- t_proposal(c(0, 0), 25, 4)
  at <- function(x) 1 / exp(log_proposal(proposal, t(x)))
  expect_gt(find_constant(function(x) bell(x) + bell(2 * (x - 15)), proposal), at(c(15, 15)))
  needle <- function(x) bell(x) + 100 * bell(1e4 * (x - 2))
  expect_gt(find_constant(needle, proposal, modes = c(2, 2)), 100 * at(c(2, 2)))
})

test_that("a readable needle is found without a hint", {
  for (width in c(1e-4, 1e-7)) {
    needle <- function(x) 1 + prod(dnorm(x, 0.3, width))
    for (proposal in list(function(x) 1, function(x) prod(dunif(x)))) {
      error <- expect_error(
        rejection_sample(needle, proposal, function(n) matrix(runif(2 * n), n), 1.5, 10),
        class = "rejectr_envelope_error"
      )
      expect_constant(error$smallest_M, needle(c(0.3, 0.3)))
    }
  }
  in_tail <- function(x) bell(x) + 1e4 * bell(100 * (x - 2.7))
  proposal <- t_proposal(numeric(3), 1, 4)
  beneath <- exp(log_proposal(proposal, t(rep(2.7, 3))))
  expect_gt(find_constant(in_tail, proposal), 1e4 / beneath)
})

test_that("the search is repeatable and leaves R's generator alone", {
  search <- function() find_constant(function(x) exp(-sum(x^4)), t_proposal(c(1, 0), 1, 3))
  set.seed(1)
  seed <- .Random.seed
  first <- search()
  expect_identical(.Random.seed, seed)
  set.seed(2)
  expect_identical(search(), first)
})

test_that("rounding noise far out in a posterior is not taken for a peak", {
  cases <- c(0, 2, 1, 4, 0, 45, 1, 2)
  trials <- c(1000, 3000, 1200, 1500, 600, 50000, 800, 900)
  target <- function(theta) {
    a <- exp(theta[2]) * plogis(theta[1])
    b <- exp(theta[2]) - a
    sum(lbeta(a + cases, b + trials - cases) - lbeta(a, b)) + dlogis(theta[2], log = TRUE)
  }
  proposal <- laplace_proposal(target, c(-7, 6), log = TRUE)
  at_mode <- target(proposal$mean) - log_proposal(proposal, t(proposal$mean))
  expect_lt(find_constant(target, proposal, log = TRUE), at_mode + 3)
})

test_that("light tails and poles have no constant, but equal tails have one", {
  unbounded <- function(...) {
    expect_error(find_constant(...), "No finite", class = "rejectr_envelope_error")
  }
  cauchy <- function(x) prod(dcauchy(x))
  unbounded(cauchy, normal_proposal(c(0, 0), 1))
  unbounded(cauchy, t_proposal(c(0, 0), 1, 1))
  unbounded(bell, normal_proposal(c(0, 0), c(0.98, 4)))
  unbounded(bell, normal_proposal(c(0.1, 0), 1))
  unbounded(function(x) sum((x - 0.3)^2)^-0.25, function(x) 1, lower = c(0, 0), upper = 1)
  expect_constant(find_constant(bell, normal_proposal(c(0, 0), 1)), 2 * pi)
  equal_tails <- function(x) (1 + sum(x^2) / 4)^-2.5
  expect_constant(find_constant(equal_tails, t_proposal(c(0, 0), 1, 3)), 2 * pi * (4 / 3)^2.5)
})

test_that("a bare formula is searched only where its sampler goes", {
  set.seed(3)
  expect_uniform(rowSums(rejection_sample(in_disc, \(x) 1 / 4, square_draws, 4, 1e4)^2))
  expect_error(
    rejection_sample(in_disc, \(x) 1 / 4, square_draws, 3, 10), class = "rejectr_envelope_error"
  )
  on_sphere <- function(n) {
    z <- matrix(rnorm(3 * n), n)
    z / sqrt(rowSums(z^2))
  }
  x <- rejection_sample(function(x) exp(x[, 1] + x[, 2]), \(x) 1, on_sphere, exp(sqrt(2)), 1e4)
  expect_draws_from(x[, 1] + x[, 2], function(q) (exp(q) - exp(-sqrt(2))) / (2 * sinh(sqrt(2))))
  on_simplex <- function(n) proportions(matrix(rexp(3 * n), n), 1)
  x <- rejection_sample(prod, function(x) 1, on_simplex, n = 5000)
  expect_constant(attr(x, "report")$M, 1 / 27)
  expect_draws_from(x[, 1], function(q) pbeta(q, 2, 4))
})

test_that("a label and a measurement can be drawn together", {
  target <- function(x) c(0.3, 0.7)[x[1]] * dnorm(x[2], 0, x[1])
  proposal <- function(x) (trunc(x[1]) %in% 1:2) / 2 * dnorm(x[2], 0, 3)
  rproposal <- function(n) cbind(sample(2, n, TRUE), rnorm(n, 0, 3))
  set.seed(5)
  x <- rejection_sample(target, proposal, rproposal, n = 1e4)
  expect_constant(attr(x, "report")$M, 2.1)
  expect_draws_from(x[, 2], function(q) 0.3 * pnorm(q) + 0.7 * pnorm(q, 0, 2))
})

test_that("limits truncate the target, and the proposal must cover them", {
  set.seed(4)
  x <- rejection_sample(bell_rows, t_proposal(c(0, 0), 1, 4), n = 1e4, lower = c(1, -Inf))
  expect_draws_from(x[, 1], function(q) 1 - pnorm(-q) / pnorm(-1))
  dexps <- function(x) prod(dexp(x))
  expect_warning(
    x <- rejection_sample(bell, dexps, exponentials, n = 3000),
    "lower = c\\(0, 0\\), upper = c\\(Inf, Inf\\)", class = "rejectr_support_warning"
  )
  expect_uniform(pchisq(rowSums(x^2), 2))
  expect_error(
    rejection_sample(bell, dexps, exponentials, n = 10, lower = c(0, -0.1)),
    "has mass", class = "rejectr_proposal_error"
  )
})

test_that("a hopeless rate is refused with a fair projection", {
  projected <- function(...) {
    expect_error(rejection_sample(..., n = 10), class = "rejectr_limit_error")$projected
  }
  expect_near <- function(found, truth) expect_lt(abs(log10(found / truth)), 1)
  expect_near(projected(bell, normal_proposal(c(0, 0), 1), lower = 6), 10 / pnorm(-6)^2)
  expect_near(projected(bell, normal_proposal(numeric(25), 9)), 10 * 3^25)
  in_cube <- function(n) matrix(runif(26 * n, -1, 1), n)
  expect_near(projected(in_disc, function(x) 1, in_cube), 10 * 2^26 * factorial(13) / pi^13)
})

test_that("a target that is negative or zero is refused", {
  for (target in list(function(x) x[1], function(x) 0, function(x) 1e-300 * bell(x))) {
    expect_error(find_constant(target, t_proposal(c(0, 0), 1, 4)), class = "rejectr_density_error")
  }
})
