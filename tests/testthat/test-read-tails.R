# Densities whose proof needs a bound where their terms overflow, underflow or cancel.

test_that("maxima and differences of decaying terms are proved", {
  withr::local_seed(1)
  expect_proved(function(x) pmax(dnorm(x), dnorm(x, 3)), function(q) {
    ifelse(q < 1.5, pnorm(q), 2 * pnorm(1.5) - pnorm(3 - q)) / (2 * pnorm(1.5))
  })
  expect_proved(function(x) exp(-x) - exp(-2 * x), function(q) expm1(-q)^2, 0)
  expect_proved(function(x) exp(-x) - 2 * exp(-2 * x) + exp(-3 * x), function(q) -expm1(-q)^3, 0)
  expect_proved(
    function(x) x^5 * (exp(-x) - exp(-2 * x)), \(q) (64 * pgamma(q, 6) - pgamma(q, 6, 2)) / 63, 0
  )
  expect_proved(
    function(k) pnorm(k + 1, 0, 3) - pnorm(k, 0, 3), function(q) pnorm(q + 1, 0, 3),
    discrete = TRUE
  )
  gap <- function(x) abs(dnorm(x) - dnorm(x, 1))
  expect_proved(gap, integrated_cdf(function(x) log(gap(x)), -9, 10))
})

test_that("a narrow mode is found where a hyperbolic function has overflowed", {
  withr::local_seed(2)
  with_needle <- function(cdf) function(q) (cdf(q) + pnorm(q, 937.3, 0.01)) / 2
  expect_proved(
    function(x) cosh(2 * x) * dnorm(x) / exp(2) + dnorm(x, 937.3, 0.01),
    with_needle(function(q) (pnorm(q, -2) + pnorm(q, 2)) / 2)
  )
  expect_proved(
    function(x) sinh(x) * exp(-2 * x) * 3 + dnorm(x, 937.3, 0.01),
    with_needle(function(q) (3 * pexp(q) - pexp(q, 3)) / 2), 0
  )
})

test_that("a wave in half turns is bounded along the whole line", {
  withr::local_seed(8)
  rippled <- function(x) dnorm(x) * (1.5 + sinpi(x) * cospi(x / 3))
  expect_proved(rippled, integrated_cdf(function(x) log(rippled(x)), -9, 9))
})

test_that("a root that cancels its neighbour is bounded in few cells", {
  withr::local_seed(3)
  forms <- alist(
    x / 2 + sqrt(x^2 / 4 + 1), ((x^2 + 4)^0.5 + x) / 2, 2 / (sqrt(4 + x * x) - x),
    -2 / (x - sqrt(x^2 + 4))
  )
  for (form in forms) {
    f <- function_of_x(bquote(dnorm(1 + 2 * log(.(form))) / sqrt(x^2 + 4)))
    expect_proved(f, function(q) pnorm(1 + 2 * asinh(q / 2)))
    formula <- read_function(f, list(), 0, FALSE, FALSE)$formula
    region <- list(lower = -Inf, upper = Inf, discrete = FALSE)
    expect_lt(ncol(partition_graph(new_graph(formula, region), 100)$cells), 2000)
  }
})

test_that("betas with small shapes put the right mass beside their poles", {
  withr::local_seed(4)
  # Doubles are coarse near an end that is not zero, so draws there are spread over their share.
  expect_beta <- function(a, b, from = 0, to = 1) {
    cdf <- function(x) {
      cuts <- pbeta(c(1e-9, 1 - 1e-9), a, b)
      u <- pbeta((x - from) / (to - from), a, b)
      u[u < cuts[1]] <- runif(sum(u < cuts[1]), 0, cuts[1])
      replace(u, u > cuts[2], runif(sum(u > cuts[2]), cuts[2], 1))
    }
    expect_proved(function(x) dbeta((x - from) / (to - from), a, b), cdf, from, to)
  }
  expect_beta(0.05, 0.05)
  expect_beta(1000, 0.05)
  expect_beta(0.05, 0.05, 0, 10)
  expect_beta(0.05, 0.1, -1, 1)
  expect_beta(0.07, 0.05, 0.3, 7.1)
})

test_that("densities built on distribution functions are proved", {
  withr::local_seed(5)
  for (call in alist(gamma(2.5), chisq(1), beta(2, 3), t(3), f(3, 7), cauchy(1, 2))) {
    at <- function(prefix, x) do.call(paste0(prefix, call[[1]]), c(list(x), as.list(call)[-1]))
    d <- as.call(c(as.name(paste0("d", call[[1]])), quote(x), as.list(call)[-1]))
    p <- replace(d, 1, list(as.name(paste0("p", call[[1]]))))
    expect_proved(function_of_x(bquote(.(d) * .(p)^4)), function(q) at("p", q)^5)
  }
  expect_proved(function(x) 1 - pgamma(x, 2), function(q) (pexp(q) + pgamma(q, 2)) / 2, 0)
  mass <- cumsum(ppois(0:60, 3, lower.tail = FALSE)) / 3
  expect_proved(\(k) ppois(k, 3, FALSE), \(q) c(0, mass)[q + 2], 0, discrete = TRUE)
})

test_that("a shape too large for the series ends the proof, and the draws are right", {
  withr::local_seed(7)
  for (shape in c(1e6, 1e9)) {
    ends <- shape + c(-8, 8) * sqrt(shape)
    sampler <- density_sampler(function(x) dgamma(x, shape) * pgamma(x, shape), ends[1], ends[2])
    expect_identical(guarantee(sampler), if (shape < 4e6) "proved" else "checked")
    expect_draws_from(sampler(2e4), function(q) pgamma(q, shape)^2)
  }
})

test_that("densities built on Bessel functions are proved, also where R overflows", {
  withr::local_seed(6)
  for (m in c(2, 26.6)) {
    rice <- function(x) x * exp(-(x^2 + m^2) / 2) * besselI(m * x, 0)
    expect_proved(rice, function(q) pchisq(q^2, 2, ncp = m^2), 0)
  }
  expect_proved(function(x) x^1.5 * besselK(x, 1.5), function(q) (pexp(q) + pgamma(q, 2)) / 2, 0)
})
