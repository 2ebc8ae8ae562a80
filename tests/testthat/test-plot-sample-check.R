lab <- density_sampler(lab_target, 0, 1)

test_that("the histogram lies under the target, with its regions labelled", {
  set.seed(1)
  check <- check_sample(lab_draws(2000, M = 1.3), lab)
  plot <- expect_clean_plot(autoplot(check))
  bars <- drawn(plot, "bars")
  expect_equal(sum(bars$y * (bars$to - bars$from)), 1)
  expect_equal(drawn(plot, "normalised")$y, lab_target(drawn(plot, "normalised")$x))
  labels <- ggplot2::layer_data(plot, 2)
  expect_identical(labels$label[which.min(abs(labels$x - 0.25))], "Too few")
  expect_match(plot$labels$subtitle, "failed the check of fit")
  expect_identical(view_of(plot(check, xlim = c(0, 0.5)))$x, c(0, 0.5))
})

test_that("dependence is shown at the lag or in the order that reveals it", {
  set.seed(1)
  x <- lab_draws(300)
  mirrored <- expect_clean_plot(plot(check_sample(c(x, qbeta(1 - lab_cdf(x), 2, 4)), lab)))
  expect_equal(drawn(mirrored, "draws")$y, 1 - lab_cdf(x))
  sorted <- expect_clean_plot(plot(check_sample(sort(x), lab)))
  expect_equal(drawn(sorted, "draws")$y, lab_cdf(sort(x)))
})

test_that("discrete, impossible and vector draws are drawn", {
  set.seed(1)
  counts <- check_sample(rpois(300, 3), dpois, 0, args = list(lambda = 3), discrete = TRUE)
  expect_equal(max(drawn(expect_clean_plot(plot(counts)), "normalised")$y), dpois(3, 3))
  missing <- check_sample(rep(NA, 20), lab)
  expect_match(expect_clean_plot(plot(missing))$labels$caption, "Not shown: 20 draws")
  expect_error(plot(missing, "order"), class = "rejectr_argument_error")

  vectors <- check_sample(cbind(a = runif(500), b = runif(500)^2), function(x) 1, 0, 1)
  expect_identical(expect_clean_plot(plot(vectors))$labels$x, "b")
  expect_identical(plot(vectors, variable = 1)$labels$x, "a")
  expect_error(plot(vectors, variable = "c"), class = "rejectr_argument_error")
})

test_that("a wrong dependence is shown beside the target's", {
  set.seed(1)
  u <- runif(300)
  check <- check_sample(cbind(a = u, b = runif(300), c = u), function(x) 1, 0, 1)
  plot <- expect_clean_plot(plot(check))
  expect_identical(c(plot$labels$x, plot$labels$y), c("a", "c"))
  panels <- split(drawn(plot, "draws"), ~panel)
  expect_equal(panels[["Draws checked"]]$y, u)
  expect_lt(with(panels[["Draws from the target"]], abs(cor(x, y))), 0.2)
  expect_error(plot(check_sample(u, dunif), "joint"), class = "rejectr_argument_error")
})
