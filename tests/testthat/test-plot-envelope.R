test_that("the curves are the user's functions, and the shaded area is the waste", {
  plot <- expect_clean_plot(plot_envelope(lab_target, dunif, 2.5))
  target <- drawn(plot, "target")
  expect_equal(target$y, dbeta(target$x, 2, 4), tolerance = 1e-4)
  expect_setequal(round(drawn(plot, "envelope")$y, 9), c(0, 2.5))
  expect_setequal(drawn(plot, "proposal")$y, 0:1)
  expect_equal(area_of(drawn(plot, "wasted")), 1.5, tolerance = 1e-4)
  expect_null(drawn(plot, "violation"))
  expect_match(plot$labels$subtitle, "rate 40%")
  expect_clean_plot(plot + ggplot2::geom_vline(xintercept = 0.25) + ggplot2::labs(title = "Mine"))
})

test_that("without M there is no envelope, and without a proposal only the target", {
  plot <- plot_envelope(lab_target, dunif)
  expect_null(drawn(plot, "envelope"))
  expect_setequal(drawn(plot, "proposal")$y, 0:1)
  plot <- expect_clean_plot(plot_envelope(lab_target))
  expect_length(plot$layers, 1)
  expect_match(plot$labels$caption, "Drawn on (0, 1)", fixed = TRUE)
  expect_equal(view_of(plot), list(x = c(0, 1), y = c(0, 135 / 64)), tolerance = 1e-4)
})

test_that("a proposal typed without its support can be plotted", {
  sloping <- function(x) 2 * (1 - x)
  plot <- expect_clean_plot(expect_no_warning(plot_envelope(lab_target, sloping, 40 / 27)))
  expect_match(plot$labels$subtitle, "rate 67.5%")
  expect_equal(area_of(drawn(plot, "wasted")), 13 / 27, tolerance = 1e-4)
  peak <- drawn(expect_no_warning(plot_ratio(lab_target, sloping, 40 / 27)), "peak")
  expect_equal(c(peak$x, peak$y), c(1 / 3, 40 / 27), tolerance = 1e-3)
})

test_that("a violation gets a warning and is marked, even in a tail or on a needle", {
  marked <- function(...) {
    expect_warning(plot <- plot_envelope(...), class = "rejectr_envelope_warning")
    rug <- Filter(function(layer) inherits(layer$geom, "GeomRect"), plot$layers)[[1]]$data
    list(plot = plot, from = rug$xmin, to = rug$xmax)
  }
  mark <- marked(lab_target, dunif, 1.5)
  expect_clean_plot(mark$plot)
  excess <- integrate(function(x) pmax(lab_target(x) - 1.5, 0), 0, 1)$value
  expect_equal(area_of(drawn(mark$plot, "violation")), excess, tolerance = 1e-3)
  expect_equal(lab_target(c(mark$from + 0.005, mark$to - 0.005)), c(1.5, 1.5), tolerance = 0.01)

  mark <- marked(function(x) 0.5 + 0.5 * dnorm(x, 0.3137, 1e-7), dunif, 2)
  expect_equal(mark$from / 2 + mark$to / 2, 0.3137, tolerance = 1e-4)
  expect_equal(view_of(mark$plot)$y, c(0, 2))

  mark <- marked(function(x) dt(x, 30), dnorm, 1e3)
  expect_true(any(mark$from > 0 & mark$from < view_of(mark$plot)$x[2]))
  expect_lt(view_of(marked(dnorm, dexp, 1, lower = -3, upper = 3)$plot)$x[1], -2.5)
})

test_that("the view suits unbounded supports, far modes, poles and heavy tails", {
  within <- function(x, low, high) expect_true(all(x >= low & x <= high), label = toString(x))
  within(view_of(plot_envelope(dnorm))$x, c(-5, 3), c(-3, 5))
  within(view_of(plot_envelope(unreadable(dnorm)))$x, c(-5, 3), c(-3, 5))
  within(view_of(plot_envelope(dcauchy))$x, c(-20, 5), c(-5, 20))
  within(view_of(plot_envelope(function(x) dnorm(x, 1e6, 3)))$x - 1e6, c(-15, 9), c(-9, 15))
  within(view_of(plot_envelope(function(x) dnorm(x, 1e10, 1e-3)))$x - 1e10, -0.005, 0.005)

  plot <- plot_envelope(function(x) 0.5 * dnorm(x) + 0.5 * dnorm(x, 50, 0.01))
  within(unlist(view_of(plot)), c(-10, 50, 0, 0.19), c(-3, 60, 0, 0.5))
  expect_match(plot$labels$caption, "beyond the top")
  within(view_of(plot_envelope(function(x) dbeta(x, 0.5, 0.5)))$y[2], 2, 10)
  expect_identical(view_of(plot_envelope(dnorm, xlim = 1:2))$x, c(1, 2))
})

test_that("log densities are rescaled, and mass functions become bars of width 1", {
  plot <- plot_envelope(
    function(x) -x^2 / 2 - 2000, function(x) -x^2 / 8, M = log(2) - 2000, log = TRUE
  )
  target <- drawn(plot, "target")
  expect_identical(plot$labels$y, "Density / exp(-1999)")
  expect_equal(target$y, exp(-target$x^2 / 2 - 1), tolerance = 1e-4)

  plot <- plot_envelope(function(k) dpois(k, 3), function(k) dgeom(k, 0.25), 3, discrete = TRUE)
  target <- drawn(expect_clean_plot(plot), "target")
  expect_equal(target$y[target$x == 1.5], dpois(1:2, 3))
})

test_that("bad arguments are refused", {
  refused <- function(call, pattern) expect_error(call, pattern, class = "rejectr_argument_error")
  refused(plot_envelope(dnorm, M = 2), "proposal")
  refused(plot_envelope(dnorm, xlim = c(2, 1)), "xlim")
  refused(plot_envelope(dunif, xlim = c(2, 3)), "nothing to plot")
  refused(plot_envelope(dnorm, dnorm, 1, colour = "red"), "Unknown option")
  refused(plot_envelope(function(x) 1, t_proposal(c(0, 0), diag(2), 4), 1), "one variable")
  expect_error(plot_envelope(function(x) -1), class = "rejectr_density_error")
  simulated <- function(rate) dgamma(rate, 2) * (sum(rpois(5, rate)) == 18)
  for (proposal in list(NULL, dexp)) {
    expect_error(
      suppressWarnings(plot_envelope(simulated, proposal, lower = 0), classes = "rejectr_warning"),
      "random", class = "rejectr_density_error"
    )
  }
})

test_that("ggplot2 loads only when a plot is made, and need not be attached", {
  skip_if_not_installed("callr")
  skip_if(isNamespaceLoaded("pkgload") && pkgload::is_dev_package("rejectr"), "Not installed")
  seen <- callr::r(function() {
    library(rejectr)
    x <- rejection_sample(dnorm, dcauchy, rcauchy, n = 10)
    loaded <- isNamespaceLoaded("ggplot2")
    c(loaded, inherits(autoplot(x), "ggplot"), "package:ggplot2" %in% search())
  })
  expect_identical(seen, c(FALSE, TRUE, FALSE))
})

test_that("a title gives M to four digits, which never turn a valid one invalid or the reverse", {
  title <- function(M, ...) {
    suppressWarnings(plot_envelope(..., M = M), classes = "rejectr_warning")$labels$subtitle
  }
  expect_match(title(pi, lab_target, dunif), "M = 3.142:", fixed = TRUE)
  expect_match(title(135 / 64, lab_target, dunif), "M = 2.11:", fixed = TRUE)
  expect_match(title(2, function(x) 2 * x, dunif), "M = 2:", fixed = TRUE)
  expect_identical(
    title(2.1096, function(x) 2.1098 * x, dunif),
    "M = 2.109 is too small: the smallest valid one is 2.11"
  )
  expect_match(
    title(-2000.12345, function(x) -x^2 - 2001, function(x) -x^2, log = TRUE), "log M = -2000.123:"
  )
})

test_that("a list of proposals is drawn side by side, each with its own M", {
  proposals <- list(Flat = dunif, Sloping = function(x) dbeta(x, 1, 2))
  waste <- function(plot) {
    wasted <- drawn(plot, "wasted")
    unname(vapply(split(wasted, wasted$panel), area_of, 0))
  }
  titles <- function(plot) unlist(plot$facet$params$labeller(data.frame(panel = 1:2)))
  plot <- expect_clean_plot(plot_envelope(lab_target, proposals))
  expect_equal(waste(plot), c(135 / 64, 40 / 27) - 1, tolerance = 1e-3)
  expect_identical(unname(titles(plot)), paste0(
    names(proposals), "\nM = ", c(2.11, 1.482), "\nexpected acceptance rate ", c(47.4, 67.5), "%"
  ))
  expect_equal(view_of(plot)$y, c(0, 80 / 27), tolerance = 1e-3)
  expect_equal(waste(plot_envelope(lab_target, proposals, 3)), c(2, 2), tolerance = 1e-3)
  plot <- plot_envelope(lab_target, proposals, c(Sloping = 2, Flat = 4))
  expect_equal(waste(plot), c(3, 1), tolerance = 1e-3)

  plot <- expect_clean_plot(plot_envelope(dcauchy, list("dnorm", t_proposal(0, 2, 1))))
  expect_match(titles(plot)[1], "Proposal 1\nNo M is large enough")
  expect_warning(
    plot <- plot_envelope(lab_target, proposals, 2), class = "rejectr_envelope_warning"
  )
  expect_setequal(drawn(plot, "violation")$panel, 1)
  expect_error(plot_envelope(lab_target, proposals, 1:3), "each", class = "rejectr_argument_error")
  expect_error(plot_envelope(lab_target, list()), "no proposals", class = "rejectr_argument_error")
})
