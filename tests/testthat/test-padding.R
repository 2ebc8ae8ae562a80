# Bounds are checked against values with hundreds of bits, which do not depend on libm or Rmath.
skip_if_not_installed("Rmpfr")

precise <- function(x) Rmpfr::mpfr(x, 400)

spread <- function(from, to, signs = 1) {
  n <- 100 * stress_factor()
  near_one <- runif(n, max(from, -2), min(to, 1.5))
  10^c(runif(n, from, to), near_one) * signs[sample.int(length(signs), 2 * n, TRUE)]
}

# The exact value lies inside the bounds by a `margin` of their width, which is left for a less
# accurate libm. Bounds that were clamped to the function's range have none to spare.
expect_padded <- function(f, exact, x, margin = 0.1, width = 1e-10,
                          formula = read_value(f, discrete = TRUE)$formula) {
  bounds <- enclose_formula(formula, x, x, 1L)
  value <- exact(precise(x))
  rounded <- as.numeric(value)
  record_cases(formula, x, x, rounded)
  inside <- bounds[1, ] <= rounded & rounded <= bounds[2, ]
  size <- bounds[2, ] - bounds[1, ]
  free <- is.finite(size) & abs(rounded) > 1e-290 & size > 2e-15 * abs(rounded) &
    !(abs(bounds[1, ]) %in% c(0, 1) | abs(bounds[2, ]) %in% c(0, 1))
  place <- as.numeric((value - bounds[1, ]) / size)
  good <- inside & (!free | (abs(place - 0.5) <= 0.5 - margin & size <= width * (1 + abs(rounded))))
  expect(all(good), paste(deparse1(f), "is badly bounded at", toString(head(x[!good]))))
}

test_that("elementary bounds hold the exact value with room to spare", {
  withr::local_seed(1)
  both <- c(-1, 1)
  for (f in c(atan, asinh)) expect_padded(f, f, spread(-320, 22, both))
  for (f in c(sin, cos, tan)) {
    expect_padded(f, f, c(spread(-320, 4, both), pi * 1:100), width = 1e-9)
    expect_padded(f, f, c(spread(1, 22, both), pi / 2 * 1:100), margin = 0, width = Inf)
  }
  for (f in c(exp, expm1, sinh, cosh, tanh)) expect_padded(f, f, spread(-320, 2.9, both))
  for (f in c(asin, acos, atanh, log1p)) expect_padded(f, f, spread(-320, 0, both))
  for (f in c(log, log2, log10, log1p, sqrt)) expect_padded(f, f, spread(-320, 308))
  expect_padded(acosh, acosh, 1 + c(spread(-15, 0), spread(0, 300)))
  for (p in c(-7, -0.5, 1 / 3, 3, 250)) {
    expect_padded(function(x) x^p, function(x) x^p, spread(-3, 1))
  }
  for (p in 3:8) expect_padded(function(x) x^p, function(x) x^p, spread(-32, 32, both))
  expect_padded(function(x) 0.999^x, function(x) precise(0.999)^x, spread(-3, 5, both))
  for (p in c(-3e6, 1e5, 2e9)) {
    expect_padded(function(x) x^p, function(x) x^p, exp(spread(-2, 2.9, both) / p), width = 1e-5)
  }
  for (p in c(-1000, -9, 9, 1000)) {
    expect_padded(function(x) x^p, function(x) x^p, exp(runif(200, 690, 750) * both / p))
  }
})

test_that("bounds hold what the routines of mingw-w64 return", {
  withr::local_seed(7)
  expect_held <- function(f, x, values) {
    bounds <- enclose_formula(read_value(f)$formula, x, x, 1L)
    expect_true(all(bounds[1, ] <= values & values <= bounds[2, ]), label = deparse1(f))
  }
  x <- spread(0, 22, c(-1, 1))
  short_pi <- Rmpfr::roundMpfr(Rmpfr::Const("pi", 400), 64)
  angle <- precise(x) * Rmpfr::Const("pi", 400) / short_pi
  for (f in c(sin, cos, tan)) expect_held(f, x, as.numeric(f(angle)))
  x <- 1 + spread(-15, 0)
  expect_held(acosh, x, log(x + sqrt((x + 1) * (x - 1))))
  x <- c(1 + -9:9 * 2^-52, runif(2e4) * 2^sample(-1070:1023, 2e4, TRUE))
  expect_held(sqrt, x, as.numeric(sqrt(Rmpfr::mpfr(x, 64))))
  expect_held(sqrt, x, sqrt(x))
  x <- exp(spread(-2, 2) / 2^24)
  expect_held(function(x) x^(2^24), x, Reduce(function(y, step) y * y, 1:24, x))
})

test_that("bounds on the gamma family and the normal CDF hold the exact value", {
  withr::local_seed(2)
  expect_padded(lgamma, lgamma, c(spread(-300, 300), 1e-310, 5e-324))
  expect_padded(gamma, gamma, spread(-100, 2.2))
  expect_padded(digamma, digamma, spread(-100, 100))
  slope <- function(x) (digamma(x * (1 + precise(1e-40))) - digamma(x)) / (x * 1e-40)
  expect_padded(trigamma, slope, spread(-20, 20))
  for (b in c(1e-3, 0.5, 9.9, 10, 1e4, 1e12)) {
    exact <- function(x) lgamma(x) + lgamma(precise(b)) - lgamma(x + b)
    expect_padded(function(x) lbeta(x, b), exact, spread(-20, 20))
  }
  tail <- function(x) Rmpfr::erfc(x / sqrt(precise(2))) / 2
  expect_padded(pnorm, function(x) tail(-x), spread(-5, 1.6, c(-1, 1)))
  expect_padded(function(x) pnorm(-x, log.p = TRUE), function(x) log(tail(x)), spread(-5, 3))
  expect_padded(function(x) pnorm(x, log.p = TRUE), function(x) log1p(-tail(x)), spread(-5, 1.5))
  softplus <- function(x) -log1p(exp(-x))
  expect_padded(function(x) plogis(x, log.p = TRUE), softplus, spread(-5, 4, c(-1, 1)))
})

test_that("bounds on densities hold the exact value where Rmath gives out", {
  withr::local_seed(3)
  exact_lbeta <- function(a, b) lgamma(precise(a)) + lgamma(precise(b)) - lgamma(precise(a) + b)
  expect_exact <- function(f, exact, x) expect_padded(f, exact, x, width = 1e-6)
  for (a in c(2^-10, 0.5, 3, 2^20)) {
    expect_exact(
      function(x) dgamma(x, a, scale = 3, log = TRUE),
      function(x) (a - 1) * log(x) - x / 3 - lgamma(precise(a)) - a * log(precise(3)),
      spread(-320, 300)
    )
    expect_exact(
      function(x) dbeta(x, a, 2.5, log = TRUE),
      function(x) (a - 1) * log(x) + 1.5 * log1p(-x) - exact_lbeta(a, 2.5),
      spread(-320, 0)
    )
    expect_exact(
      function(x) dt(x, a, log = TRUE),
      function(x) -(a + 1) / 2 * log1p(x^2 / a) - log(precise(a)) / 2 - exact_lbeta(a / 2, 0.5),
      spread(-320, 300, c(-1, 1))
    )
    expect_exact(
      function(x) dpois(x, a, log = TRUE),
      function(x) x * log(precise(a)) - a - lgamma(x + 1),
      floor(spread(0, 15))
    )
  }
})

# The log form has operations that no R function is read as.
expect_log_padded <- function(name, exact, x, ..., width = 1e-10) {
  row <- operation_rows()[[name]]
  constants <- lapply(c(...), function(value) c(0, 0, 0, 0, value))
  last <- c(row$code, 0, seq_len(2) * (seq_len(2) < row$arity), 0)
  formula <- do.call(cbind, c(list(c(1, 0, 0, 0, 0)), constants, list(last)))
  expect_padded(name, exact, x, width = width, formula = formula)
}

test_that("bounds on the logs of hyperbolic functions and on angles hold the exact value", {
  withr::local_seed(4)
  expect_log_padded("log_cosh", function(x) log(cosh(x)), spread(-20, 6, c(-1, 1)))
  expect_log_padded("log_sinh", function(x) log(sinh(x)), spread(-300, 6))
  expect_log_padded("log_expm1", function(x) log(expm1(x)), spread(-300, 6))
  expect_padded(function(x) atan2(x, 3), function(x) atan(x / 3), spread(-300, 10, c(-1, 1)))
})

test_that("bounds on the operations of the canonical form hold the exact value", {
  withr::local_seed(8)
  expect_log_padded("logistic", function(x) 1 / (1 + exp(-x)), spread(-20, 3, c(-1, 1)))
  expect_log_padded("hypot", function(x) sqrt(x^2 + 9), spread(-300, 300, c(-1, 1)), 3)
  cloglog <- function(x) log(-expm1(-exp(x)))
  expect_log_padded("log_cloglog", cloglog, c(-spread(-20, 6), spread(-20, 0.4)))
})

test_that("bounds on the tails of distributions hold the exact value, far past underflow", {
  withr::local_seed(5)
  expect_tail <- function(...) expect_log_padded(..., width = 1e-9)
  erlang <- function(x) -x + log(1 + x + x^2 / 2)
  expect_tail("log_pgamma_upper", erlang, spread(-20, 300), 3)
  expect_tail("log_pgamma", function(x) log1p(-exp(erlang(x))), spread(-20, 2.7), 3)
  expect_tail("log_pgamma", function(x) log(Rmpfr::erf(sqrt(x))), spread(-300, 2), 0.5)
  expect_tail("log_pgamma_upper", function(x) log(Rmpfr::erfc(sqrt(x))), spread(-20, 6), 0.5)
  inside <- function() Filter(function(x) x < 1, spread(-100, 0))
  for (a in c(0.01, 2.5, 300)) {
    two_terms <- function(x) a * log(x) + log1p(a * (1 - x))
    expect_tail("log_pbeta", two_terms, inside(), a, 2)
    expect_tail("log_pbeta_upper", function(x) a * log1p(-x), inside(), 1, a)
  }
  beyond <- function(x) atan(1 / abs(x)) / Rmpfr::Const("pi", 400)
  expect_tail("log_pt", function(x) log(beyond(x)), -spread(-300, 300), 1)
  expect_tail("log_pt", function(x) log1p(-beyond(x)), spread(-300, 300), 1)
})

test_that("bounds on Bessel functions hold the exact value, far past overflow", {
  withr::local_seed(6)
  root <- function(x) log(2 * Rmpfr::Const("pi", 400) * x) / 2
  first <- function(x) x - root(x) + log((1 - 1 / x) + exp(-2 * x) * (1 + 1 / x))
  second <- function(x) root(x) - log(2 * x) - x + log(1 + 3 / x + 3 / x^2)
  expect_log_padded("log_bessel_i", first, spread(-20, 300), 1.5)
  expect_log_padded("log_bessel_k", second, spread(-300, 300), 2.5)
})
