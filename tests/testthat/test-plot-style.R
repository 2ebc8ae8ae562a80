test_that("every plot takes a title, labels for its axes and a range", {
  set.seed(1)
  trace <- rejection_trace(dnorm, dcauchy, rcauchy, n = 50)
  x <- rejection_sample(dnorm, dcauchy, rcauchy, n = 100)
  normal <- function(x) exp(-sum(x^2) / 2)
  vectors <- rejection_sample(normal, t_proposal(c(0, 0), diag(2), 5), n = 50)
  calls <- c(
    lapply(c("envelope", "histogram", "qq", "rate", "tries"), \(type) list(plot, trace, type)),
    list(
      list(plot, x), list(plot, x, "qq"), list(plot, vectors), list(plot, density_sampler(dnorm)),
      list(plot_envelope, dnorm), list(plot_envelope, dnorm, dcauchy, 2),
      list(plot_ratio, dnorm, dcauchy, 2), list(plot, check_sample(x, dnorm))
    )
  )
  for (call in calls) {
    options <- list(main = "Mine", xlab = "Across", ylab = "Up", xlim = c(1, 3))
    plot <- do.call(call[[1]], c(call[-1], options))
    expect_identical(c(plot$labels$title, plot$labels$x, plot$labels$y), c("Mine", "Across", "Up"))
    expect_identical(view_of(plot)$x, c(1, 3))
  }
  plot <- expect_clean_plot(plot(trace, xlab = expression(theta)))
  expect_identical(plot$labels$y, "Density")

  refused <- function(call, pattern) expect_error(call, pattern, class = "rejectr_argument_error")
  refused(plot(trace, main = 1), "`main`")
  refused(plot(x, ylab = c("a", "b")), "`ylab`")
  refused(plot(vectors, "pairs", xlim = 0:1), "xlim")
})

test_that("every plot of a pair says what its proposal leaves out", {
  warned <- function(verb, ...) {
    expect_warning(value <- verb(dnorm, dexp, ...), class = "rejectr_support_warning")
    value
  }
  set.seed(1)
  trace <- warned(rejection_trace, rexp, n = 50)
  x <- warned(rejection_sample, rexp, n = 50)
  plots <- c(
    list(warned(plot_envelope), warned(plot_envelope, 1), warned(plot_ratio, 1)),
    lapply(c("envelope", "histogram", "qq", "rate", "tries"), plot, x = trace),
    list(plot(x), plot(x, "qq"))
  )
  for (plot in plots) expect_match(plot$labels$subtitle, "50% of the target is never proposed")
  plot <- expect_no_warning(plot_ratio(dnorm, dexp, 1, lower = 0))
  expect_false(grepl("never", plot$labels$subtitle))
})
