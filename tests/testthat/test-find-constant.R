expect_constant <- function(M, target, proposal, ..., searchable = TRUE) {
  found <- find_constant(target, proposal, ...)
  expect_null(attributes(found))
  expect_gte(found, M * (1 - 1e-9))
  expect_lte(found, M * (1 + 5.1e-4))
  if (searchable) {
    expect_equal(find_constant(unreadable(target), proposal, ...), M, tolerance = 1e-5)
  }
}

test_that("the supremum is found at a mode, an end or in a tail", {
  expect_constant(135 / 64, lab_target, dunif)
  expect_constant(3, function(x) 3 * x^2, dunif)
  expect_constant(2, function(x) dcauchy(x, 0, 2), dcauchy)
  expect_constant(dnorm(2) / dcauchy(2), dnorm, dcauchy, lower = 2)
  expect_constant(2, function(x) x^-0.5 * exp(-x), function(x) dbeta(x, 0.5, 1), upper = 1)
})

test_that("the supremum is found among several modes and in a needle", {
  bumps <- function(x) dnorm(x, -3, 0.1) + dnorm(x, 2)
  expect_constant(18 * bumps(-3), bumps, function(x) dunif(x, -9, 9))
  needle <- function(x) 1 + dnorm(x, 0.3137, 1e-9)
  expect_constant(needle(0.3137), needle, dunif, searchable = FALSE)
  expect_constant(needle(0.3137), needle, dunif, modes = 0.3137)
})

test_that("logarithms, arguments and mass functions are understood", {
  expect_equal(
    find_constant(function(x) -x^2 / 2 + 900, function(x) -abs(x), log = TRUE), 900.5,
    tolerance = 1e-9
  )
  expect_constant(135 / 64, dbeta, dunif, args = list(2, 4))
  expect_constant(
    max(dpois(0:50, 3) / dgeom(0:50, 0.25)), function(k) dpois(k, 3), function(k) dgeom(k, 0.25),
    discrete = TRUE
  )
})

test_that("it is an error if no finite M exists", {
  expect_error(find_constant(dcauchy, dnorm), "No finite", class = "rejectr_envelope_error")
  expect_error(find_constant(dnorm, dexp, lower = -1), class = "rejectr_proposal_error")
  expect_error(find_constant(lab_target, function(x) 2), class = "rejectr_density_error")
})

test_that("a ratio that waves for ever has a finite M only if its crests are level", {
  for (k in 1:12) expect_constant(2, function(x) dnorm(x) * (1 + sin(k * x)), dnorm)
  expect_error(
    find_constant(function(x) dnorm(x) * (1 + x^2) * (1.1 + sin(x)), dnorm),
    class = "rejectr_envelope_error"
  )
})

test_that("where no finite M exists, the answer is Inf on request", {
  for (hide in list(identity, unreadable)) {
    target <- hide(function(x) dgamma(x, 2))
    for_rate <- function(rate) {
      find_constant(target, function(x) dexp(x, rate), allow_infinite = TRUE)
    }
    expect_equal(vapply(c(0.5, 1, 2), for_rate, 0), c(4 / exp(1), Inf, Inf), tolerance = 1e-3)
    best <- suppressWarnings(optimize(for_rate, c(0.1, 1.5), tol = 0.01))
    expect_equal(best$minimum, 0.5, tolerance = 0.05)
  }
  expect_identical(find_constant(dnorm, dunif, lower = -1, upper = 1, allow_infinite = TRUE), Inf)
  expect_error(find_constant(dnorm, dcauchy, allow_infinite = NA), class = "rejectr_argument_error")
})
