box <- function(x) dunif(x, -5, 5)
rbox <- function(n) runif(n, -5, 5)

test_that("a target that moves out of its proposal's range is noticed, and so is its return", {
  centre <- 0
  target <- function(x) dnorm(x, centre)
  expect_silent(replicate(300, draw_one(target, box, rbox, 4)))
  centre <- 5
  said <- capture_warnings(replicate(100, draw_one(target, box, rbox, 4)))
  expect_match(said, "50% of the target")
  centre <- 0
  expect_silent(draw_one(target, box, rbox, 4))

  moved <- function(x, mean) dnorm(x, mean)
  expect_silent(draw_one(moved, box, rbox, 4, args = list(mean = 0)))
  expect_warning(
    draw_one(moved, box, rbox, 4, args = list(mean = 5)), class = "rejectr_support_warning"
  )
})

test_that("a loop that changes its target at every call is checked at doubling intervals", {
  centre <- 0
  target <- function(x) dnorm(x - centre)
  said <- capture_warnings(for (centre in 2.5 + 1:1000 / 1e4) draw_one(target, box, rbox, 4))
  expect_gte(length(said), 14)
  expect_lt(length(said), 40)
})

test_that("a change is noticed soon, however many calls and checks came before", {
  centre <- 0
  target <- function(x) dnorm(x + centre)
  for (centre in 1:20 / 100) draw_one(target, box, rbox, 4)
  replicate(5000, draw_one(target, box, rbox, 4))
  centre <- 5
  expect_match(capture_warnings(replicate(200, draw_one(target, box, rbox, 4))), "50% of")
})

test_that("the checks move no counter, print nothing, and leave the stream alone", {
  calls <- 0
  counted <- function(n) {
    calls <<- calls + 1
    runif(1)
  }
  set.seed(7416)
  expect_equal(draw_one(lab_target, dunif, counted, 2.5), 0.1224577, tolerance = 1e-6)
  expect_identical(calls, 3)
  talking <- function(n) {
    cat("try\n")
    runif(n)
  }
  set.seed(7416)
  expect_length(capture.output(x <- draw_one(lab_target, dunif, talking, 2.5)), 3)
})

test_that("limits truncate the target, and state a cut", {
  set.seed(1)
  x <- expect_silent(replicate(3000, draw_one(dnorm, dunif, runif, 0.4, lower = 0, upper = 1L)))
  expect_draws_from(x, function(q) (pnorm(q) - 0.5) / (pnorm(1) - 0.5))
  x <- replicate(3000, draw_one(function(x) sqrt(x) * exp(-x), dcauchy, rcauchy, 4, lower = 0))
  expect_draws_from(x, function(q) pgamma(q, 1.5))
  square <- function(n) cbind(a = runif(n), b = runif(n))
  flat <- function(x) 1
  corner <- function() {
    draw_one(flat, flat, square, 1, lower = c(a = 0, b = 0), upper = c(b = 0.5, a = 1))
  }
  x <- replicate(1000, corner())
  expect_uniform(x["a", ])
  expect_uniform(2 * x["b", ])
  expect_error(
    replicate(200, draw_one(dnorm, dunif, runif, 1, lower = -1)), class = "rejectr_proposal_error"
  )
  for (lower in list(2, NA, "0", c(0, 0), NULL)) {
    expect_error(
      draw_one(dnorm, dunif, runif, 1, lower = lower, upper = 1), class = "rejectr_argument_error"
    )
  }
})

test_that("a random density is noticed under every kind of generator", {
  kinds <- c(
    "Mersenne-Twister", "Wichmann-Hill", "Marsaglia-Multicarry", "Super-Duper", "Knuth-TAOCP",
    "Knuth-TAOCP-2002", "L'Ecuyer-CMRG"
  )
  said_under <- function(kind) {
    withr::local_seed(1, .rng_kind = kind)
    draw_one(function(x) 1 - runif(1) / 1e3, dunif, runif, 1)
  }
  for (kind in kinds) {
    expect_match(capture_warnings(said_under(kind)), "is random", all = FALSE, label = kind)
  }
})

test_that("a point mass that the sampler draws is no slip", {
  target <- function(x) ifelse(x == 0, 0.3, 0.7 * dexp(x))
  proposal <- function(x) ifelse(x == 0, 0.5, 0.5 * dexp(x))
  sampler <- function(n) ifelse(runif(n) < 0.5, 0, rexp(n))
  set.seed(1)
  x <- expect_silent(replicate(2000, draw_one(target, proposal, sampler, 2)))
  expect_gt(binom.test(sum(x == 0), 2000, 0.3)$p.value, 1e-4)
})
