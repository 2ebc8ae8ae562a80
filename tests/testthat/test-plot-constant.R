half_normal <- function(x) 2 * dnorm(x)

test_that("the curve is the smallest valid M at each value, with a ring at the best", {
  exact <- function(rate) sqrt(2 / pi) * exp(rate^2 / 2) / rate
  plot <- expect_clean_plot(plot_ratio(half_normal, dexp, 2, against = list(rate = c(0, 2))))
  curve <- drawn(plot, "smallest")
  expect_gt(length(unique(curve$x)), 30)
  expect_equal(curve$y, exact(curve$x), tolerance = 1e-3)
  expect_equal(drawn(plot, "best")$x, 1)
  expect_equal(drawn(plot, "constant")$y, c(2, 2))
  expect_identical(plot$labels$subtitle, "The best value tried is rate = 1, with M = 1.316")
  expect_match(plot$labels$caption, "No M was found at 1 of")

  plot <- plot_ratio(
    function(x) -x^2 / 2, function(x, s) dcauchy(x, 0, s, log = TRUE), log = TRUE,
    against = list(s = c(2, 0.5, 1))
  )
  expect_match(plot$labels$subtitle, "s = 1, with log M = 1.338$")
})

test_that("values with no valid M, or that miss part of the target, are shaded and never best", {
  plot <- expect_clean_plot(plot_ratio(dnorm, dnorm, against = list(sd = c(0.5, 0.75, 2))))
  expect_equal(unlist(drawn(plot, "invalid")[-1]), c(from = 0.5, to = 0.75), tolerance = 0.02)
  expect_equal(drawn(plot, "best")$y, 2, tolerance = 1e-3)
  plot <- plot_ratio(function(x) dbeta(x, 2, 4), dunif, against = list(max = c(0.5, 1, 2)))
  expect_identical(drawn(plot, "best")$x, 1)
  expect_error(
    plot_ratio(dcauchy, dnorm, against = list(sd = 1:3)), class = "rejectr_envelope_error"
  )
})

test_that("constants of proposals with different areas come with a caution", {
  bare <- function(x, rate) exp(-rate * x)
  plot <- plot_ratio(half_normal, bare, lower = 0, against = list(rate = 1:3))
  expect_match(plot$labels$subtitle, "area varies")
  plot <- plot_ratio(dnorm, dcauchy, lower = 1, against = list(location = 0:2))
  expect_no_match(plot$labels$subtitle, "area varies")
})

test_that("a bad `against` is refused, and a bad target is reported", {
  refused <- function(against, pattern) {
    expect_error(
      plot_ratio(dnorm, dcauchy, against = against), pattern, class = "rejectr_argument_error"
    )
  }
  refused(1:3, "list")
  refused(list(scale = 1:2, location = 1:2), "one named entry")
  refused(list(sd = 1:2), "not a parameter")
  refused(list(scale = 1), "two or more")
  expect_error(
    plot_ratio(function(x) -1, dcauchy, against = list(scale = 1:3)),
    class = "rejectr_density_error"
  )
})

test_that("a slip in the target gets one warning, however many proposals are tried", {
  spiked <- function(x) ifelse(x == 1, 5, dnorm(x))
  expect_length(capture_warnings(plot_ratio(spiked, dcauchy, against = list(scale = 1:3))), 1)
  expect_length(capture_warnings(plot_envelope(spiked, list(dcauchy, dlogis))), 1)
})
