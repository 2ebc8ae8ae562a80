draw_by_hand <- function(target, proposal, sampler, constant) {
  while (TRUE) {
    y <- sampler(1)
    u <- runif(1)
    if (u < target(y) / (constant * proposal(y))) return(y)
  }
}

expect_same_stream <- function(target, proposal, sampler, constant, kind = "Mersenne-Twister") {
  run <- function(draw) {
    suppressWarnings(withr::local_seed(3, .rng_kind = kind))
    list(replicate(50, draw(target, proposal, sampler, constant)), globalenv()$.Random.seed)
  }
  testthat::expect_identical(run(draw_one), run(draw_by_hand))
}

test_that("the lab's published draws come out", {
  tries <- 0
  counted <- function(x) {
    tries <<- tries + 1
    lab_target(x)
  }
  set.seed(7416)
  x <- replicate(1003, draw_one(counted, dunif, runif, constant = 2.5))
  expect_equal(x[c(1, 2, 1003)], c(0.1224577, 0.3202172, 0.598208), tolerance = 1e-6)
  expect_equal(tries, 2463)
})

test_that("draws and the generator's state match the loop in R, for every kind of generator", {
  kinds <- c(
    "Mersenne-Twister", "Wichmann-Hill", "Marsaglia-Multicarry", "Super-Duper", "Knuth-TAOCP",
    "Knuth-TAOCP-2002", "L'Ecuyer-CMRG"
  )
  for (kind in kinds) {
    expect_same_stream(lab_target, dunif, runif, 2.5, kind)
    expect_same_stream(dnorm, dcauchy, rcauchy, 1.6, kind)
  }
})

test_that("densities that draw random numbers see a current generator", {
  same_stream <- function(target, proposal = dunif) {
    suppressWarnings(expect_same_stream(target, proposal, runif, 2.5), "rejectr_density_warning")
  }
  same_stream(function(x) lab_target(x) * runif(1, 0.9, 1))
  same_stream(function(x) lab_target(x) + 0 * draw_one(lab_target, dunif, runif, 3))
  same_stream(lab_target, function(x) 1 + 0 * runif(1))
})

test_that("an error leaves the generator where the loop in R would", {
  set.seed(1)
  expected <- runif(3)[3]
  set.seed(1)
  expect_error(draw_one(function(x) stop("no"), dunif, runif, 1), class = "rejectr_density_error")
  expect_identical(runif(1), expected)
})

test_that("draws follow the target, and the test notices a target that is slightly off", {
  set.seed(1)
  x <- replicate(2e4, draw_one(lab_target, dunif, runif, 2.5))
  expect_draws_from(x, lab_cdf)
  expect_failure(expect_draws_from(x, function(q) pbeta(q, 2.1, 4)))
  poisson <- function(k) dpois(k, 3)
  k <- replicate(5000, draw_one(poisson, function(k) dgeom(k, 0.25), function(n) rgeom(n, 0.25), 3))
  expect_draws_from(k, function(q) ppois(q, 3), discrete = TRUE)
})

test_that("the same problem gives the same draws however it is typed", {
  draws <- function(...) {
    set.seed(2)
    vapply(1:20, function(i) draw_one(...), 0)
  }
  expected <- draws(lab_target, dunif, runif, 3)
  expect_identical(draws("lab_target", "dunif", "stats::runif", 3L, max_proposals = Inf), expected)
  expect_identical(draws(lab_target, function(x) x < 1, function() runif(1), 3), expected)
  expect_identical(draws(lab_target, function(x) 1L, function(a = 0) runif(1, a), 3), expected)
  expect_identical(draws(dbeta, dunif, runif, 3, args = list(2, shape2 = 4)), expected)
  expect_identical(draws(dbeta, dunif, runif, 3, args = c(shape1 = 2, shape2 = 4)), expected)
  tiny <- function(x) log(lab_target(x)) - 5000
  expect_identical(draws(tiny, function(x) 0, runif, log(3) - 5000, log = TRUE), expected)
})

test_that("each try is narrated on request", {
  set.seed(7416)
  lines <- capture.output(x <- draw_one(lab_target, dunif, runif, 2.5, quiet = FALSE))
  expect_identical(sub(".*, so ", "", lines), c("reject.", "reject.", "accept."))
  expect_match(lines[3], "Try 3: y = 0.1224577", fixed = TRUE)
  expect_silent(draw_one(lab_target, dunif, runif, 2.5))
})

test_that("random vectors keep their names, whichever layout the densities take", {
  square <- function(n) cbind(a = runif(n, -1, 1), b = runif(n, -1, 1))
  draws <- function(target, ...) {
    set.seed(1)
    t(vapply(1:2000, function(i) draw_one(target, function(x) 1, square, 1, ...), numeric(2)))
  }
  x <- draws(function(x) x[["a"]]^2 + x[["b"]]^2 < 1)
  expect_identical(colnames(x), c("a", "b"))
  expect_uniform(rowSums(x^2))
  expect_identical(draws(function(x) rowSums(x^2) < 1), x)
  expect_identical(draws(function(x) x[, "a"]^2 + x[, "b"]^2 < 1, layout = "rows"), x)
})

test_that("a proposal above the envelope is an error, or a warning if it is barely above", {
  set.seed(1)
  error <- expect_error(
    replicate(100, draw_one(lab_target, dunif, runif, 2)),
    class = "rejectr_envelope_error"
  )
  expect_gt(lab_target(error$x), 2)
  expect_equal(error$smallest_M, 135 / 64, tolerance = 1e-3)

  at <- function(y) function() y
  flat <- function(x) dunif(x)
  expect_warning(
    x <- draw_one(lab_target, flat, at(0.25), 2.109),
    class = "rejectr_envelope_warning"
  )
  expect_identical(x, 0.25)
  expect_silent(draw_one(lab_target, flat, at(0.25), 135 / 64))
  # Barely above here, but far above elsewhere.
  expect_error(
    draw_one(lab_target, flat, at(0.1), lab_target(0.1) * 0.999),
    class = "rejectr_envelope_error"
  )
  expect_error(replicate(1000, draw_one(dcauchy, dnorm, rnorm, 1)), "No finite")
})

test_that("faults in the user's functions are named, with a witness and the cause", {
  set.seed(1)
  error <- expect_error(draw_one(function(x) stop("oops"), dunif, runif, 1), "target_density")
  expect_identical(conditionMessage(error$parent), "oops")
  expect_true(error$x > 0 && error$x < 1)
  error <- expect_error(
    draw_one(lab_target, dunif, function(n) stop("oops"), 3),
    class = "rejectr_proposal_error"
  )
  expect_identical(conditionMessage(error$parent), "oops")

  for (value in list(-1, NA, NaN, "1", NULL, c(1, 1), list(1), factor(1), quote(x))) {
    bad <- function(x) if (is.numeric(x)) value
    expect_error(draw_one(bad, dunif, runif, 1), "target_density", class = "rejectr_density_error")
    expect_error(draw_one(dunif, bad, runif, 1), "proposal_dens", class = "rejectr_density_error")
  }
  for (value in list(NA, Inf, "1", NULL, 2, matrix(0.5, 2, 2))) {
    expect_error(draw_one(dunif, dunif, function(n) value, 1), class = "rejectr_proposal_error")
  }
  ragged <- function() runif(sample(2:3, 1))
  expect_error(draw_one(function(x) 0, function(x) 1, ragged, 1), "differ in length")
  expect_error(draw_one(function(x) Inf, function(x) Inf, runif, 1), "both infinite")
})

test_that("a loop that accepts nothing stops", {
  expect_error(
    draw_one(function(x) 0, dunif, runif, 1, max_proposals = 100),
    "None of 100",
    class = "rejectr_limit_error"
  )
})

test_that("a user's own handlers and jumps pass through the loop", {
  leaves <- function(x) signalCondition(structure(list(), class = c("interrupt", "condition")))
  expect_true(tryCatch(draw_one(leaves, dunif, runif, 1), interrupt = function(condition) TRUE))
  recovers <- function(x) tryCatch(stop("inner"), error = function(error) lab_target(x))
  expect_same_stream(recovers, dunif, runif, 2.5)
})

test_that("bad arguments are refused before any random number is used", {
  set.seed(1)
  seed <- globalenv()$.Random.seed
  refused <- function(call, pattern) expect_error(call, pattern, class = "rejectr_argument_error")
  refused(draw_one(), "target_density")
  refused(draw_one(lab_target), "proposal_density")
  refused(draw_one(lab_target, dunif, constant = 3), "proposal_sampler")
  refused(draw_one(lab_target, dunif, runif), "constant")
  refused(draw_one(lab_target, dunif, 0.5, 3), "uncalled")
  refused(draw_one("no_such_density", dunif, runif, 3), "no function")
  for (constant in list(0, -1, Inf, NA, "3", c(3, 3), NULL)) {
    refused(draw_one(lab_target, dunif, runif, constant), "constant")
  }
  refused(draw_one(lab_target, dunif, runif, 3, quite = FALSE), "Unknown option")
  refused(draw_one(lab_target, dunif, runif, 3, quiet = NA), "quiet")
  refused(draw_one(lab_target, dunif, runif, 3, log = "no"), "log")
  refused(draw_one(lab_target, dunif, runif, 3, args = 2), "args")
  refused(draw_one(lab_target, dunif, runif, 3, max_proposals = 0.5), "max_proposals")
  refused(draw_one(lab_target, dunif, runif, 3, layout = "columns"), "layout")
  expect_identical(globalenv()$.Random.seed, seed)
})
