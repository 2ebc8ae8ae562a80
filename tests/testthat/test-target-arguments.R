test_that("data may have any name and place among the coordinates", {
  data <- c(1, 3)
  cases <- list(
    list(function(a, b, x) dnorm(a, mean(x)) * dnorm(b), list(x = data)),
    list(function(z, a, b) dnorm(a, mean(z)) * dnorm(b), list(z = data)),
    list(function(x, a, fn, b) dnorm(a, mean(x)) * dnorm(b, fn), list(fn = 0, x = data)),
    list(function(z = data, a, b) dnorm(a, mean(z)) * dnorm(b), list()),
    list(function(values, a, b) dnorm(a, mean(values)) * dnorm(b), list(val = data)),
    list(function(a, b, z) dnorm(a, mean(z)) * dnorm(b), list(data)),
    list(function(p, x) dnorm(p$a, mean(x)) * dnorm(p$b), list(x = data))
  )
  proposal <- t_proposal(c(a = 2, b = 0), diag(2), 4)
  set.seed(1)
  for (case in cases) {
    x <- rdensity(1000, case[[1]], c(a = -Inf, b = -Inf), args = case[[2]])
    expect_draws_from(x[, "a"], function(q) pnorm(q, 2))
  }
  for (case in cases[1:2]) {
    x <- rejection_sample(case[[1]], proposal, n = 1000, args = case[[2]])
    expect_draws_from(x[, "a"], function(q) pnorm(q, 2))
    x <- replicate(500, draw_one(case[[1]], proposal, constant = 2, args = case[[2]]))
    expect_draws_from(x["a", ], function(q) pnorm(q, 2))
  }
})

test_that("a target that reads a number in place of its argument is warned of, by name", {
  y <- 0.3
  slip <- function(x) 20 * y * (1 - y)^3
  calls <- alist(
    rdensity(3, slip, 0, 1), rdensity(3, function(x) log(slip(x)), 0, 1, log = TRUE),
    density_sampler(unreadable(slip), 0, 1), density_sampler(Vectorize(slip), 0, 1),
    density_sampler(function(a, b) y, c(0, 0), 1), density_sampler(function(p) y, c(0, 0), 1),
    family_sampler(function(x, a) y^a, 0, 1)(2, 1:2), rejection_sample(slip, dunif, runif, 3, 5),
    find_constant(slip, dunif), check_envelope(slip, dunif, 3), draw_one(slip, dunif, runif, 3),
    rejection_trace(slip, dunif, runif, 3, 5), check_sample(runif(1000), slip, 0, 1)
  )
  for (call in calls) {
    expect_silent(expect_warning(eval(call), "`y`", class = "rejectr_unused_point_warning"))
  }
  set.seed(1)
  expect_draws_from(expect_silent(rdensity(2000, function(y) 20 * y * (1 - y)^3, 0, 1)), lab_cdf)
})

test_that("a target or proposal that is meant to be flat gets no warning", {
  k <- 1
  flat <- list(
    function(x) 1 / pi, function(x) rep(k, length(x)), function(x) x^(k - 1),
    function(x) (k <- 2) * k
  )
  for (target in flat) expect_silent(density_sampler(target, 0, 1))
  expect_silent(density_sampler(function(x, a) a, 0, 1, args = list(a = k)))
  expect_silent(rejection_sample(lab_target, function(x) 1 / k, runif, n = 3))
})
