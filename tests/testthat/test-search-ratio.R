test_that("a random target that is mostly zero gets its constant, and one warning", {
  prior <- function(rate) dgamma(rate, 2)
  matched <- function(rate) prior(rate) * (sum(rpois(5, rate)) == 18)
  for (seed in 1:3) {
    set.seed(seed)
    expect_silent(expect_warning(
      x <- rejection_sample(matched, prior, function(n) rgamma(n, 2), n = 300),
      class = "rejectr_density_warning"
    ))
    expect_equal(attr(x, "report")$M, 1, tolerance = 1e-3)
    expect_draws_from(x, function(q) pgamma(q, 20, 6))
  }
})
