saved <- readRDS(test_path("fixtures", "format-1.rds"))
radius_cdf <- function(q) pchisq(q, 2)

test_that("samplers saved in format 1 still draw rightly", {
  set.seed(1)
  # A small call uses the saved cells, and a large one rebuilds them from the saved formula.
  for (n in c(5e3, 5e4)) {
    expect_draws_from(saved$proved(n), lab_cdf)
    expect_draws_from(saved$poles(n), function(q) pbeta(q, 0.3, 0.4))
    expect_draws_from(saved$checked(n), function(q) q^2)
    expect_draws_from(saved$counts(n), function(q) ppois(q, 4), discrete = TRUE)
    expect_draws_from(rowSums(saved$boxes(n)^2), radius_cdf)
  }
  expect_draws_from(rowSums(saved$guided(5e3)^2), radius_cdf)
  expect_identical(colnames(saved$boxes(1)), c("a", "b"))
})

test_that("everything saved in format 1 keeps its guarantee, prints and plots", {
  proved <- c("proved", "poles", "counts", "boxes", "result", "trace")
  for (name in setdiff(names(saved), "proposal")) {
    expect_identical(guarantee(saved[[name]]), if (name %in% proved) "proved" else "checked")
    expect_gt(acceptance_rate(saved[[name]]), 0.2)
    expect_output(print(saved[[name]]))
    expect_silent(ggplot2::ggplot_build(autoplot(saved[[name]])))
  }
})

test_that("results and proposals saved in format 1 are whole", {
  expect_draws_from(saved$result, lab_cdf)
  expect_identical(acceptance_rate(saved$result), 500 / attr(saved$result, "report")$proposals)
  set.seed(1)
  x <- rejection_sample(function(x) exp(-sum(x^2) / 2), saved$proposal, n = 5e3)
  expect_draws_from(rowSums(x^2), radius_cdf)
})
