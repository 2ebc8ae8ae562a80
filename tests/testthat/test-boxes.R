proved_sampler <- function(...) {
  sampler <- density_sampler(...)
  expect_identical(guarantee(sampler), "proved")
  sampler
}

banana <- function(x) exp(-x[1]^2 / 2 - (x[2] - x[1]^2)^2 / 2)

test_that("smooth targets are accepted more often than not, even by the coarsest boxes", {
  precision <- solve(0.8^abs(outer(1:3, 1:3, "-")))
  tilted <- function(x) exp(-drop(x %*% precision %*% x) / 2)
  cases <- list(list(banana, plane), list(bell, rep(-Inf, 3)), list(tilted, rep(-6, 3), 6))
  for (case in cases) {
    bounds <- environment(do.call(proved_sampler, case))$stored$survey$log_mass
    expect_gt(exp(-diff(bounds)), 0.5)
  }
})

test_that("draws are right in two to five dimensions, and a slightly wrong target would show", {
  set.seed(1)
  x <- rdensity(3e5, banana, plane)
  expect_normal_rows(cbind(x[, 1], x[, 2] - x[, 1]^2))
  expect_identical(anyDuplicated(x[, 1]), 0L)
  expect_failure(expect_uniform(pchisq(rowSums(rdensity(3e5, \(x) bell(x)^1.02, plane)^2), 2)))
  # Few draws get coarse boxes, where the slopes and R decide the most.
  for (dimension in 2:5) {
    sampler <- proved_sampler(bell, rep(-Inf, dimension))
    expect_normal_rows(do.call(rbind, replicate(5, sampler(8000), simplify = FALSE)))
  }
})

test_that("R's values lie within each box's bounds and planes", {
  targets <- list(
    banana, function(x) 2 + sin(3 * x[1]) * cos(x[1] * x[2]), function(x) exp(-sum(abs(x - 0.3))),
    function(x) (x[1] < x[2]) * bell(x), function(x) dnorm(x[2], 0, exp(x[1]))
  )
  set.seed(2)
  for (target in targets) {
    cells <- environment(proved_sampler(target, c(-3, -3), 3))$stored$survey$cells
    cells <- cells[, sample(ncol(cells), 2000, replace = TRUE)]
    distance <- matrix(sample(c(-1, 1, runif(4, -1, 1)), 4000, replace = TRUE), 2)
    x <- (cells[1:2, ] * (1 - distance) + cells[3:4, ] * (1 + distance)) / 2
    value <- log(apply(x, 2, target))
    ends <- list(cells[c(9, 11), ] * distance, cells[c(10, 12), ] * distance)
    lower <- pmax(cells[5, ], cells[7, ] + colSums(do.call(pmin, ends)))
    upper <- pmin(cells[6, ], cells[8, ] + colSums(do.call(pmax, ends)))
    expect_true(all((value >= lower - 1e-9 | value < -700) & value <= upper + 1e-9))
  }
})

test_that("the bounds on the normalising constant hold", {
  holds <- function(mass, ...) {
    bounds <- environment(proved_sampler(...))$stored$survey$log_mass
    expect_identical(findInterval(log(mass), bounds), 1L)
  }
  holds(2 * pi, banana, plane)
  holds(pi, in_disc, plane)
  holds((exp(1) - 1)^2, function(x) exp(sum(x)), c(0, 0), 1)
  holds(1, function(k) prod(dpois(k, c(300, 500))), c(0, 0), discrete = TRUE)
})

test_that("edges, poles, needles, heavy tails and lattices are proved", {
  set.seed(3)
  first <- function(...) proved_sampler(...)(9000)[, 1]
  expect_uniform(rowSums(proved_sampler(in_disc, plane)(9000)^2))
  expect_draws_from(first(\(x) if (sum(x) < 1) prod(x) else 0, c(0, 0), 1), \(q) pbeta(q, 2, 3))
  cut_off <- function(x) (x[1] > 0.3) * bell(x)
  expect_draws_from(first(cut_off, rep(-Inf, 5)), function(q) 1 - pnorm(-q) / pnorm(-0.3))
  expect_draws_from(first(\(x) prod(dbeta(x, 0.5, 0.5)), c(0, 0), 1), \(q) pbeta(q, 0.5, 0.5))
  expect_draws_from(first(function(x) prod(dcauchy(x)), plane), pcauchy)
  needle <- function(x) prod(dnorm(x)) + prod(dnorm(x, 50, 0.001))
  expect_draws_from(first(needle, plane), function(q) (pnorm(q) + pnorm(q, 50, 0.001)) / 2)
  counts <- first(function(k) prod(dpois(k, c(300, 2))), c(0, 0), discrete = TRUE)
  expect_draws_from(counts, function(q) ppois(q, 300), discrete = TRUE)
})

test_that("a pole at a point is proved if its mass is finite", {
  set.seed(6)
  for (centre in c(0, 0.3)) {
    radius <- function(x) sqrt(sum((x - centre)^2))
    x <- proved_sampler(function(x) (radius(x) < 0.5) / radius(x), c(-1, -1), 1)(9000)
    expect_uniform(2 * apply(x, 1, radius))
    expect_error(density_sampler(\(x) radius(x)^-2, c(-1, -1), 1), class = "rejectr_density_error")
  }
  x <- proved_sampler(function(x) -log(sum(x^2)) / 2, c(0, 0), 1, log = TRUE)(9000)
  radii <- sqrt(rowSums(x^2))
  expect_uniform(radii[radii < 1])
})

test_that("a posterior on the whole plane is proved, with named coordinates", {
  y <- qnorm(ppoints(100), 5, 2)
  target <- function(p) sum(dnorm(y, p[["mu"]], exp(p[["log_sd"]]), log = TRUE))
  set.seed(4)
  x <- proved_sampler(target, c(mu = -Inf, log_sd = -Inf), log = TRUE)(9000)
  expect_draws_from(x[, "mu"], function(q) pt((q - 5) / sd(y) * 10, 99))
})

test_that("threads do not change the draws", {
  draw <- function(threads) withr::with_seed(5, rdensity(3e5, banana, plane, threads = threads))
  expect_identical(draw(1), draw(2))
})

test_that("infinite mass, no mass and invalid values are refused", {
  refuses <- function(...) expect_error(density_sampler(...), class = "rejectr_density_error")
  refuses(function(x) 1, plane)
  refuses(function(x) dnorm(x[1]), plane)
  refuses(function(x) 1 / (1 + sum(x^2)), plane)
  refuses(function(x) 1 / x[1], c(0, 0), 1)
  refuses(function(x) 0 * x[1], plane)
  refuses(function(x) 1.9 - sum(x^2), c(-1, -1), 1)
  refuses(function(x) sqrt(x[1]), c(-1, -1), 1)
})
