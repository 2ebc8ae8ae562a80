# R's values at draws, and at points pushed from them towards the centre and far into the tails.
probe_posterior <- function(target, sampler, count = 400) {
  x <- sampler(count)
  centre <- matrix(colMeans(x), count, ncol(x), byrow = TRUE)
  stretch <- matrix(sample(c(0.01, 1, 1, 2, 4), length(x), TRUE), count)
  x <- centre + (x - centre) * stretch
  x <- x[colSums(t(x) > sampler_state(sampler)$region$lower) == ncol(x), ]
  bounds <- ellipsoid_bounds(plan_ellipsoids(sampler_state(sampler)), x)
  c(bounds, list(value = apply(x, 1, target)))
}

# A slab whose mass is negligible has no bounds.
bounds_hold <- function(p) {
  counts <- p$value > max(p$value) - 30
  all((p$value >= p$lower & p$value <= p$upper)[counts])
}

test_that("ellipsoids enclose R's values of random posteriors", {
  set.seed(1)
  proved <- squeezed <- 0
  for (i in seq_len(30 * stress_factor())) {
    posterior <- random_posterior()
    point <- numeric(length(posterior$lower))
    region <- check_region(posterior$lower, Inf, FALSE, length(point))
    target <- new_target(posterior$target, "target", region, TRUE, point = point)
    state <- list2env(list(target = target, region = region, planned_draws = 1e3))
    if (!build_ellipsoids(state)) next
    probes <- probe_posterior(posterior$target, new_density_sampler(state))
    expect_true(bounds_hold(probes), label = paste("posterior", i))
    proved <- proved + 1
    squeezed <- squeezed + mean(probes$lower > -Inf)
  }
  expect_gt(proved, 25 * stress_factor())
  expect_gt(squeezed / proved, 0.3)
})

test_that("the padding covers the rounding of quadratic forms that are badly conditioned", {
  set.seed(2)
  for (offset in 10^c(0, 3, 6)) {
    x <- offset + rnorm(2000)
    y <- 3 * offset + x + rnorm(2000)
    target <- function(b) -sum((y - b[1] - b[2] * x)^2) / 2 - (b[3] - b[2])^2 - (b[4] - b[3])^2
    probes <- probe_posterior(target, log_sampler(target, unbounded(4)))
    expect_true(bounds_hold(probes))
    # The envelope is exact but for its padding, so a small shift shows.
    probes$value <- probes$value + 0.1
    expect_false(bounds_hold(probes))
  }
})

test_that("the envelope and squeeze hold for each kind of ridge", {
  set.seed(3)
  for (law in ridge_laws()) {
    for (weight in c(0.3, 1, 20)) {
      mixing <- mixing_matrix(4)
      target <- function(x) weight * sum(law$log_density(mixing %*% x))
      probes <- suppressWarnings(probe_posterior(target, log_sampler(target, unbounded(4)), 1000))
      expect_true(bounds_hold(probes))
    }
  }
})

test_that("the bounds hold where the effects are multiplied by their scale", {
  set.seed(4)
  for (i in seq_len(3 * stress_factor())) {
    se <- runif(7, 0.5, 2) * 10^runif(1, -2, 2)
    y <- rnorm(7, 0, 2 * se)
    target <- function(p) sum(dnorm(y, p[8] + p[9] * p[1:7], se, TRUE), dnorm(p[1:7], log = TRUE))
    sampler <- log_sampler(target, c(unbounded(8), 0))
    expect_true(bounds_hold(probe_posterior(target, sampler)))
  }
})
