test_that("bin probabilities agree with the exact CDF, within their stated error", {
  cases <- list(
    list(dnorm, pnorm), list(dcauchy, pcauchy),
    list(function(x) dbeta(x, 0.2, 0.3), function(q) pbeta(q, 0.2, 0.3)),
    list(function(x) dunif(x) + dunif(x, 2, 3.3), function(q) (punif(q) + punif(q, 2, 3.3)) / 2)
  )
  for (case in cases) {
    for (density in list(case[[1]], unreadable(case[[1]]))) {
      bins <- proposal_bins(new_pair(dnorm, density), 1e6)
      exact <- diff(case[[2]](bins$edges))
      expect_lt(sum(bins$error), 0.01)
      # Counts of exactly the expected size, from a run far longer than any real one.
      expect_null(check_counts(bins, c(0, 1e13 * exact, 0)))
    }
  }
})

test_that("a longer run sees a smaller mismatch", {
  bins <- proposal_bins(new_pair(dnorm, dnorm), 1e6)
  counts <- function(total, sd) c(0, total * diff(pnorm(bins$edges, 0, sd)), 0)
  expect_null(check_counts(bins, counts(1e4, 1.02)))
  expect_error(check_counts(bins, counts(1e6, 1.02)), class = "rejectr_proposal_error")
})
