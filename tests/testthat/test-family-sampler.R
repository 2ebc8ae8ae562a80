test_that("each route draws rightly, and the same test fails on a target that is a little off", {
  set.seed(1)
  right <- family_routes()
  wrong <- family_routes(tilt = 0.08)
  for (name in names(right)) {
    expect_uniform(right[[name]](2e4))
    expect_failure(expect_uniform(wrong[[name]](2e4)))
  }
})

test_that("R's own densities work at parameters of any size", {
  set.seed(2)
  n <- 2000
  size <- function(from, to) log_uniform(n, from, to)
  expect_family(dnorm, list(sd = size(1e-3, 1e12), mean = rnorm(n, 0, 1e5)), pnorm)
  expect_family(dexp, list(rate = size(1e-30, 1e30)), pexp)
  expect_family(dgamma, list(shape = size(0.05, 1e6), rate = size(1e-8, 1e8)), pgamma)
  expect_family(dbeta, list(shape1 = size(0.1, 1e5), shape2 = size(0.6, 1e5)), pbeta)
  expect_family(dlogis, list(scale = size(0.01, 100), location = rnorm(n, 0, 50)), plogis)
  expect_family("dt", list(df = c(Inf, size(0.5, 1e4))), pt)
  expect_family(dunif, list(max = size(0.1, 100), min = -runif(n)), punif)
  expect_family(dpois, list(lambda = size(1e-3, 1e9)), ppois, discrete = TRUE)
  chances <- c(0, 1, runif(n - 2))
  expect_family(dbinom, list(size = round(size(1, 1e6)), prob = chances), pbinom, discrete = TRUE)
  expect_family(dnbinom, list(size = size(0.1, 100), mu = size(0.1, 100)), pnbinom, discrete = TRUE)
})

test_that("limits may differ from draw to draw, and lie far in a tail", {
  set.seed(3)
  n <- 3000
  beyond <- function(p) {
    function(q, lower, ...) {
      -expm1(p(q, ..., lower.tail = FALSE, log.p = TRUE) -
               p(lower, ..., lower.tail = FALSE, log.p = TRUE))
    }
  }
  expect_family(dnorm, list(mean = -log_uniform(n, 0.1, 1e3), lower = 0), beyond(pnorm))
  expect_family(dt, list(lower = log_uniform(n, 1, 1e6), df = runif(n, 1, 30)), beyond(pt))
  radius <- log_uniform(n, 0.1, 10)
  expect_family(
    function(x, r) sqrt(r^2 - x^2), list(r = radius, lower = -radius, upper = radius),
    function(q, r, ...) pbeta((q / r + 1) / 2, 1.5, 1.5)
  )
  rcount <- family_sampler(dpois, discrete = TRUE)
  expect_identical(rcount(3, 5, lower = c(2, 0.5, 90), upper = c(2, 1.5, 90)), c(2, 1, 90))
})

test_that("modes and poles may move, and code may branch on parameters", {
  set.seed(4)
  n <- 2000
  expect_family(
    function(x, gap) dnorm(x) + dnorm(x, gap, 0.01), list(gap = runif(n, -100, 100)),
    function(q, gap) (pnorm(q) + pnorm(q, gap, 0.01)) / 2
  )
  expect_family(
    function(x, c) abs(x - c)^-0.5, list(c = runif(n)), lower = 0, upper = 1,
    function(q, c) (sqrt(c) + sign(q - c) * sqrt(abs(q - c))) / (sqrt(c) + sqrt(1 - c))
  )
  expect_family(
    function(x, m, up) if (isTRUE(up)) dexp(x - m) else dexp(m - x),
    list(m = rnorm(n), up = runif(n) < 0.5),
    function(q, m, up) ifelse(up, pexp(q - m), 1 - pexp(m - q))
  )
})

test_that("a parameter that the reader must know is proved value by value", {
  set.seed(5)
  power <- function(x, k, rate) {
    product <- 1
    for (i in seq_len(k)) product <- product * x
    product * exp(-rate * x)
  }
  cdf <- function(q, k, rate) pgamma(q, k + 1, rate)
  expect_family(power, list(k = sample(4, 2000, TRUE), rate = 2), cdf, lower = 0)
  expect_family(power, list(rate = runif(2000), k = 3), cdf, lower = 0)
})

test_that("one call a draw is as right as one call for all", {
  set.seed(6)
  sampler <- family_sampler(dgamma)
  shapes <- log_uniform(3000, 0.3, 30)
  shapes[c(TRUE, FALSE)] <- ceiling(shapes[c(TRUE, FALSE)])
  expect_uniform(pgamma(vapply(shapes, function(shape) sampler(1, shape), 0), shapes))
})

test_that("data in `args` are passed whole, and a call may replace them", {
  set.seed(7)
  target <- function(x, y, sd) sum(dnorm(y, x, sd, log = TRUE))
  short <- rnorm(5)
  long <- rnorm(150, 3)
  sampler <- family_sampler(target, log = TRUE, args = list(y = short))
  sd <- runif(1000, 1, 3)
  for (y in list(long, short, long + 1)) {
    expect_uniform(pnorm(sampler(1000, sd, args = list(y = y)), mean(y), sd / sqrt(length(y))))
  }
  expect_uniform(pnorm(sampler(1000, sd), mean(short), sd / sqrt(5)))
  expect_identical(guarantee(sampler), "proved")
})

test_that("a function or an environment that a call gives is read afresh", {
  sampler <- family_sampler(function(x, place) dnorm(x, place$at, 1e-3))
  place <- new.env()
  for (at in 1:40) {
    place$at <- at
    expect_equal(sampler(1, args = list(place = place)), at, tolerance = 0.01)
  }
  expect_identical(guarantee(sampler), "proved")
})

test_that("a seed fixes the draws, whatever the threads and the calls before", {
  shapes <- withr::with_seed(8, log_uniform(1e4, 0.7, 50))
  sampler <- family_sampler(dgamma)
  draw <- function(n, ...) withr::with_seed(1, sampler(n, shapes[1:n], ...))
  first <- draw(1e4, threads = 1)
  expect_identical(draw(1e4, threads = 5), first)
  expect_false(identical(sampler(1e4, shapes), first))
  sampler <- family_sampler(unreadable_family(function(x, shape) dgamma(x, shape)))
  expect_identical(draw(5), draw(5))
})

test_that("printing shows the parameters, the limits and why there is no proof", {
  expect_output(print(family_sampler(dt, lower = 0)), "df, ncp.*\\(0, Inf\\).*proved")
  hidden <- family_sampler(unreadable_family(function(x) dnorm(x)), lower = 1:2)
  expect_output(print(hidden), "none.*vary.*checked.*calls")
})

test_that("a long call shows its progress, and can be stopped", {
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  sampler <- family_sampler(dt)
  expect_output(sampler(3e4, 2:3, progress = TRUE), "/30000")
  expect_silent(sampler(1e4, 2:3, progress = FALSE))
  hidden <- family_sampler(unreadable_family(function(x, m) dnorm(x, m)))
  expect_output(hidden(300, 1:300, progress = TRUE), "/300")
  withr::defer(setTimeLimit())
  for (one in list(sampler, hidden)) {
    # The call itself would take many minutes.
    expect_error({
      setTimeLimit(elapsed = 0.3, transient = TRUE)
      one(2e7, 1:2e7, threads = 2)
    }, "time limit")
    setTimeLimit()
    expect_length(one(3, 1:3), 3)
  }
})
