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
