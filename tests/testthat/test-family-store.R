test_that("saved family samplers still draw rightly", {
  # The file is never written again.
  saved <- readRDS(test_path("fixtures", "family-format-1.rds"))
  set.seed(1)
  a <- runif(500, 0.5, 5)
  expect_uniform(pgamma(saved$gamma(500, a, scale = 2), a, scale = 2))
  expect_uniform(pnorm(saved$used(500, a), 12, a / sqrt(3)))
  expect_draws_from(saved$counts(nn = 500, 9, 7, 8), function(q) phyper(q, 9, 7, 8), TRUE)
  expect_uniform(pexp(saved$checked(500, ceiling(a)), ceiling(a)))
  expect_identical(
    vapply(saved, guarantee, ""),
    c(gamma = "proved", used = "proved", counts = "proved", checked = "checked")
  )
})

test_that("a sampler keeps its own variables, and saves nothing of its calls", {
  shift <- 10
  sampler <- family_sampler(function(x, m) dnorm(x, m + shift))
  shift <- 20
  expect_warning(sampler(1, 1), class = "rejectr_frozen_warning")
  size <- length(serialize(sampler, NULL))
  x <- withr::with_seed(2, sampler(1e4, seq(0, 1, length.out = 1e4)))
  expect_equal(mean(x), 10.5, tolerance = 0.01)
  expect_lt(length(serialize(sampler, NULL)), size + 1e4)
  copy <- unserialize(serialize(sampler, NULL))
  expect_identical(withr::with_seed(2, copy(1e4, seq(0, 1, length.out = 1e4))), x)
})

test_that("a later format and damage are told apart", {
  altered <- function(...) {
    copy <- unserialize(serialize(family_sampler(dnorm), NULL))
    environment(copy)$stored[...names()] <- list(...)
    copy
  }
  expect_error(altered(format = 99L)(1), "later version", class = "rejectr_argument_error")
  for (copy in list(altered(fn = 1), altered(log = NA), altered(own = "n"))) {
    expect_error(copy(1), "damaged", class = "rejectr_argument_error")
  }
})
