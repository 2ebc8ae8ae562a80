lab_trace <- function(n) {
  set.seed(1)
  rejection_trace(function(x) dbeta(x, 2, 4), dunif, runif, 2.5, n)
}

test_that("accepted points are blue circles and rejected ones red crosses, at their heights", {
  trace <- lab_trace(300)
  plot <- expect_clean_plot(plot(trace))
  expect_identical(drawn(plot, "accepted")$x, trace$y[trace$accepted])
  expect_equal(drawn(plot, "rejected")$y, trace$height[!trace$accepted])
  points <- Filter(function(data) "stroke" %in% names(data), ggplot2::ggplot_build(plot)$data)[[1]]
  expect_equal(points$shape, ifelse(trace$accepted, 1, 4), ignore_attr = TRUE)
  colours <- grDevices::col2rgb(points$colour)
  expect_identical(unname(colours["blue", ] > colours["red", ]), trace$accepted)
  expect_match(plot$labels$subtitle, paste(sum(trace$accepted), "of 300 accepted.*40% expected"))
  expect_identical(drawn(autoplot(trace), "accepted"), drawn(plot, "accepted"))
})

test_that("the running rate and the tries are set against their theory", {
  trace <- lab_trace(1000)
  plot <- expect_clean_plot(plot(trace, "rate"))
  expect_equal(drawn(plot, "observed")$y, cumsum(trace$accepted) / 1:1000)
  expect_equal(drawn(plot, "expected")$y, c(0.4, 0.4), tolerance = 1e-4)

  plot <- expect_clean_plot(plot(trace, type = "tries"))
  tries <- diff(c(0, which(trace$accepted)))
  expect_equal(drawn(plot, "counts")$y[1:2], c(mean(tries == 1), mean(tries == 2)))
  expect_equal(drawn(plot, "geometric")$y[1:3], 0.4 * 0.6^(0:2), tolerance = 1e-4)
})

test_that("the rate plot shows that a small M falls short of 1 / M", {
  rate_plot <- function(...) {
    trace <- suppressWarnings(rejection_trace(..., n = 2000), classes = "rejectr_envelope_warning")
    expect_clean_plot(plot(trace, "rate"))
  }
  set.seed(1)
  plot <- rate_plot(lab_target, dunif, runif, 1.3)
  expect_equal(drawn(plot, "nominal")$y, c(1, 1) / 1.3, tolerance = 1e-4)
  expect_gte(view_of(plot)$y[2], 0.769)
  expect_match(plot$labels$subtitle, "60.6% expected.*too small.*falls short of 1 / M = 76.9%")
  expect_match(plot$labels$subtitle, "No valid M accepts more than 47.4%")
  expect_no_match(rate_plot(dcauchy, dnorm, rnorm, 2)$labels$subtitle, "valid M")

  plot <- rate_plot(function(x) 3 * lab_target(x), dunif, runif, 5)
  expect_match(plot$labels$subtitle, "area of M g = 60%.*more than 47.4%")
  square <- function(n) cbind(runif(n), runif(n))
  plot <- rate_plot(function(x) 2 * x[1], function(x) 1, square, 1.5, lower = 0, upper = 1)
  expect_equal(drawn(plot, "nominal")$y[1], 2 / 3, tolerance = 0.05)
  expect_null(drawn(rate_plot(lab_target, dunif, runif, 2.5), "nominal"))
})

test_that("any rows of a trace can be plotted, and a selection says that it is one", {
  trace <- lab_trace(100)
  parts <- list(subset(trace, y < 0.5), trace[trace$y < 0.5, ], trace[trace$y < 0.5, names(trace)])
  for (part in parts) {
    plot <- plot(part)
    expect_identical(drawn(plot, "accepted")$x, trace$y[trace$accepted & trace$y < 0.5])
    expect_match(plot$labels$subtitle, "rows were selected")
  }
  expect_false(grepl("selected", plot(trace[21:40, ], "rate")$labels$subtitle))
  expect_identical(trace[, "y"], trace$y)
  expect_error(plot(trace[99:101, ]), "missing", class = "rejectr_argument_error")
})

test_that("a long trace is thinned for drawing but counted in full", {
  trace <- lab_trace(3e4)
  plot <- plot(trace)
  expect_identical(nrow(drawn(plot, "accepted")), sum(trace$accepted[1:1e4]))
  expect_match(plot$labels$caption, "first 10,000 of 30,000")
  expect_match(plot$labels$subtitle, "of 30,000 accepted")
})

test_that("the shortest traces can be plotted, or say why not", {
  for (type in c("envelope", "histogram")) expect_clean_plot(plot(lab_trace(0), type))
  for (type in c("envelope", "rate", "tries", "qq")) expect_clean_plot(plot(lab_trace(1), type))
  for (type in c("rate", "tries", "qq")) expect_error(plot(lab_trace(0), type), "There are no")
  expect_error(plot(lab_trace(5), "pairs"), "type", class = "rejectr_argument_error")
  expect_error(plot(lab_trace(5)[1:2]), "columns", class = "rejectr_argument_error")
})

test_that("a trace keeps the target that made it, and plotting uses no random numbers", {
  centre <- 3
  set.seed(1)
  trace <- rejection_trace(
    function(k) dpois(k, centre), function(k) dgeom(k, 0.25), function(n) rgeom(n, 0.25), n = 100
  )
  centre <- 30
  seed <- globalenv()$.Random.seed
  plot <- expect_clean_plot(plot(trace))
  expect_identical(globalenv()$.Random.seed, seed)
  expect_equal(max(drawn(plot, "target")$y), dpois(3, 3))
  expect_identical(round(drawn(plot, "accepted")$x), trace$y[trace$accepted])
})

test_that("random vectors are drawn over the target's contours", {
  set.seed(1)
  square <- function(n) cbind(a = runif(n, -1, 1), b = runif(n, -1, 1))
  trace <- rejection_trace(function(x) sum(x^2) < 1, function(x) 1, square, 1, 200)
  plot <- expect_clean_plot(plot(trace))
  expect_identical(drawn(plot, "rejected")$y, trace$y[!trace$accepted, "b"])
  edge <- drawn(plot, "contours")
  expect_lt(max(abs(sqrt(edge$x^2 + edge$y^2) - 1)), 0.03)
  expect_clean_plot(plot(trace, "rate"))
})

test_that("the proposal's line is drawn on a white strip, over the points", {
  plot <- plot(lab_trace(300))
  place <- function(is_it) which(vapply(plot$layers, is_it, NA, USE.NAMES = FALSE))
  strip <- place(\(layer) identical(layer$aes_params$colour, "white"))
  expect_identical(plot$layers[[strip]]$data$y, subset(drawn(plot, "proposal"), y > 0)$y)
  expect_lt(place(\(layer) "accepted" %in% layer$data$key), strip)
  expect_gt(place(\(layer) "proposal" %in% layer$data$key), strip)
})
