expect_mass <- function(sampler, truth, tolerance) {
  mass <- total_mass(sampler)
  expect_named(mass, c("estimate", "lower", "upper"))
  expect_relative(mass[["estimate"]], truth, tolerance)
  expect_true(mass[["lower"]] <= truth && truth <= mass[["upper"]])
}

test_that("the mass of one variable is close, and within its limits", {
  expect_mass(density_sampler(function(x) exp(-x^2 / 2)), sqrt(2 * pi), 1e-13)
  expect_mass(density_sampler(unreadable(function(x) x^4 * exp(-x)), 0), 24, 1e-13)
  expect_mass(density_sampler(function(x) 1 / sqrt(1 - x^2), -1, 1), pi, 1e-11)
  expect_mass(density_sampler(function(x) x^-1.1, 1), 10, 1e-12)
  expect_mass(density_sampler(function(x) 3, 0.1, 0.7), 1.8, 1e-13)
  expect_mass(density_sampler(function(k) k^-2, 1, discrete = TRUE), pi^2 / 6, 1e-13)
})

test_that("every weight of a table counts, though a search cannot visit them all", {
  weights <- replace(rep(1, 1e5), 61803, 50)
  table <- density_sampler(unreadable(function(k) weights[k]), 1, 1e5, discrete = TRUE)
  expect_relative(total_mass(table)[["estimate"]], sum(weights), 1e-12)
})

test_that("a mass that no double can hold needs the log scale", {
  sampler <- density_sampler(function(x) dnorm(x, log = TRUE) - 2000, log = TRUE)
  expect_equal(total_mass(sampler, log = TRUE)[["estimate"]], -2000, tolerance = 1e-14)
  expect_warning(total_mass(sampler), "log = TRUE", class = "rejectr_accuracy_warning")
})

test_that("vectors get an estimate and limits, and leave the seed alone", {
  bell <- function(x) exp(-rowSums(x^2) / 2)
  set.seed(1)
  seed <- .Random.seed
  expect_mass(density_sampler(function(x) sum(x^2) < 1, c(-1, -1), 1), pi, 1e-3)
  expect_mass(density_sampler(bell, c(-Inf, -Inf), layout = "rows"), 2 * pi, 1e-3)
  expect_mass(density_sampler(function(k) 2^-sum(k), c(0, 0), discrete = TRUE), 4, 1e-3)
  expect_mass(density_sampler(unreadable(bell), c(0, -Inf), layout = "rows"), pi, 1e-2)
  expect_identical(.Random.seed, seed)
})

test_that("only a sampler has a mass", {
  expect_error(total_mass(dnorm), "density_sampler", class = "rejectr_argument_error")
})
