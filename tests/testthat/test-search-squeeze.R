counting <- function(f) {
  seen <- 0
  list(f = function(x) {
    seen <<- seen + length(x)
    f(x)
  }, seen = function() seen)
}

test_that("a large call spares the function, and still shows it the stated share", {
  draws <- list(
    function(f, n) rdensity(n, f, 0, 1),
    function(f, n) rejection_sample(f, dunif, runif, 2.2, n),
    function(f, n) rejection_sample(f, dunif, unreadable(runif), 2.2, n)
  )
  set.seed(1)
  for (draw in draws) {
    large <- counting(lab_target)
    expect_draws_from(draw(large$f, 1e6), lab_cdf)
    expect_gt(large$seen(), 100 * sqrt(1e6))
    expect_lt(large$seen(), 3e5)
    small <- counting(lab_target)
    draw(small$f, 4e4)
    expect_gt(small$seen(), 4e4)
    tilted <- unreadable(function(x) lab_target(x) * x^0.03)
    expect_failure(expect_draws_from(draw(tilted, 3e5), lab_cdf))
  }
})

test_that("the audit finds a notch that lies between the probes", {
  # The search and the squeeze look at multiples of 2^-12 at the finest.
  start <- 0.5 + 0.05 * 2^-12
  width <- 0.5 * 2^-12
  in_notch <- function(x) x > start & x < start + width
  f <- unreadable(function(x) 1 - in_notch(x))
  set.seed(1)
  sampler <- density_sampler(f, 0, 1)
  expect_true(all(cells_of(line_envelope(sampler_state(sampler)))$log_upper > -1))
  expect_equal(sum(in_notch(sampler(1e6))), 0)
  expect_equal(sum(in_notch(rejection_sample(f, dunif, runif, 1.1, 1e6))), 0)
})

test_that("guessed bounds leave room beside a turn, and none where a value is missing", {
  bounds <- step_bounds(list(x = 1:7, height = c(0, 1, 2, 1.5, 1, NaN, 0)))
  expect_equal(bounds$log_lower[1:3], c(0, 0, 0.5) - 1e-3)
  expect_equal(bounds$log_upper[1:3], c(1, 3, 3) + 1e-3)
  expect_identical(c(bounds$log_lower[5:6], bounds$log_upper[5:6]), c(-Inf, -Inf, Inf, Inf))
})
