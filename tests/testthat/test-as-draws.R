skip_if_not_installed("posterior")

test_that("each format of posterior holds a result's draws and names", {
  set.seed(1)
  x <- rejection_sample(function(x) exp(-rowSums(x^4)), t_proposal(c(a = 0, b = 0), 1, 4), n = 200)
  formats <- list(
    posterior::as_draws, posterior::as_draws_matrix, posterior::as_draws_df,
    posterior::as_draws_array, posterior::as_draws_list, posterior::as_draws_rvars
  )
  for (convert in formats) {
    draws <- convert(x)
    expect_identical(posterior::variables(draws), c("a", "b"))
    expect_equal(posterior::nchains(draws), 1)
    expect_identical(as.numeric(posterior::extract_variable(draws, "b")), x[, "b"])
    expect_null(attr(draws, "report"))
  }
  expect_equal(as.numeric(posterior::summarise_draws(x, "mean")$mean), unname(colMeans(x)))
})

test_that("variables without names are called x", {
  set.seed(2)
  names_of <- function(x) posterior::variables(posterior::as_draws(x))
  around <- function(mean, n) rejection_sample(bell, t_proposal(mean, 1, 4), n = n)
  expect_identical(names_of(rejection_sample(lab_target, dunif, runif, 2.5, 10)), "x")
  expect_identical(names_of(around(c(0, 0), 1)), c("x[1]", "x[2]"))
  expect_identical(names_of(around(c(a = 0, 0), 5)), c("a", "x[2]"))
})
