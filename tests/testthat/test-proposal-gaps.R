spins <- function(n) sample(c(-1, 1), n, TRUE)
two_parts <- function(n) runif(n) + 2 * rbinom(n, 1, 0.5)
ramps <- function(x) x * (x > 0 & x < 1 | x > 2 & x < 3)
half <- function(x) 0.5

test_that("a flat proposal may have a gap where the target is zero", {
  set.seed(1)
  ising <- function(s) exp(0.4 * s) * (s %in% c(-1, 1))
  x <- expect_silent(rejection_sample(ising, half, spins, 3, 1e4))
  expect_gt(binom.test(sum(x == 1), 1e4, plogis(0.8))$p.value, 1e-4)
  trace <- rejection_trace(ising, half, spins, 3, 100)
  expect_equal(attr(trace, "report")$expected_rate, 2 * cosh(0.4) / 3, tolerance = 1e-3)
  for (hide in list(identity, unreadable)) {
    x <- expect_silent(rejection_sample(hide(ramps), half, hide(two_parts), n = 1e4))
    expect_draws_from(x, function(q) (pmin(q, 1)^2 + pmax(q, 2)^2 - 4) / 6)
  }
})

test_that("a gap excuses no other mismatch", {
  refused <- function(call) expect_error(call, "does not draw", class = "rejectr_proposal_error")
  set.seed(1)
  refused(rejection_sample(function(s) exp(0.4 * s), half, spins, 3, 100))
  uneven <- function(n) runif(n) + 2 * rbinom(n, 1, 0.52)
  refused(rejection_sample(ramps, half, uneven, n = 1e5))
})
