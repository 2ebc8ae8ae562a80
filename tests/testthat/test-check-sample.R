lab <- density_sampler(lab_target, 0, 1)
normal <- density_sampler(dnorm)
poisson <- density_sampler(function(k) dpois(k, 3), 0, discrete = TRUE)

expect_mistake <- function(x, sampler, mistake) {
  check <- check_sample(x, sampler)
  expect_false(check$passed)
  expect_identical(check$mistakes, mistake)
  invisible(check)
}

test_that("right draws rarely fail", {
  arcsine <- density_sampler(function(x) dbeta(x, 0.15, 0.15), 0, 1)
  set.seed(1)
  passed <- replicate(10 * stress_factor(), c(
    suppressWarnings(check_sample(lab_draws(10), lab))$passed,
    check_sample(lab_draws(1000), lab)$passed,
    check_sample(rpois(200, 3), poisson)$passed,
    check_sample(rbeta(1000, 0.15, 0.15), arcsine)$passed
  ))
  expect_lte(sum(!passed), qbinom(0.99, length(passed), 0.01))
})

test_that("the ties that R's generator makes in a large sample are no fault", {
  set.seed(1)
  x <- runif(1.3e5)
  expect_gt(anyDuplicated(x), 0)
  expect_true(check_sample(x, dunif)$passed)
})

test_that("a small M is named, with where the draws are too few", {
  set.seed(1)
  check <- expect_mistake(lab_draws(2000, M = 1.3), lab, "small_M")
  peak <- subset(check$regions, from < 0.25 & to > 0.25)
  expect_lt(peak$observed, peak$expected)
  expect_equal(peak$expected, 2000 * diff(lab_cdf(c(peak$from, peak$to))))
  expect_output(print(check), "Failed.*Too few draws from.*flattened")
})

test_that("rejected values are named, however they were kept", {
  set.seed(1)
  y <- runif(1000)
  accepted <- runif(1000) < lab_target(y) / 2.5
  for (x in list(y, lab_draws(1000, keeps = `>`), y * accepted, ifelse(accepted, y, NA))) {
    expect_mistake(x, lab, "rejected_kept")
  }
  expect_mistake(rnorm(1000) * accepted, normal, "rejected_kept")
})

test_that("a u or an f(y) in place of y is named, but not a law that only resembles one", {
  set.seed(1)
  y <- runif(5000)
  u <- runif(5000)
  accepted <- u < lab_target(y) / 2.5
  expect_mistake(u[accepted], lab, "u_returned")
  expect_mistake(lab_target(y[accepted]), lab, "f_returned")
  expect_mistake(exp(-rnorm(500)^2 / 2), density_sampler(function(x) exp(-x^2 / 2)), "f_returned")
  for (i in 1:10) expect_mistake(rbeta(2000, 1, 2), lab, "rejected_kept")
  # The heights of exponential draws are uniform.
  expect_mistake(u, density_sampler(dexp), character())
})

test_that("a pass on too few draws gets a warning, and a failure does not", {
  set.seed(1)
  expect_warning(check_sample(lab_draws(10, M = 1), lab), class = "rejectr_few_draws_warning")
  expect_warning(check_sample(lab_draws(99), lab), "99 draws are too few")
  expect_true(expect_silent(check_sample(lab_draws(100), lab))$passed)
  expect_false(expect_silent(check_sample(runif(20, 0.9, 1), lab))$passed)
})

test_that("named limits follow the columns", {
  set.seed(1)
  x <- cbind(a = rnorm(500), b = abs(rnorm(500)))
  expect_true(check_sample(x, function(x) exp(-sum(x^2) / 2), c(b = 0, a = -Inf))$passed)
})

test_that("repeats, rounding and sorting are told apart", {
  set.seed(1)
  x <- lab_draws(500)
  expect_mistake(rep(x, times = rgeom(500, 0.9) + 1), lab, "repeats")
  expect_mistake(rep(x[1], 100), lab, "repeats")
  expect_mistake(rep(rpois(300, 3), each = 2), poisson, "repeats")
  expect_mistake(round(x, 2), lab, "rounded")
  expect_mistake(sort(x), lab, "sorted")
})

test_that("other faults fail the right check, and are not given a usual name", {
  failures <- function(x, sampler) {
    names(which(expect_mistake(x, sampler, character())$p_values <= 0.01))
  }
  set.seed(1)
  z <- rnorm(1000)
  expect_identical(failures(z + 0.3, normal), "fit")
  expect_identical(failures(z * 0.8, normal), "fit")
  expect_identical(failures(c(z, 9), normal), "fit")
  expect_identical(failures(rpois(2000, 2.7), poisson), "fit")
  expect_identical(failures((z[-1] + 0.3 * z[-1000]) / sqrt(1.09), normal), "independence")
  expect_identical(failures(c(z, -z), normal), "independence")
  expect_identical(failures(sample(qnorm(ppoints(500))), normal), "independence")
  expect_identical(failures(c(lab_draws(500), 1.5), lab), "support")
  expect_identical(failures(c(rpois(500, 3), 0.5), poisson), "support")
})

test_that("random vectors are checked in each coordinate and jointly", {
  bell <- function(x) exp(-sum(x^2) / 2)
  sampler <- density_sampler(bell, c(a = -Inf, b = -Inf))
  set.seed(1)
  z <- matrix(rnorm(2000), ncol = 2)
  expect_true(check_sample(t(z), bell)$passed)
  shifted <- check_sample(data.frame(z[, 1], z[, 2] + 0.4), sampler)
  expect_identical(unique(shifted$regions$variable), "b")
  expect_false(check_sample(cbind(z[, 1], z %*% c(0.9, sqrt(0.19))), sampler)$passed)
  expect_mistake(z[rep(1:500, each = 2), ], sampler, "repeats")
  expect_error(check_sample(z, normal), "2 columns", class = "rejectr_argument_error")
})

test_that("right margins do not hide a wrong dependence between coordinates", {
  square <- density_sampler(function(x) 1, c(a = 0, b = 0), 1)
  bell <- density_sampler(function(x) exp(-sum(x^2) / 2), c(a = -Inf, b = -Inf))
  tilted <- density_sampler(function(x) exp(-(sum(x^2) - 1.6 * x[1] * x[2]) / 0.72), c(-Inf, -Inf))
  set.seed(1)
  u <- runif(500)
  z <- matrix(rnorm(1000), ncol = 2)
  for (case in list(list(cbind(u, u), square), list(abs(z) * sign(z[, 1]), bell))) {
    check <- expect_mistake(case[[1]], case[[2]], character())
    expect_match(check$message, "a and b do not vary together")
    expect_false(grepl("Too (many|few)", check$message))
  }
  expect_true(check_sample(z, bell)$passed)
  expect_true(check_sample(cbind(z[, 1], z %*% c(0.8, 0.6)), tilted)$passed)
})

test_that("draws and targets are taken as people give them, and the seed is left alone", {
  set.seed(1)
  x <- rpois(100, 3)
  seed <- .Random.seed
  check <- check_sample(x, "dpois", 0, args = list(lambda = 3), discrete = TRUE)
  expect_identical(.Random.seed, seed)
  for (given in list(as.list(x), data.frame(x), t(x))) {
    expect_equal(check_sample(given, poisson)$p_values, check$p_values)
  }
  draws <- rejection_sample(lab_target, dunif, runif, 2.5, 500)
  expect_true(check_sample(draws, function(x) log(lab_target(x)), 0, 1, log = TRUE)$passed)
})

test_that("the verdict serves a testthat expectation", {
  set.seed(1)
  marked <- function(x) with(check_sample(x, lab), expect(passed, message))
  expect_success(marked(lab_draws(500)))
  expect_failure(marked(runif(500)), "Too many draws")
})

test_that("bad arguments are refused", {
  refused <- function(call, says) expect_error(call, says, class = "rejectr_argument_error")
  refused(check_sample(1:5, normal), "at least 10")
  refused(check_sample(letters, normal), "numeric")
  refused(check_sample(dnorm, 1:20), "come first")
  refused(check_sample(1:20), "target.*missing")
  refused(check_sample(1:20, normal, lower = 0), "density_sampler")
  refused(check_sample(1:20, dnorm, sd = 2), "args")
})
