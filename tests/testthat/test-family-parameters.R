near <- family_sampler(function(x, at = 1, sd = 1e-6) dnorm(x, at, sd))

test_that("the arguments are n, the target's own with their defaults, the limits and `args`", {
  arguments <- formals(family_sampler(dgamma, lower = 0))
  expect_named(arguments[1:7], c("n", "shape", "rate", "scale", "lower", "upper", "args"))
  expect_identical(arguments[c("scale", "lower")], list(scale = quote(1 / rate), lower = 0))
  target <- function(x, data, c, list) dnorm(x, mean(data) + c + list, 1e-6)
  for (args in list(list(data = 1:3), list(1:3))) {
    expect_equal(family_sampler(target, args = args)(2, 1:2, 10), c(13, 14), tolerance = 1e-4)
  }
})

test_that("a target's `log` is no parameter, and follows the option", {
  sampler <- family_sampler(dnorm, log = TRUE)
  expect_equal(sampler(2, 1:2, 1e-6), 1:2, tolerance = 1e-4)
  expect_error(sampler(2, log = TRUE), "Unknown", class = "rejectr_argument_error")
})

test_that("the sampler's own arguments give way to parameters of the same name", {
  set.seed(1)
  sampler <- family_sampler(dhyper, discrete = TRUE)
  expect_draws_from(sampler(nn = 2000, m = 9, n = 7, k = 8), function(q) phyper(q, 9, 7, 8), TRUE)
  expect_error(sampler(m = 9, n = 7, k = 8), "`nn` is missing", class = "rejectr_argument_error")
  between <- family_sampler(function(x, lower, upper) dunif(x, lower, upper))
  expect_draws_from(between(2000, lower = 1, upper = 5, .upper = 2), function(q) punif(q, 1, 2))
  expect_error(family_sampler(function(x, n, nn) 1), "Rename", class = "rejectr_argument_error")
})

test_that("parameters are recycled as in rnorm()", {
  expect_draws <- function(x, expected) {
    expect_equal(x, expected, tolerance = 1e-4)
    expect_null(attributes(x))
  }
  expect_draws(near(5, 1:2), c(1, 2, 1, 2, 1))
  expect_draws(near(2, c(a = 4, b = 5, c = 6)), c(4, 5))
  expect_draws(near(c(9, 9, 9)), c(1, 1, 1))
  expect_draws(near(0, 1:3), numeric())
  expect_draws(near(2, diag(2) %*% 3:4), c(3, 4))
  expect_draws(near(2, ts(7:8), lower = 0L), c(7, 8))
  expect_draws(near(20000, 1:7), rep_len(1:7, 20000))
})

test_that("strings and functions are passed whole, and dots name further parameters", {
  sampler <- family_sampler(function(x, side, f, ...) f(if (side == "left") -x else x, ...))
  x <- sampler(2, "left", dnorm, mean = 1:2, sd = 1e-6)
  expect_equal(x, c(-1, -2), tolerance = 1e-4)
})

test_that("a missing parameter or limit gives NA and one warning", {
  calls <- alist(near(3, c(1, NA, 1)), near(3, c(1L, NA)), near(3, 1, lower = c(0, NaN)))
  for (call in calls) {
    expect_warning(x <- eval(call), "draw 2", class = "rejectr_argument_warning")
    expect_equal(x, c(1, NA, 1), tolerance = 1e-4)
  }
  hidden <- family_sampler(unreadable_family(function(x, m) dnorm(x, m)))
  for (call in alist(near(2, NA), near(2, numeric()), near(2, upper = NA), hidden(2, NA))) {
    expect_warning(x <- eval(call), class = "rejectr_argument_warning")
    expect_identical(x, c(NA_real_, NA_real_))
  }
})

test_that("the point is the first argument that `args` leave", {
  sampler <- family_sampler(function(y, m, s) dnorm(m, mean(y), s), args = list(y = 1:3))
  expect_equal(sampler(2, 1e-6), c(2, 2), tolerance = 1e-4)
})

test_that("bad arguments are refused", {
  calls <- alist(
    family_sampler(), family_sampler(1), family_sampler(function() 1), family_sampler(dnorm, 1, 0),
    family_sampler(dnorm, "a"), family_sampler(dnorm, log = NA), family_sampler(dnorm, mean = 1),
    family_sampler(dnorm, args = 1), near(), near(-1), near(1, factor(2)), near(1, c("a", "b")),
    near(1, NULL), near(1, mu = 2), near(1, lower = "0"), near(1, threads = 0),
    near(1, at = 1, args = list(at = 2)), near(1, 1, 1, 0, 2, NULL, 3), family_sampler(dgamma)(1)
  )
  for (call in calls) {
    expect_error(eval(call), class = "rejectr_argument_error", info = deparse(call))
  }
})
