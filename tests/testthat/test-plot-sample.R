test_that("the histogram lies under the normalised target", {
  set.seed(1)
  x <- rejection_sample(function(x) x * (1 - x)^3, dunif, runif, n = 1e4)
  plot <- expect_clean_plot(plot(x, bins = 20))
  expect_equal(drawn(plot, "bars")$y, hist(x, 0:20 / 20, plot = FALSE)$density)
  curve <- drawn(plot, "normalised")
  expect_equal(curve$y, dbeta(curve$x, 2, 4), tolerance = 1e-4)
})

test_that("draws outside the view still count towards the bars' heights", {
  set.seed(1)
  x <- rejection_sample(dnorm, dcauchy, rcauchy, n = 1000)
  plot <- autoplot(x, xlim = c(0, 1))
  bars <- drawn(plot, "bars")
  expect_equal(sum(bars$y * (bars$to - bars$from)), mean(x > 0 & x < 1))
  expect_match(plot$labels$caption, paste(sum(x < 0 | x > 1), "draws outside"))
})

test_that("the Q-Q plot uses the target's true quantiles", {
  set.seed(1)
  p <- (1:200 - 0.5) / 200
  quantiles <- function(...) drawn(plot(rejection_sample(..., n = 200), type = "qq"), "draws")$x
  expect_equal(quantiles(function(x) dt(x, 2), dcauchy, rcauchy), qt(p, 2), tolerance = 0.01)
  expect_equal(quantiles(unreadable(lab_target), dunif, runif), qbeta(p, 2, 4), tolerance = 1e-3)
  expect_equal(
    quantiles(function(k) dpois(k, 3), function(k) dgeom(k, 0.25), function(n) rgeom(n, 0.25)),
    qpois(p, 3)
  )
  x <- rejection_sample(lab_target, dunif, runif, n = 50)
  expect_identical(drawn(expect_clean_plot(plot(x, "qq")), "draws")$y, sort(as.numeric(x)))
})

test_that("whole numbers get a bar each", {
  set.seed(1)
  roll <- function(n) sample(6, n, replace = TRUE)
  x <- rejection_sample(function(k) k, function(k) 1, roll, n = 500, lower = 1, upper = 6)
  plot <- expect_clean_plot(plot(x))
  expect_equal(drawn(plot, "bars")$y, tabulate(x) / 500)
  expect_equal(max(drawn(plot, "normalised")$y), 6 / 21)
})

test_that("a result still plots as plain numbers against something else", {
  withr::local_pdf(NULL)
  set.seed(1)
  x <- rejection_sample(lab_target, dunif, runif, n = 50)
  plot(x, 100 + x, xaxs = "i", yaxs = "i", xlab = "Mine")
  expect_equal(par("usr"), c(range(x), 100 + range(x)))
  plot(x, type = "l", xaxs = "i")
  expect_equal(par("usr")[1:2], c(1, 50))
  expect_error(plot(x, type = "contours"), class = "rejectr_argument_error")
  expect_error(plot(x, bins = 0), class = "rejectr_argument_error")
})

test_that("random vectors are drawn over contours, or in pairs", {
  set.seed(1)
  normal <- function(x) exp(-sum(x^2) / 2)
  x <- rejection_sample(normal, t_proposal(c(0, 0), diag(2), 5), n = 2000)
  plot <- expect_clean_plot(plot(x))
  lines <- drawn(plot, "contours")
  enclosed <- tapply(pchisq(lines$x^2 + lines$y^2, 2), lines$group, mean)
  expect_equal(sort(as.vector(enclosed))[1:5], c(0.25, 0.5, 0.75, 0.9, 0.99), tolerance = 0.02)

  x <- rejection_sample(normal, t_proposal(c(a = 0, b = 0, c = 0), diag(3), 5), n = 100)
  points <- expect_clean_plot(plot(x))$data
  expect_setequal(paste(points$across, points$up), c("a b", "a c", "b c"))
  expect_identical(points$y[points$across == "a" & points$up == "c"], x[, "c"])
})
