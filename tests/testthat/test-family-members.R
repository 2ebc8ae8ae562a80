test_that("parameters that make no density are an error that names the draw and them", {
  expect_bad_draw <- function(sampler, ..., says, class = "rejectr_density_error") {
    error <- expect_error(sampler(3, ...), says, class = class)
    expect_identical(error$draw, 2)
    error
  }
  error <- expect_bad_draw(family_sampler(dnorm), 7, c(1, -1), says = "mean = 7 and sd = -1")
  expect_identical(error$parameters, list(mean = 7, sd = -1))
  expect_bad_draw(family_sampler(dnorm), c(0, Inf), says = "Draw 2")
  expect_bad_draw(family_sampler(dnorm), sd = c(1, 0), says = "Draw 2")
  expect_bad_draw(family_sampler(dexp), upper = c(1, -1), says = "zero everywhere")
  expect_bad_draw(
    family_sampler(dnorm), lower = 1, upper = 2:1,
    says = "Nothing", class = "rejectr_argument_error"
  )
  targets <- list(
    function(x, a) x^(a - 1) * exp(-x), function(x, a) exp(-a * x),
    function(x, a) (x + a) * exp(-x),
    function(x, a) exp(log(x + a) - x), function(x, a) if (a < 0) stop("no") else dexp(x)
  )
  for (target in c(targets, lapply(targets, unreadable_family))) {
    expect_bad_draw(family_sampler(target, 0), c(1, -1), says = "a = -1")
  }
  late <- expect_error(family_sampler(dexp)(1e4, c(rep(1, 9000), -1)), class = "rejectr_error")
  expect_identical(late$draw, 9001)
})

test_that("a target that was written for a grid is refused", {
  grid <- function(x, m) dnorm(x, m) / sum(dnorm(x, m))
  expect_error(family_sampler(grid, -1, 1)(2, 0:1), "grid", class = "rejectr_density_error")
})

test_that("a target that cannot be read is searched for each draw", {
  set.seed(1)
  expect_checked <- function(target, ...) {
    expect_family(unreadable_family(target), ..., guaranteed = "checked")
  }
  n <- 400
  expect_checked(
    function(x, m, s) -(x - m)^2 / (2 * s^2), log = TRUE,
    list(m = rnorm(n, 0, 1e3), s = log_uniform(n, 1e-4, 1e4)), function(q, m, s) pnorm(q, m, s)
  )
  expect_checked(
    function(x, gap) dcauchy(x) + dnorm(x, gap, 0.01), list(gap = runif(n, -90, 90)),
    function(q, gap) (pcauchy(q) + pnorm(q, gap, 0.01)) / 2
  )
  expect_checked(
    function(k, lambda) dpois(k, lambda), list(lambda = log_uniform(n, 0.1, 1e3)), ppois,
    discrete = TRUE
  )
  # An edge within the limits needs the full search.
  expect_checked(\(x, max) dunif(x, 0, max), list(max = rep(1:4, 100)), \(q, max) q / max)
})

test_that("a short list of whole numbers is a proof, though the target cannot be read", {
  set.seed(2)
  target <- unreadable_family(function(k, prob) dbinom(k, 5, prob))
  cdf <- function(q, prob) pbinom(q, 5, prob)
  expect_family(target, list(prob = rep(1:9 / 10, 100)), cdf, 0, 5, discrete = TRUE)
})

test_that("guarantee() is the weakest so far", {
  hidden <- unreadable(dnorm)
  sampler <- family_sampler(function(x, plain) if (plain) dnorm(x) else hidden(x))
  sampler(3, TRUE)
  expect_identical(guarantee(sampler), "proved")
  sampler(3, c(TRUE, FALSE))
  sampler(3, TRUE)
  expect_identical(guarantee(sampler), "checked")
  expect_identical(guarantee(unserialize(serialize(sampler, NULL))), "checked")
})

test_that("a random target is warned of once a call", {
  set.seed(3)
  sampler <- family_sampler(function(x, m) dnorm(x, m) * runif(length(x)), -5, 5)
  expect_length(capture_warnings(sampler(3, 1:3 / 4)), 1)
})

test_that("an audit finds a wrong formula, and the draws are then R's", {
  set.seed(4)
  # The formula is wrong only where `m` is large, which is long after the first audits.
  misread_as <- list(
    chords = function(x, m) -(x - min(m, 1))^2 / 2,
    cells = function(x, m) -(x - min(m, 1))^2 / 2 + 1e-12 * sin(x)
  )
  for (wrong in misread_as) {
    sampler <- family_sampler(function(x, m) -(x - m)^2 / 2, log = TRUE)
    sampler(1, 0.5)
    state <- family_state(environment(sampler))
    state$plans[[1]]$formula <- read_family(wrong, list(), c(m = 1L), TRUE, FALSE)$formula
    state$plans[[1]]$cache <- new.env()
    m <- rep(c(0.5, 1.5), c(500, 2500))
    expect_uniform(pnorm(sampler(3000, m), m))
    expect_output(print(sampler), "checked.*left its bounds")
  }
})

test_that("rows are grouped only when they are equal, however many there are", {
  expect_identical(equal_rows(list(c(5, 1, 5, 5), c(0, 0, 1, 0))), list(c(1L, 4L), 2L, 3L))
  expect_length(equal_rows(list(1:65536 / 2, rep(1, 65536), 1:65536 / 3)), 65536)
})
