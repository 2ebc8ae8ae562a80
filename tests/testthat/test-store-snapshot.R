test_that("a sampler keeps the values that it was built with", {
  for (wrap in list(identity, unreadable, Vectorize)) {
    shape <- 2
    settings <- list(other = 4)
    box <- new.env()
    box$scale <- 1
    helper <- function(x) dbeta(x / box$scale, shape, settings$other)
    sampler <- density_sampler(wrap(function(x) helper(x)), 0, 1)
    before <- withr::with_seed(1, sampler(2e4))
    shape <- 9
    settings$other <- 1
    box$scale <- 2
    helper <- dnorm
    expect_identical(withr::with_seed(1, sampler(2e4)), before)
    expect_draws_from(withr::with_seed(1, sampler(1e5)), lab_cdf)
  }
})

test_that("a snapshot of a function copes with recursion, strings, dots and names used twice", {
  c <- 3
  depth <- function(k) if (k == 0) 0 else 1 + depth(k - 1)
  triple <- function(x) 3 * x
  factory <- function(..., unused) function(x) sum(..., x)
  shifted <- factory(10, 20)
  original <- function(x) c(c, depth(x), do.call("triple", list(x)), shifted(x))
  snapshot <- take_snapshot(original)$value
  rm(c, depth, triple, shifted)
  expect_identical(snapshot(2), c(3, 2, 6, 32))
})

test_that("a snapshot keeps the defaults of inner functions, and calls past arguments", {
  power <- 2
  twice <- function(x) 2 * x
  inner <- take_snapshot(function(x) (function(k = power) x^k)())$value
  shadowed <- take_snapshot(function(twice) twice(twice))$value
  rm(power, twice)
  expect_identical(inner(3), 9)
  expect_identical(shadowed(3), 6)
})

test_that("data nested too deeply to copy gives an error, not a crash", {
  skip_if(is.na(Cstack_info()[["size"]]))
  nested <- list()
  for (depth in 1:1e6) nested <- list(nested)
  # Calling handlers, which expect_error() uses, do not see an overflow of the stack.
  expect_match(tryCatch(take_snapshot(nested), error = conditionMessage), "stack")
})

test_that("a snapshot of a function drops what it does not name", {
  bulky <- function() {
    ballast <- numeric(1e6)
    rate <- length(ballast) / 1e6
    function(x) dexp(x, rate)
  }
  expect_lt(length(serialize(density_sampler(utils::removeSource(bulky())), NULL)), 1e5)
})

test_that("values reached by name, by code, by a formula or by a method are kept", {
  assign("power_of.shape", function(object) k, globalenv())
  withr::defer(rm("power_of.shape", envir = globalenv()))
  k <- 2
  power_of <- function(object) UseMethod("power_of")
  shape <- structure(list(), class = "shape")
  name <- "k"
  code <- quote(x^k)
  fit <- lm(y ~ 0 + I(x^k), data.frame(x = 1:3, y = (1:3)^2))
  targets <- list(
    function(x) x^get(name), function(x) eval(code), function(x) x^power_of(shape),
    function(x) predict(fit, data.frame(x = x))
  )
  samplers <- lapply(targets, density_sampler, 0, 1)
  k <- 0.5
  assign("power_of.shape", function(object) 0.5, globalenv())
  set.seed(1)
  for (sampler in samplers) expect_draws_from(sampler(5000), function(q) q^3)
})

test_that("a change that could not be kept out never reaches the draws", {
  assign("rejectr_test_power", 2, globalenv())
  withr::defer(rm("rejectr_test_power", envir = globalenv()))
  target <- function(x) x^.GlobalEnv$rejectr_test_power
  proved <- density_sampler(target, 0, 1)
  checked <- density_sampler(unreadable(target), 0, 1)
  rate <- acceptance_rate(checked)
  assign("rejectr_test_power", 0.5, globalenv())
  set.seed(1)
  expect_draws_from(proved(1e5), function(q) q^3)
  expect_identical(guarantee(proved), "proved")
  expect_error(checked(1), "no longer", class = "rejectr_density_error")
  # The mass needs finer cells, which must not be built from the new values. The rate needs none.
  expect_error(total_mass(checked), "no longer", class = "rejectr_density_error")
  expect_identical(acceptance_rate(checked), rate)
  expect_identical(guarantee(checked), "checked")
  assign("rejectr_test_power", 2, globalenv())
  expect_draws_from(checked(2e5), function(q) q^3)
})
