# The p and q functions and the total of a mass function, against its plain sum from 0 to `top`.
expect_summed <- function(f, top, target = f) {
  sums <- cumsum(f(0:top))
  total <- sums[top + 1]
  sampler <- density_sampler(target, 0, discrete = TRUE)
  k <- round(seq(0, top / 4, length.out = 500))
  p <- ppoints(500)
  expect_relative(testthat::expect_silent(total_mass(sampler))[[1]], total)
  testthat::expect_lt(max(abs(pdensity(k, sampler) - sums[k + 1] / total)), 1e-10)
  testthat::expect_identical(qdensity(p, sampler), as.numeric(findInterval(p, sums / total)))
}

test_that("regular gaps and other fine structure are summed in full", {
  patterns <- c(
    function(k) k %% 5 == 0, function(k) k %% 500 != 0, function(k) k %% 7001 != 3,
    function(k) c(1, 2, 3, 0, 5, 0, 0)[k %% 7 + 1], function(k) 1 + cos(pi * k),
    function(k) 1 + sin(k)
  )
  for (pattern in patterns) expect_summed(function(k) pattern(k) * dgeom(k, 1e-4), 4e5)
})

test_that("so they are if the function cannot be read", {
  for (f in c(function(k) (k %% 50 != 0) * dgeom(k, 1e-5), function(k) dgeom(k %/% 7, 7e-5))) {
    expect_summed(f, 3.5e6, unreadable(f))
  }
})

test_that("a search goes past gaps at all round numbers", {
  odd <- function(k) k %% 2 * dgeom(k, 1e-5)
  expect_summed(odd, 3.5e6, unreadable(odd))
})

test_that("a period serves a support too long to list", {
  rate <- 1e-7
  sampler <- density_sampler(function(k) (1 + (k %% 5 == 0)) * dgeom(k, rate), 0, discrete = TRUE)
  above <- function(k) {
    step <- log1p(-rate)
    exp((k + 1) * step) + rate * exp(5 * (k %/% 5 + 1) * step) / -expm1(5 * step)
  }
  k <- c(0:9, 1234567 * 1:100)
  expect_relative(total_mass(sampler)[[1]], above(-1))
  expect_relative(pdensity(k, sampler, lower.tail = FALSE), above(k) / above(-1), 1e-9)
})
