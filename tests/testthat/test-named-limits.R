two <- function(mu, p) dnorm(mu, 5) * dbeta(p, 2, 2)
bowl <- function(x) exp(-sum(x^2) / 2)
support_of <- function(...) {
  state <- sampler_state(density_sampler(...))
  lapply(state$region[c("lower", "upper")], setNames, names(state$target$point))
}
box <- list(lower = c(mu = -Inf, p = 0), upper = c(mu = Inf, p = 1))

test_that("limits are matched by name, and what they omit is unlimited", {
  set.seed(1)
  x <- expect_silent(rdensity(1e4, two, c(mu = -Inf, p = 0), c(p = 1)))
  expect_draws_from(x[, "mu"], function(q) pnorm(q, 5))
  x <- rdensity(1e4, bowl, c(a = -Inf, b = -Inf), c(b = 0, a = Inf))
  expect_draws_from(x[, "b"], function(q) 2 * pnorm(q))
  expect_identical(expect_silent(support_of(two, c(p = 0), c(p = 1))), box)
  expect_identical(expect_silent(support_of(two, c(-Inf, 0), c(p = 1))), box)
  expect_identical(support_of(two, c(p = 0, mu = -Inf), c(1, Inf)), lapply(box, rev))
  expect_identical(
    support_of(function(a, b, c) dnorm(a) * dnorm(b) * dnorm(c), c(b = 0, a = 1), c(c = 2)),
    list(lower = c(a = 1, b = 0, c = -Inf), upper = c(a = Inf, b = Inf, c = 2))
  )
  expect_identical(
    support_of(bowl, c(c = 0, a = 1), c(a = 2, b = 3, c = 4))$lower, c(a = 1, b = -Inf, c = 0)
  )
})

test_that("a single limit that its name confines gets a warning, with two cures", {
  expect_warning(
    limits <- support_of(bowl, c(a = 0, b = 0), c(b = 1)), "c(a = Inf, b = 1)",
    fixed = TRUE, class = "rejectr_named_limit_warning"
  )
  expect_identical(expect_silent(support_of(bowl, c(a = 0, b = 0), c(a = Inf, b = 1))), limits)
  expect_identical(expect_silent(support_of(bowl, c(a = 0, b = 0), 1))$upper, c(a = 1, b = 1))
  expect_warning(support_of(two, c(mu = 0, p = 0), c(p = 1)), class = "rejectr_named_limit_warning")
  expect_silent(support_of(bowl, c(a = 0, b = 0), c(b = Inf)))
})

test_that("any other limit goes by position", {
  upper_of <- function(...) unname(expect_silent(support_of(...))$upper)
  expect_identical(upper_of(bowl, c(a = 0, b = 0), quantile(1:3, 0.5)), c(2, 2))
  expect_identical(upper_of(bowl, c(a = 0, b = 0), c(b = 1, 2)), c(1, 2))
  expect_identical(upper_of(bowl, c(a = 0, b = 0), c(b = 1, b = 2)), c(1, 2))
  expect_identical(upper_of(bowl, c(a = 0, b = 0), c(b = 1, c = 2)), c(1, 2))
  expect_identical(upper_of(dt, c(x = 0), c(x = 2), args = list(df = 3)), 2)
  x <- family_sampler(dnorm)(2, lower = c(b = 0, a = 5), upper = c(a = 1, b = 6))
  expect_identical(floor(x), c(0, 5))
})

test_that("laplace_proposal() matches limits to the names of its start", {
  target <- function(x) dnorm(x[["a"]], 5) * dnorm(x[["b"]], -5)
  proposal <- laplace_proposal(target, c(a = 1, b = -1), upper = c(b = 0, a = Inf))
  by_place <- laplace_proposal(target, c(a = 1, b = -1), upper = c(Inf, 0))
  expect_identical(proposal$mean, by_place$mean)
})
