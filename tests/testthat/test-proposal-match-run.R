normal_vectors <- function(sd, correlation = 0) {
  root <- chol(diag(1 - correlation, length(sd)) + correlation)
  function(n) matrix(rnorm(length(sd) * n), n) %*% root %*% diag(sd)
}
correlated <- function(x) exp(-(x[, 1]^2 - 0.6 * x[, 1] * x[, 2] + x[, 2]^2) / 1.82)
exponentials <- function(rates) function(n) sapply(rates, rexp, n = n)

# The target is the proposal squared, or nearly the proposal, so that 1 is a valid constant.
draw_with <- function(proposal, rproposal, n = 1e4, power = 1.05, ...) {
  rejection_sample(function(x) proposal(x)^power, proposal, rproposal, 1, n, ...)
}

expect_refused <- function(says, ...) {
  expect_error(draw_with(...), says, class = "rejectr_proposal_error")
}

test_that("an error that would show in the draws is caught, and named", {
  set.seed(1)
  expect_refused("coordinate", bell_rows, normal_vectors(c(1.05, 1.05)))
  expect_refused("coordinate 2", function(x) exp(-rowSums(x)), exponentials(c(1, 1.1)), lower = 0)
  expect_refused("dependence of coordinates 1 and 2", correlated, normal_vectors(c(1, 1), 0.37))
  expect_refused("coordinate 10", bell_rows, normal_vectors(c(rep(1, 9), 1.06)))
  expect_refused(
    "coordinate", function(k) 0.75^rowSums(k), function(n) matrix(rgeom(2 * n, 0.27), n), lower = 0
  )
})

test_that("a local error in one coordinate is caught", {
  set.seed(2)
  gapped <- function(n) {
    x <- matrix(rnorm(2 * n), n)
    cbind(x[, 1], ifelse(x[, 2] > 2, x[, 2] - 0.3, x[, 2]))
  }
  expect_refused("coordinate 2", bell_rows, gapped, n = 3e4)
})

test_that("a sampler that goes wrong only late in the run is caught", {
  set.seed(3)
  made <- 0
  tiring <- function(n) matrix(rnorm(2 * n, sd = if ((made <<- made + n) > 6e4) 1.1 else 1), n)
  expect_refused("coordinate", bell_rows, tiring, n = 1e5)
})

test_that("the flows of right samplers are as large as chance makes them", {
  set.seed(4)
  ring <- function(n) {
    angle <- runif(n, 0, 2 * pi)
    sqrt(runif(n, 0.1, 1)) * cbind(cos(angle), sin(angle))
  }
  pairs <- list(
    list(correlated, correlated, normal_vectors(c(1, 1), 0.3)),
    list(bell, function(x) prod(dcauchy(x)), function(n) matrix(rcauchy(3 * n), n)),
    list(bell, function(x) prod(dbeta(x, 0.1, 0.1)), function(n) matrix(rbeta(2 * n, 0.1, 0.1), n)),
    list(bell, function(k) prod(dpois(k, 0.5)), function(n) matrix(rpois(2 * n, 0.5), n)),
    list(bell, function(x) dpois(x[1], 2) * dnorm(x[2]), function(n) cbind(rpois(n, 2), rnorm(n))),
    list(function(x) abs(rowSums(x^2) - 0.55) < 0.45, function(x) 1, ring),
    list(prod, function(x) 1, function(n) proportions(matrix(rexp(3 * n), n), 1))
  )
  for (functions in pairs) {
    pair <- do.call(new_pair, functions)
    z <- flow_sizes(trial_judge(new_trial(pair, pair$pilot), pair)(propose(pair$sampler, 3e4)))
    expect_lt(max(abs(z)), 4.5)
    expect_gt(max(abs(z)), 1)
  }
})

test_that("densities that are read and bounded can be tried too", {
  set.seed(5)
  x <- rejection_sample(function(x) 1 + x[1], function(x) 1e-4, square_draws, n = 5000)
  expect_draws_from(x[, 1], function(q) (1 + q)^2 / 4)
})
