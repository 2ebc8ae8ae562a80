# REJECTR_STRESS=100 makes each search a hundred times as long.

test_that("R's value lies within the bounds, out to denormals and overflow", {
  withr::local_seed(1)
  expect_sound(search_formulas(500, 3, forms_of("arithmetic", "steps", "elementary")), 12500)
})

test_that("R's value lies within the bounds of vectors and statements", {
  withr::local_seed(2)
  forms <- forms_of("arithmetic", "steps", "vectors", "statements")
  expect_sound(search_formulas(500, 3, forms, extreme = FALSE), 12500)
})

test_that("R's distributions lie within their bounds", {
  withr::local_seed(3)
  forms <- forms_of("distributions")
  expect_sound(search_formulas(500, 1, forms, extreme = FALSE, holds = encloses_density), 12500)
})

test_that("R's steps and interpolants lie within their bounds", {
  withr::local_seed(9)
  expect_sound(search_formulas(150, 2, forms_of("pieces", "splines"), extreme = FALSE), 2500)
})

test_that("R's value lies within the bounds over a box", {
  withr::local_seed(4)
  expect_sound(search_formulas(200, 4, forms_of("arithmetic", "elementary"), dimension = 3), 5000)
})

test_that("R's value lies within the bounds of the cells of a partition", {
  withr::local_seed(5)
  forms <- forms_of("arithmetic", "steps", "elementary", "distributions", "pieces", "splines")
  expect_sound(search_partitions(200, 3, forms), 500)
})

test_that("a ratio stays below its proved bound", {
  withr::local_seed(6)
  expect_sound(search_ratios(150), 1000)
})

test_that("code that is read as vectorised is", {
  withr::local_seed(7)
  forms <- forms_of("arithmetic", "steps", "distributions", "vectors", "statements", "pieces")
  expect_sound(search_vectorised(1000, 3, forms), 750)
})

test_that("the search finds a fault of one part in 1e12", {
  withr::local_seed(8)
  withr::local_envvar(REJECTR_STRESS = NA)
  nudge_constants <- function(formula) {
    constant <- formula[1, ] == 0
    formula[5, constant] <- formula[5, constant] * (1 + 1e-12)
    formula
  }
  search <- search_formulas(100, 2, forms_of("arithmetic"), tamper = nudge_constants)
  expect_gt(length(search$misses), 10)
})

test_that("an odd function of -0 may be either zero, as versions of R differ", {
  for (f in c(expm1, log1p, sin, tan, asin, atan, sinh, tanh, asinh, atanh)) {
    bounds <- enclose_formula(read_value(function(x) 1 / f(-x))$formula, 0, 0, 1L)
    expect_identical(bounds[1:2], c(-Inf, Inf))
  }
})

test_that("the mean-value form allows for the rounding of its own sum", {
  bounds <- enclose_formula(read_value(function(x) x)$formula, -1, 1e93, 1L)
  expect_identical(bounds[1:2], c(-1, 1e93))
})

test_that("the mean-value form is tighter than plain intervals", {
  bounds <- enclose_formula(read_value(function(x) x^2 - 2 * x)$formula, 0.99, 1.01, 1L)
  expect_lt(diff(bounds[1:2]), 0.001)
})

test_that("a difference that rounds to zero is not taken for a pole, nor hides one", {
  partition <- function(f) {
    formula <- read_function(f, list(), 0, FALSE, FALSE)$formula
    partition_graph(new_graph(formula, check_region(0, Inf, FALSE)), 1e4)
  }
  log_mass <- partition(function(x) x^3 / (exp(x) - 1))$log_mass
  expect_true(log_mass[1] < log(pi^4 / 15) && log(pi^4 / 15) < log_mass[2])
  expect_identical(partition(function(x) 1 / (exp(x) - 1))$kind, "infinite_mass")
})

test_that("a remainder whose quotient is huge may be any rounding error", {
  formula <- read_value(function(x) x %% 1.22)$formula
  x <- -5.0911514335049235e+108
  expect_true(encloses(enclose_formula(formula, x, x, 1L), suppressWarnings(x %% 1.22)))
})

test_that("a square inside Rmath may round differently from R's own", {
  expect_read(function(x) pweibull(x, 2, 2, FALSE, TRUE), 9.9999999999998419)
})
