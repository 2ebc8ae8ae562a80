cases <- list(
  list(lab_target, 0, 1),
  list(function(x) dbeta(x, 0.3, 0.4), 0L, 1L),
  list(function(x) if (x < 0.5) x else 1 - x, 0, 1),
  list(function(x) -x^2 / 2, log = TRUE),
  list(function(x, rate) dexp(x, rate), args = list(rate = 3)),
  list(function(k) dpois(k, 4), discrete = TRUE),
  list(function(x) ifelse(x > 2, log(x - 2), 1), 0, 1)
)
reopened <- function(sampler) unserialize(serialize(sampler, NULL))
seeded <- function(draws) withr::with_seed(5, draws)
in_small_calls <- function(draw, size) as.vector(replicate(3e5 / size, draw(size)))

test_that("a small call is silent, and the same on any number of threads", {
  for (case in cases) {
    for (n in c(1, 50, 2e4)) {
      expect_silent(draws <- seeded(do.call(rdensity, c(n, case))))
      expect_length(draws, n)
      expect_identical(draws, seeded(do.call(rdensity, c(n, case, threads = 1))))
    }
  }
})

test_that("what a sampler stores is intact, and does not depend on idle options", {
  stored <- function(case) environment(do.call(density_sampler, case))$stored
  for (case in cases) {
    expect_true(is_intact(stored(case)))
    expect_identical(stored(case), stored(c(case, list(modes = NULL))), ignore_function_env = TRUE)
  }
})

test_that("a sampler's small calls agree by every route, kernel and order of use", {
  samplers <- lapply(cases, do.call, what = density_sampler)
  for (n in c(1, 128, 129, 3000)) {
    for (sampler in samplers) {
      expect_silent(draws <- seeded(sampler(n)))
      expect_identical(seeded(sampler(n)), draws)
      expect_identical(seeded(reopened(sampler)(n)), draws)
      for (kernel in kernel_names()) {
        withr::local_options(rejectr.kernel = kernel)
        expect_identical(seeded(sampler(n, threads = 1)), draws)
      }
    }
  }
})

test_that("small calls draw from their target, and the test sees a 3% tilt", {
  set.seed(1)
  for (size in c(100, 1000)) {
    expect_draws_from(in_small_calls(density_sampler(lab_target, 0, 1), size), lab_cdf)
    tilted <- density_sampler(function(x) x^1.03 * (1 - x)^3, 0, 1)
    expect_failure(expect_draws_from(in_small_calls(tilted, size), lab_cdf))
    counts <- function(mean) density_sampler(function(k) dpois(k, mean), discrete = TRUE)
    cdf <- function(q) ppois(q, 7)
    expect_draws_from(in_small_calls(counts(7), size), cdf, discrete = TRUE)
    expect_failure(expect_draws_from(in_small_calls(counts(7.21), size), cdf, discrete = TRUE))
  }
})

test_that("a small call notices a target that strays from its reading, even slightly", {
  for (factor in c(2, 1.0001)) {
    sampler <- density_sampler(lab_target, 0, 1)
    use_function(sampler_state(sampler)$target, function(x) factor * lab_target(x))
    set.seed(1)
    expect_length(sampler(1000), 1000)
    expect_identical(guarantee(sampler), "checked")
    expect_output(print(sampler), "left its bounds")
    expect_draws_from(as.vector(replicate(20, sampler(1000))), lab_cdf)
  }
})

test_that("only a function that cannot warn is called without handlers", {
  is_quiet <- function(f) read_function(f, list(), 0, FALSE, FALSE)$quiet
  expect_true(is_quiet(function(x) exp(-x^2 / gamma(3)) * dnorm(x)))
  noisy <- list(
    function(x) ifelse(x > 2, log(x - 2), 1),
    function(x) pmax(log(x - 2), 1, na.rm = TRUE),
    function(x) dpois(floor(3 * x), 2),
    function(x) x * matrix(2),
    function(x) {
      unused <- sqrt(x - 2) # nolint: object_usage_linter.
      x
    }
  )
  for (f in noisy) {
    expect_false(is_quiet(f))
    expect_silent(rdensity(1000, f, 0, 1))
  }
})
