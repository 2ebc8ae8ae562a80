sigma <- matrix(c(1, 0.8, 0, 0.8, 2, -0.5, 0, -0.5, 3), 3)

test_that("draws have the stated distribution, and a slightly wrong one would show", {
  set.seed(1)
  expect_normal_rows(draw_proposal(normal_proposal(1:3, sigma), 5e4), 1:3, sigma)
  x <- draw_proposal(t_proposal(1:3, sigma, 5), 1e5)
  scores <- function(df, sigma) pf(mahalanobis(x, 1:3, sigma) / 3, 3, df)
  expect_uniform(scores(5, sigma))
  expect_draws_from(x[, 2], function(q) pt((q - 2) / sqrt(2), 5))
  expect_failure(expect_uniform(scores(6, sigma)))
  expect_failure(expect_uniform(scores(5, 1.04 * sigma)))
})

test_that("densities are normalised", {
  x <- matrix(c(0, 1, 30, 2, -1, 4, 3, 0.5, -7), 3)
  squares <- mahalanobis(x, 1:3, sigma)
  normal <- -squares / 2 - log(det(2 * pi * sigma)) / 2
  student <- lgamma(4) - lgamma(2.5) - log(det(5 * pi * sigma)) / 2 - 4 * log(1 + squares / 5)
  expect_equal(proposal_functions(normal_proposal(1:3, sigma), TRUE)$density(x), normal)
  expect_equal(proposal_functions(t_proposal(1:3, sigma, 5), FALSE)$density(x), exp(student))
  expect_equal(log_proposal(t_proposal(1:3, sigma, 1e15), x), normal)
})

test_that("a saved proposal gives named draws and the target's normalising constant", {
  proposal <- unserialize(serialize(t_proposal(c(a = 0, b = 0), c(1, 2), 4), NULL))
  set.seed(2)
  x <- rejection_sample(bell_rows, proposal, n = 5e4)
  expect_identical(colnames(x), c("a", "b"))
  expect_normal_rows(x)
  expect_equal(attr(x, "report")$normalising_constant, 2 * pi, tolerance = 0.01)
  expect_identical(dim(rejection_sample(bell, proposal, n = 0)), c(0L, 2L))
  expect_identical(dim(rejection_sample(bell, proposal, n = 1)), c(1L, 2L))
  expect_output(print(proposal), "t with df = 4 in 2 dimensions")
})

test_that("in one dimension the pair is proved", {
  set.seed(3)
  for (proposal in list(t_proposal(1, 4, 3), normal_proposal(1, 4))) {
    x <- rejection_sample(dnorm, proposal, n = 2e4)
    on_log_scale <- rejection_sample(function(x) dnorm(x, log = TRUE), proposal, n = 9, log = TRUE)
    expect_identical(c(guarantee(x), guarantee(on_log_scale)), c("proved", "proved"))
    expect_equal(attr(on_log_scale, "report")$M, log(attr(x, "report")$M), tolerance = 1e-3)
    expect_draws_from(x, pnorm)
  }
})

test_that("bad parameters are refused by name", {
  refuses <- function(call, pattern) expect_error(call, pattern, class = "rejectr_argument_error")
  refuses(normal_proposal(1:2, matrix(c(1, 2, 2, 1), 2)), "positive definite")
  refuses(normal_proposal(1:2, matrix(0.1, 2, 2)), "positive definite")
  refuses(normal_proposal(1:2, c(1, 0)), "positive definite")
  refuses(normal_proposal(1:3, chol(sigma)), "symmetric")
  refuses(normal_proposal(1:2, sigma), "2 by 2")
  refuses(normal_proposal(c(1, NA), 1), "mean")
  refuses(normal_proposal(1:2), "sigma")
  refuses(t_proposal(1:2, 1), "df")
  refuses(t_proposal(1:2, 1, 0), "df")
  refuses(find_constant(bell, replace(normal_proposal(1:2, 1), "sigma", -1)), "positive definite")
  expect_error(normal_proposal(numeric(1001), 1), class = "rejectr_limit_error")
})
