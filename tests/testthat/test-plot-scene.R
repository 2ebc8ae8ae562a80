quietly <- function(code) suppressWarnings(code, classes = "rejectr_warning")
gamma_3 <- function(x) dgamma(x, 3)
up_to_5 <- function(x) dunif(x, 0, 5)

test_that("the part of a target that is never proposed is drawn and shaded", {
  missed_area <- function(...) {
    area_of(drawn(expect_clean_plot(quietly(plot_envelope(..., xlim = c(-12, 20)))), "missed"))
  }
  beyond_5 <- pgamma(5, 3, lower.tail = FALSE)
  expect_equal(missed_area(gamma_3, up_to_5), beyond_5, tolerance = 1e-3)
  expect_equal(missed_area(unreadable(gamma_3), up_to_5, 2), beyond_5, tolerance = 1e-3)
  expect_equal(missed_area(gamma_3, up_to_5, 2, lower = 0), beyond_5, tolerance = 1e-3)
  expect_equal(missed_area(gamma_3, up_to_5, 2, lower = 0, upper = 30), beyond_5, tolerance = 1e-3)
  logged <- function(f) function(x) log(f(x))
  area <- missed_area(logged(gamma_3), logged(up_to_5), log = TRUE)
  expect_equal(area, beyond_5, tolerance = 1e-3)

  # Typed formulas are no densities on the other side, or further out.
  expect_equal(missed_area(function(x) x^2 * exp(-x) / 2, up_to_5), beyond_5, tolerance = 1e-3)
  expect_equal(missed_area(lab_target, function(x) dunif(x, 0, 0.5)), 3 / 16, tolerance = 1e-3)

  with_gap <- function(x) dunif(abs(x), 0.5, 2) / 2
  expect_equal(missed_area(dnorm, with_gap), 1 - 2 * (pnorm(2) - pnorm(0.5)), tolerance = 1e-3)
  # No M is valid here either.
  expect_equal(missed_area(dlogis, function(x) dexp(x, 2), 1), 0.5, tolerance = 1e-3)
  expect_equal(
    missed_area(function(k) dpois(k, 3), function(k) dbinom(k, 4, 0.6), discrete = TRUE),
    ppois(4, 3, lower.tail = FALSE), tolerance = 1e-6
  )
})

test_that("every plot of a pair shows the whole target", {
  set.seed(1)
  draw <- function(n) runif(n, 0, 5)
  trace <- quietly(rejection_trace(gamma_3, up_to_5, draw, n = 400))
  x <- quietly(rejection_sample(gamma_3, up_to_5, draw, n = 400))
  for (plot in list(plot(trace), plot(trace, "histogram"), plot(x))) {
    curve <- drawn(expect_clean_plot(plot), "target") %||% drawn(plot, "normalised")
    expect_equal(curve$y, gamma_3(curve$x), tolerance = 1e-3)
    end <- max(curve$x)
    expect_gt(end, 9)
    expect_equal(area_of(drawn(plot, "missed")), diff(pgamma(c(5, end), 3)), tolerance = 0.01)
  }
  expect_equal(drawn(plot(x, "qq"), "draws")$x, qgamma((1:200 - 0.5) / 200, 3), tolerance = 1e-3)
  band <- drawn(expect_clean_plot(quietly(plot_ratio(gamma_3, up_to_5, 2))), "missed")
  expect_equal(band$from, 5, tolerance = 0.02)
  expect_equal(attr(trace, "report")$expected_rate, pgamma(5, 3) / 5 / gamma_3(2), tolerance = 1e-3)
})

test_that("a cut that is meant is not shaded", {
  expect_null(drawn(plot_envelope(gamma_3, up_to_5, 2, lower = 0, upper = 5), "missed"))
  expect_null(drawn(plot_envelope(function(x) 2 * dnorm(x), dexp, 2), "missed"))
  expect_null(drawn(plot_ratio(lab_target, dunif), "missed"))
})

test_that("in two dimensions, the target is shaded where it is never proposed", {
  set.seed(1)
  bell <- function(x) exp(-sum(x^2) / 2)
  square <- function(n) cbind(runif(n, -1, 2), runif(n, -1, 2))
  for (flat in list(function(x) prod(dunif(x, -1, 2)), function(x) 1)) {
    trace <- quietly(rejection_trace(bell, flat, square, n = 300))
    cells <- drawn(expect_clean_plot(plot(trace)), "missed")
    expect_true(all(pmin(cells$x, cells$y) < -1 | pmax(cells$x, cells$y) > 2))
    expect_lt(min((cells$x + 1.5)^2 + cells$y^2), 0.01)
  }
  trace <- rejection_trace(bell, flat, square, n = 300, lower = -1, upper = 2)
  expect_null(drawn(plot(trace), "missed"))
})
