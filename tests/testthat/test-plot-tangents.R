test_that("the envelope is the lowest tangent, and the squeeze joins the points", {
  at <- c(-2, 0.5, 2)
  envelope <- function(x) vapply(x, function(x) exp(min(at^2 / 2 - at * x)), 0)
  squeeze <- function(x) exp(approx(at, -at^2 / 2, x)$y)
  share <- function(area) format(100 * area / integrate(envelope, -Inf, Inf)$value, digits = 3)
  bell <- function(x) exp(-x^2 / 2)
  plots <- list(
    plot_envelope(bell, tangents = at), plot_envelope(unreadable(bell), tangents = rev(at)),
    plot_envelope(function(x) -x^2 / 2, log = TRUE, tangents = at, log_y = FALSE)
  )
  for (plot in plots) {
    line <- drawn(expect_clean_plot(plot), "tangents")
    expect_equal(line$y, envelope(line$x), tolerance = 1e-6)
    line <- subset(drawn(plot, "squeeze"), y > 0)
    expect_equal(line$y, squeeze(line$x))
    expect_equal(range(line$x), c(-2, 2))
    expect_equal(drawn(plot, "touching")$y, bell(at))
    expect_match(plot$labels$subtitle, paste0(
      "rate ", share(sqrt(2 * pi)), "%.*accepts ", share(integrate(squeeze, -2, 2)$value), "%"
    ))
  }
})

test_that("straight stretches, corners and ends of the support raise no alarm", {
  note <- function(...) expect_no_warning(plot_envelope(...))$labels$subtitle
  expect_match(note(dexp, tangents = 0:2), "rate 100%")
  expect_match(note(function(x) -abs(x) - 3000, log = TRUE, tangents = -1:1), "rate 100%")
  expect_match(note(dunif, tangents = 0.5), "1 tangent: expected acceptance rate 100%$")
  expect_match(note(lab_target, tangents = 0.25), "rate 47.4%")
  expect_match(note(lab_target, tangents = c(1e-6, 0.999)), "2 tangents")
  expect_match(note(function(x) dnorm(x, 1e6), tangents = 1e6 + c(-1, 1)), "rate 76%")
  expect_match(note(unreadable(dnorm), tangents = 1:2), "no finite area")
})

test_that("a target that is not log-concave gets a warning", {
  crossed <- function(...) {
    expect_warning(plot <- plot_envelope(...), "not concave", class = "rejectr_envelope_warning")
    expect_no_match(plot$labels$subtitle, "rate")
    expect_clean_plot(plot)
  }
  expect_gt(area_of(drawn(crossed(dcauchy, tangents = c(-1, 1)), "violation")), 0.1)
  # Only the chord shows this one.
  plot <- crossed(function(x) dnorm(x, -3) + dnorm(x, 3), tangents = c(-4, 4))
  expect_null(drawn(plot, "violation"))
})

test_that("bad tangents are refused", {
  refused <- function(call, pattern) expect_error(call, pattern, class = "rejectr_argument_error")
  refused(plot_envelope(dnorm, tangents = c(1, NA)), "finite values")
  refused(plot_envelope(dexp, tangents = c(-1, 1)), "no tangent at x = -1")
  refused(plot_envelope(dnorm, lower = 0, tangents = -1), "no tangent at x = -1")
  refused(plot_envelope(lab_target, tangents = 0), "no tangent at x = 0")
  refused(plot_envelope(dnorm, dcauchy, tangents = 1), "leave `proposal` out")
  refused(plot_envelope(function(k) dpois(k, 3), discrete = TRUE, tangents = 1), "mass function")
})
