data <- c(3, 9, 4, 7)
fit <- function(x, y) sum(dnorm(y, x, log = TRUE))

test_that("`args` that drop one with a default get a warning", {
  dropped <- function(call) expect_warning(call, "`s`", class = "rejectr_dropped_args_warning")
  target <- function(x, y, s = 1) dnorm(x, y, s)
  sampler <- family_sampler(target, args = list(y = 0, s = 100))
  set.seed(1)
  dropped(x <- sampler(2000, args = list(y = 5)))
  expect_draws_from(x, function(q) pnorm(q, 5))
  x <- expect_silent(sampler(2000, args = list(s = 100, y = 5)))
  expect_draws_from(x, function(q) pnorm(q, 5, 100))
  dropped(family_sampler(target, args = list(0, 100))(1, args = list(5)))
  by_dots <- family_sampler(function(x, ...) target(x, ...), args = list(y = 0, s = 9))
  dropped(by_dots(1, args = list(y = 1)))
  expect_silent(family_sampler(target, args = list(y = 0, s = 1))(1, args = list(y = 5)))
  expect_silent(family_sampler(dnorm, args = list(mean = 0))(1, args = list(mean = 5)))
})

test_that("data given as a parameter get a warning, whatever reduces them", {
  targets <- list(
    function(x, y) exp(fit(x, y)), function(x, y) dexp(x - max(y)),
    function(x, y) dnorm(x, mean(y))
  )
  for (target in c(targets, lapply(targets, unreadable_family))) {
    for (n in c(1, 8)) {
      expect_warning(family_sampler(target)(n, y = data), "args = ", class = "rejectr_data_warning")
    }
    expect_silent(family_sampler(target)(4, y = data))
  }
  set.seed(1)
  x <- expect_silent(family_sampler(fit, log = TRUE)(2000, args = list(y = data)))
  expect_draws_from(x, function(q) pnorm(q, mean(data), 0.5))
})

test_that("a parameter that is only recycled or cut short gets none", {
  expect_silent(family_sampler(function(x, m) max(0, 1 - abs(x - m)))(10, data))
  expect_silent(family_sampler(function(x, m) ifelse(x > 0, dnorm(x, m), 0))(1, data))
  expect_silent(family_sampler(function(x, m) dnorm(x, sum(data) + m))(1, data))
  expect_silent(family_sampler(function(x, s) prod(dnorm(data, x, s)))(4, 1:2))
})

test_that("limits for each coordinate of a vector get a warning", {
  corners <- function(call) expect_warning(call, "rdensity", class = "rejectr_dimension_warning")
  bowl <- function(x, a) exp(-a * sum(x^2))
  corners(family_sampler(bowl, c(-1, -1), c(1, 1))(3, a = 1:3))
  corners(family_sampler(bowl)(3, a = 1, lower = c(-1, 0, 1)))
  corners(family_sampler(function(x) exp(-sum((x - 0:1)^2)), c(0, 0))(3))
  corners(try(family_sampler(function(x) x[1] * x[2], c(0, 0), 1)(3), silent = TRUE))
  expect_identical(dim(rdensity(3, bowl, c(-1, -1), c(1, 1), args = list(a = 1))), c(3L, 2L))
  expect_silent(family_sampler(dnorm, c(-1, -1), c(1, 1))(2))
  expect_silent(family_sampler(function(x) max(0, 1 - abs(x)), c(-1, -1))(2))
  expect_silent(family_sampler(function(x) fit(x, data), 1:4, log = TRUE)(4))
})

test_that("an outer variable that changes stays frozen, with one warning", {
  centre <- 0
  box <- list2env(list(shift = 0))
  near <- function(x) dnorm(x, centre + box$shift, 1e-6)
  samplers <- lapply(c(near, function(x) near(x), unreadable(function(x) dnorm(x, centre))),
                     family_sampler)
  centre <- 0
  for (sampler in samplers) expect_silent(sampler(1))
  centre <- 100
  for (sampler in samplers) {
    expect_warning(x <- sampler(1), "`centre`", class = "rejectr_frozen_warning")
    expect_lt(abs(x), 10)
  }
  centre <- 5
  for (sampler in samplers) expect_silent(sampler(1))
  sampler <- family_sampler(near)
  box$shift <- 1
  expect_warning(sampler(1), "`shift`", class = "rejectr_frozen_warning")
  cured <- family_sampler(function(x, centre) dnorm(x, centre, 1e-6))
  for (centre in 1:3) expect_equal(expect_silent(cured(1, centre)), centre, tolerance = 1e-4)
})

test_that("a change that does not reach the target gets none", {
  chain <- list(fixed = 0, latent = 0)
  i <- 0
  sampler <- family_sampler(function(x) (i <- 2) * dnorm(x, chain$fixed, i))
  expect_silent(for (i in 1:40) chain$latent <- sampler(1))
})

test_that("a variable that is made after the sampler is read at every call", {
  target <- function(x) dnorm(x, made_later, 1e-6)
  environment(target) <- globalenv()
  sampler <- family_sampler(target)
  withr::defer(rm("made_later", envir = globalenv()))
  for (value in rep(1:3, each = 2)) {
    assign("made_later", value, globalenv())
    expect_equal(sampler(50), rep(value, 50), tolerance = 1e-4)
  }
  expect_identical(guarantee(sampler), "proved")
})
