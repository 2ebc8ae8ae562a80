short_plot <- function(...) {
  expect_warning(plot <- plot_ratio(...), class = "rejectr_envelope_warning")
  expect_clean_plot(plot)
}

test_that("the curve is f / g, with a line at M and a ring at the smallest valid one", {
  plot <- expect_clean_plot(plot_ratio(dnorm, dcauchy, 2))
  ratio <- drawn(plot, "ratio")
  expect_equal(ratio$y, dnorm(ratio$x) / dcauchy(ratio$x))
  expect_equal(drawn(plot, "constant")$y, c(2, 2))
  peak <- drawn(plot, "peak")
  expect_equal(c(abs(peak$x), peak$y), c(1, sqrt(2 * pi / exp(1))), tolerance = 1e-3)
  expect_null(drawn(plot, "excess"))

  plot <- expect_clean_plot(plot_ratio(lab_target, dunif))
  expect_null(drawn(plot, "constant"))
  expect_identical(plot$labels$subtitle, "The smallest valid M is 2.11")
  expect_true(all(drawn(plot, "ratio")$x >= 0 & drawn(plot, "ratio")$x <= 1))
})

test_that("an excess of under 1% fills a fifth of the height", {
  mistyped <- function(x) dbeta(x, 2.6, 6.3)
  for (target in list(mistyped, unreadable(mistyped))) {
    plot <- short_plot(target, dunif, 2.669744)
    expect_equal((2.690503 - 2.669744) / diff(view_of(plot)$y), 0.2, tolerance = 0.01)
    expect_match(plot$labels$caption, "starts near M")
    band <- drawn(plot, "excess")
    expect_equal(mistyped(c(band$from + 0.005, band$to - 0.005)), c(2.67, 2.67), tolerance = 1e-3)
  }
})

test_that("the view reaches a violation in a far tail, and marks a needle or a gap", {
  plot <- short_plot(function(x) dnorm(x, 0, 1.01), dnorm, 100)
  crossing <- sqrt(2 * log(101) / (1 - 1.01^-2))
  band <- drawn(plot, "excess")
  expect_equal(c(band$to[1], band$from[2]), c(-crossing, crossing), tolerance = 0.02)
  expect_gt(min(abs(view_of(plot)$x)), crossing)

  band <- drawn(short_plot(function(x) 0.5 + 0.5 * dnorm(x, 0.3137, 1e-7), dunif, 2), "excess")
  expect_equal(c(band$from, band$to), 0.3137 + c(-0.005, 0.005), tolerance = 1e-3)
  band <- drawn(short_plot(dnorm, dexp, 1, lower = -3, upper = 3), "missed")
  expect_equal(c(band$from, band$to), c(-3, 0), tolerance = 0.05)
})

test_that("an unbounded ratio leaves the plot, and does not flatten it", {
  plot <- expect_clean_plot(plot_ratio(dcauchy, dnorm))
  expect_identical(plot$labels$subtitle, "No M is large enough")
  expect_lt(view_of(plot)$y[2], 20)
  expect_match(plot$labels$caption, "ratio rises beyond the top")
})

test_that("log densities are rescaled, and mass functions become steps", {
  plot <- plot_ratio(function(x) -x^2 / 2 - 2000, function(x) -x^2 / 8, -1999, log = TRUE)
  ratio <- drawn(plot, "ratio")
  expect_identical(plot$labels$y, "Target / proposal / exp(-1999)")
  expect_equal(ratio$y, exp(-3 * ratio$x^2 / 8 - 1))

  plot <- plot_ratio(function(k) dpois(k, 3), function(k) dgeom(k, 0.25), 3, discrete = TRUE)
  ratio <- drawn(expect_clean_plot(plot), "ratio")
  expect_equal(ratio$y[ratio$x == 1.5], dpois(1:2, 3) / dgeom(1:2, 0.25))
})

test_that("bad arguments are refused", {
  refused <- function(call, pattern) expect_error(call, pattern, class = "rejectr_argument_error")
  refused(plot_ratio(dnorm), "proposal")
  refused(plot_ratio(dnorm, dcauchy, -1), "`M`")
  refused(plot_ratio(dunif, dunif, xlim = c(2, 3)), "nothing to plot")
  refused(plot_ratio(function(x) 1, t_proposal(c(0, 0), diag(2), 4), 1), "one variable")
})
