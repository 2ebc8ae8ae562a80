# The powers of ten that a plot on a logarithmic scale shows.
decades <- function(plot) ggplot2::ggplot_build(plot)$layout$panel_params[[1]]$y.range

test_that("every plot of heights takes a logarithmic scale", {
  set.seed(1)
  poisson <- function(k) dpois(k, 3)
  plots <- suppressWarnings(classes = "rejectr_warning", {
    trace <- rejection_trace(lab_target, dunif, runif, 1.5, n = 300)
    counts <- rejection_sample(poisson, \(k) dbinom(k, 5, 0.5), \(n) rbinom(n, 5, 0.5), n = 300)
    c(
      lapply(c("envelope", "histogram", "qq", "rate", "tries"), plot, x = trace),
      list(
        plot(counts), plot(counts, "qq"), plot(density_sampler(dexp)), plot_envelope(lab_target),
        plot_envelope(dcauchy, dnorm, 5), plot_envelope(dnorm, list(dexp, dcauchy)),
        plot_ratio(dcauchy, dnorm, 5), plot_ratio(dnorm, dexp), plot_ratio(lab_target, dunif, 2.1),
        plot_ratio(dnorm, dnorm, against = list(sd = 1:4 / 2)),
        plot(check_sample(rnorm(2000, 0.5), dnorm))
      )
    )
  })
  for (plot in plots) {
    shown <- decades(expect_clean_plot(plot + ggplot2::scale_y_log10()))
    expect_true(diff(shown) > 0 && diff(shown) < 17, label = toString(shown))
  }
})

test_that("a logarithmic axis reaches down to the target's tails", {
  plot <- expect_clean_plot(plot_envelope(dnorm, dcauchy, 2, log_y = TRUE, xlim = c(-6, 6)))
  shown <- decades(plot)
  expect_true(shown[1] < log10(dnorm(6)) && shown[1] > log10(dnorm(7)))
  expect_true(shown[2] > log10(2 / pi) && shown[2] < 1)
  expect_equal(decades(plot_envelope(dunif, dunif, 2)), c(-0.1, 2.1))
  expect_silent(plot + ggplot2::coord_cartesian(ylim = c(0.1, 1)))
})
