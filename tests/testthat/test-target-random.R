seeding <- function(x) {
  set.seed(1)
  lab_target(x) + 0 * runif(1)
}

test_that("a target that sets a seed does not make calls repeat", {
  set.seed(2)
  sampler <- expect_silent(density_sampler(seeding, 0, 1))
  expect_draws_from(replicate(200, sampler(10)), lab_cdf)
  reopened <- function() unserialize(serialize(sampler, NULL))
  expect_draws_from(replicate(50, reopened()(10)), lab_cdf)
  proposals <- unreadable(runif)
  expect_draws_from(replicate(5, rejection_sample(seeding, dunif, proposals, 2.5, 500)), lab_cdf)
  expect_error(draw_one(seeding, dunif, runif, 2.5), "set.seed", class = "rejectr_density_error")
})

test_that("a random target warns once, and its draws follow its mean", {
  matches <- function(p) rbinom(length(p), 4, p) == 1
  warned <- function(call) {
    expect_silent(expect_warning(x <- call, "random", class = "rejectr_density_warning"))
    x
  }
  set.seed(1)
  expect_draws_from(warned(rejection_sample(matches, dunif, runif, 1, 5000)), lab_cdf)
  noisy <- function(x) lab_target(x) * runif(length(x), 0.5, 1)
  expect_draws_from(warned(rdensity(2e5, noisy, 0, 1)), lab_cdf)
  warned(draw_one(matches, dunif, runif, 1))
})

test_that("a density and its sampler that are swapped are named", {
  swapped <- function(call) expect_error(call, "swapped", class = "rejectr_proposal_error")
  swapped(rejection_sample(lab_target, runif, dunif, 2.5, 10))
  swapped(rejection_trace(lab_target, function(n) rbeta(n, 2, 2), dunif, 2.5, 10))
  swapped(draw_one(lab_target, runif, dunif, 2.5))
  swapped(draw_one(dnorm, rcauchy, dcauchy, 2.5))
  swapped(draw_one(lab_target, unreadable(runif), dunif, 2.5))
  swapped(find_constant(lab_target, runif))
})

test_that("a random target whose high values are rare needs a proposal", {
  matched <- function(rate) dgamma(rate, 2) * (sum(rpois(5, rate)) == 18)
  quietly <- function(call) suppressWarnings(call, classes = "rejectr_random_warning")
  calls <- alist(
    rdensity(10, matched, 0), rdensity(10, function(x) runif(1) < 1e-5, 0, 1),
    rdensity(10, function(m) dnorm(m) * dnorm(rnorm(1, m), 1, 0.1)),
    rdensity(10, function(x) lab_target(x) * rexp(1), 0, 1),
    density_sampler(function(p) all(rbinom(2, 10, p) == 3), c(0, 0), 1),
    family_sampler(function(p, y) rbinom(1, 10, p) == y, 0, 1)(2, 3)
  )
  for (call in calls) {
    expect_silent(expect_error(quietly(eval(call)), "too random", class = "rejectr_density_error"))
  }
  expect_error(quietly(rdensity(10, rnorm)), "one number", class = "rejectr_density_error")
  set.seed(1)
  x <- suppressWarnings(
    rejection_sample(matched, function(x) dgamma(x, 2), function(n) rgamma(n, 2), 1, 500)
  )
  expect_draws_from(x, function(q) pgamma(q, 20, 6))
})
