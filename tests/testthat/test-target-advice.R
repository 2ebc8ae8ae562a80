message_of <- function(call) {
  gsub("\\s+", " ", conditionMessage(expect_error(call, class = "rejectr_error")))
}

test_that("a target that lacks only limits is told them, and not of logs", {
  for (target in c(lab_target, unreadable(lab_target))) {
    message <- message_of(density_sampler(target))
    expect_match(message, "lower = 0, upper = 1", fixed = TRUE)
    expect_no_match(message, "log")
  }
  expect_match(message_of(rdensity(1, function(x) x * exp(-x))), "`lower = 0`", fixed = TRUE)
  expect_match(message_of(rdensity(1, function(x) sqrt(4 - x^2), 0)), "`upper = 2`", fixed = TRUE)
  for (target in c(function(x) -x^2 / 2, function(x) dnorm(x, 0, 0.1, log = TRUE))) {
    expect_match(message_of(density_sampler(target)), "log = TRUE")
  }
})

test_that("a curve that dips below zero is told of pmax()", {
  knots <- seq(-8, 8, 0.25)
  f <- splinefun(knots, dnorm(knots) * (abs(knots) < 7))
  expect_match(message_of(density_sampler(f, -8, 8)), "pmax(f(x), 0)", fixed = TRUE)
  expect_match(message_of(find_constant(f, dcauchy, lower = -8, upper = 8)), "pmax")
  set.seed(1)
  expect_draws_from(rdensity(2000, function(x) pmax(f(x), 0), -8, 8), pnorm)
})

test_that("a value in `args` for each draw is told of family_sampler()", {
  message <- message_of(rdensity(5, dnorm, args = list(mean = 1:5)))
  expect_match(message, "family_sampler(target)(n, mean = ...)", fixed = TRUE)
  expect_no_match(message, "sum")
  expect_match(message_of(rdensity(5, function(x, y) dnorm(y, x), args = list(1:3))), "`y`.*prod")
  expect_no_match(message_of(rdensity(5, function(x) dnorm(x, 1:2))), "family")
})

test_that("the number of draws in the wrong place is named", {
  expect_match(message_of(density_sampler(1000, lab_target, 0, 1)), "rdensity(1000,", fixed = TRUE)
  expect_match(message_of(density_sampler(n = 5, dnorm)), "rdensity(n, target)", fixed = TRUE)
  expect_match(message_of(family_sampler(5, "dnorm")), "r(5, ...)", fixed = TRUE)
  for (call in alist(rdensity(lab_target, 1000, 0, 1), rdensity("dnorm", 5), rdensity(dnorm))) {
    expect_match(message_of(eval(call)), "`n` first")
  }
})
