has_long_doubles <- isTRUE(.Machine$longdouble.max.exp > 1024)

test_that("a running product may leave the range of doubles and come back", {
  expect_value <- function(body, value) {
    f <- function_of_x(body)
    for (x in c(-2, 0.5, 3)) {
      bounds <- enclose_formula(read_value(f)$formula, x, x, 1L)
      expect_equal(bounds[1:2], rep(value(x), 2), tolerance = 1e-8, label = deparse1(body))
    }
    if (has_long_doubles) expect_read(f, c(-2, 0, 0.5, 3), tolerance = 1e-8)
  }
  expect_value(quote(prod(c(1e-200, 1e-200, x, 1e200, 1e200))), identity)
  expect_value(quote(prod(c(1e200, -1e200, 1e-200, 1e-200 * x))), function(x) -x)
  expect_value(quote(1 + prod(x * c(1e-200, 1e-200, 1e200, 1e200))), function(x) 1 + x^4)
  expect_value(quote(cumprod(x * c(1e-200, 1e-200, 1e300))[3] * 1e100), function(x) x^3)
  expect_value(quote(prod(c(rep(c(1e-5, 1e5), each = 100), x))), identity)
})

test_that("signs, zeros and missing factors follow R", {
  read_bodies(
    prod(c(x, x - 1, -2)), 1 / prod(c(x, -1e200, 1e-200)), prod(c(x, 1 / x, 1e200, 1e-200)),
    prod(c(log(x), 1e200, 1e-200)), prod(c(abs(x), 1 / abs(x), 2)),
    prod(c(log(x), 2, 3), na.rm = TRUE), prod(x, c(x, 2, x), 3), sum(cumprod(x - 1:5)),
    prod(c(x, x, x) > 0), prod(c(x, 1, 1)), prod(x, 1e-200, 1e-200, 1e200)
  )
})

test_that("a likelihood with tiny constant factors is drawn", {
  skip_if_not(has_long_doubles)
  withr::local_seed(2)
  calls <- rpois(40, 28)
  factors <- function(x) c(1 / factorial(calls), x^calls, rep(exp(-x), 40))
  cdf <- function(q) pgamma(q, sum(calls) + 1, 40)
  expect_proved(function(x) prod(factors(x)), cdf, 0, 60)
  expect_proved(function(x) cumprod(factors(x))[120], cdf, 0, 60)
  expect_proved(
    function(x) dnorm(x) + prod(c(1e-200 * dnorm(x, 8), 1e-200, 1e200)) * 1e200,
    function(q) (pnorm(q) + pnorm(q, 8)) / 2
  )
})

test_that("a factor of either sign keeps its logarithm where it underflows", {
  withr::local_seed(5)
  f <- function(x) if (sum(x) >= 1) 0 else prod(c(x, 1 - sum(x))^c(1500, 1500, 2001))
  sampler <- density_sampler(f, c(0, 0), 1)
  expect_identical(guarantee(sampler), "proved")
  expect_draws_from(sampler(1e4)[, 1], function(q) pbeta(q, 1501, 3503))
})

test_that("a product that R's own arithmetic loses is refused", {
  withr::local_seed(3)
  lost <- function(x) prod(c(rep(1e-300, 20), dnorm(x), rep(1e300, 20)))
  expect_error(
    rdensity(1e4, function(x) lost(x) + dnorm(x, 3)), "running product",
    class = "rejectr_density_error"
  )
  logged <- function(x) sum(log(c(rep(1e-300, 20), dnorm(x), rep(1e300, 20))))
  expect_draws_from(rdensity(1e4, logged, log = TRUE), pnorm)
})

test_that("a sum whose running total may overflow is left to R", {
  refuse_bodies(
    mean(c(1e308, 1e308 * x)), sum(1e308 * c(1, x, -1)), cumsum(1e308 * c(1, x, -1))[3],
    rowMeans(cbind(x, x) / 1e-308), mean(rep(1e307, 200) * x)
  )
  read_bodies(sum(c(x, Inf)), sum(ifelse(x > 1:2, -1e308, x)))
  skip_if_not(has_long_doubles)
  withr::local_seed(4)
  x <- rdensity(1e4, function(x) exp(-mean(c(1e308, 1e308 * x)) / 1e308), 0, 1)
  expect_draws_from(x, function(q) pexp(q, 0.5) / pexp(1, 0.5))
})
