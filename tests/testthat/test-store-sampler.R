test_that("a sampler gives the same draws in a new R process", {
  skip_on_cran()
  skip_if_not_installed("callr")
  path <- withr::local_tempfile()
  built <- callr::r(function(path) {
    code <- quote({
      shape <- 2
      kernel <- function(x) x^(shape - 1) * (1 - x)^3
      curve <- function(x) besselJ(x, 1)
      list(
        rejectr::density_sampler(function(x) kernel(x), 0, 1),
        rejectr::density_sampler(function(x) curve(x), 0, 1)
      )
    })
    samplers <- eval(code, globalenv())
    set.seed(1)
    draws <- lapply(samplers, function(sampler) sampler(1e5))
    saveRDS(samplers, path)
    draws
  }, list(path))
  reopened <- callr::r(function(path) {
    samplers <- readRDS(path)
    set.seed(1)
    lapply(samplers, function(sampler) sampler(1e5))
  }, list(path))
  expect_identical(reopened, built)
  expect_draws_from(reopened[[1]], lab_cdf)
})

test_that("the tables built for long runs are not saved", {
  sampler <- density_sampler(dnorm)
  size <- length(serialize(sampler, NULL))
  sampler(1e6)
  expect_lt(length(serialize(sampler, NULL)), 1.5 * size)
})

altered <- function(sampler, change) {
  sampler <- unserialize(serialize(sampler, NULL))
  home <- environment(sampler)
  home$stored <- change(home$stored)
  sampler
}

test_that("a sampler from a later version is refused clearly", {
  later <- altered(density_sampler(dnorm), function(stored) replace(stored, "format", 99L))
  expect_error(later(1), "later version", class = "rejectr_argument_error")
})

test_that("a damaged sampler gives an error", {
  sampler <- density_sampler(lab_target, 0, 1)
  paths <- list(
    "formula", "effort", "checksum", "survey", "region", "target", c("survey", "cells"),
    c("survey", "atoms"), c("region", "upper"), c("survey", "guarantee"), c("target", "fn"),
    c("target", "log"), c("target", "args"), c("target", "layout"), "format"
  )
  for (path in paths) {
    for (value in list(NULL, "text", NaN, list(1, 2), matrix(0.5, 4, 3))) {
      if (identical(path, c("target", "args")) && is.list(value)) next
      damaged <- altered(sampler, function(stored) `[[<-`(stored, path, value))
      expect_error(damaged(100), class = "rejectr_error")
    }
  }
  expect_error(altered(sampler, function(stored) 1)(1), class = "rejectr_error")
})

test_that("damage that passes the checksum still cannot crash or hang the engine", {
  samplers <- list(
    density_sampler(function(x) dbeta(x, 0.5, 0.5) + dnorm(x, 3)),
    density_sampler(function(k) dpois(k, 4), discrete = TRUE),
    density_sampler(function(x) exp(-sum(x^2)), c(-3, -3), 3)
  )
  odd <- c(NaN, NA, Inf, -Inf, 0, -1, 1, 2, 7, 30, 1e308, -1e308, 1e-320, 2^31, 0.5)
  paths <- list(
    "formula", c("survey", "cells"), c("survey", "atoms"), c("region", "lower"), "effort"
  )
  set.seed(1)
  outcomes <- replicate(80 * stress_factor(), {
    damaged <- altered(sample(samplers, 1)[[1]], function(stored) {
      path <- sample(paths, 1)[[1]]
      stored[[path]][sample.int(max(length(stored[[path]]), 1), 1)] <- sample(odd, 1)
      stored$checksum <- stored_checksum(stored)
      stored
    })
    tryCatch(NROW(damaged(200, max_proposals = 1e5)), rejectr_error = function(error) -1)
  })
  expect_setequal(outcomes, c(200, -1))
})
