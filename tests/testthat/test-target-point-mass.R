inflated <- function(x) ifelse(x == 0, 0.3, 0.7 * dgamma(x, 2))
point_mass <- function(call) expect_warning(call, class = "rejectr_point_mass_warning")

test_that("a point mass is found with its probability, in any spelling", {
  at <- 2.5
  cases <- list(
    list(0.3, inflated),
    list(0.5, function(x) ifelse(x == 0, 0.5, 0.5 * dexp(x))),
    list(0.3, function(x) ifelse(x == 0, 0.3, 0.7 * dgamma(x, 0.5)), 0),
    list(0.3, function(x) ifelse(x == 0, 3, 7 * exp(-log(x)^2 / 2) / x / sqrt(2 * pi)), 0),
    list(0.25, function(x) (x - at == 0) + 3 * dnorm(x, 100)),
    list(c(0.1, 0.1), function(x) ifelse(x %in% c(-1, 1), 0.1, 0.8 * dnorm(x))),
    list(pnorm(-1), function(x) ifelse(x <= 0, pnorm(0, 1), dnorm(x, 1)), 0),
    list(pnorm(-1), function(x) if (x < 0) 0 else if (x > 0) dnorm(x, 1) else pnorm(-1)),
    list(exp(-2), function(x) if (x >= 2) -2 else -x, 0, 2, log = TRUE)
  )
  for (case in cases) {
    for (target in c(case[[2]], unreadable(case[[2]]))) {
      warning <- point_mass(do.call(density_sampler, c(target, case[-(1:2)])))
      expect_equal(warning$share, case[[1]], tolerance = 2e-3)
    }
  }
})

test_that("every verb warns of it once", {
  proposal <- function(x) dexp(x, 0.5)
  sampler <- function(n) rexp(n, 0.5)
  slab <- function(x, y) ifelse(y == 0, 0.3, 0.7 * dnorm(y)) * dnorm(x)
  calls <- alist(
    rdensity(1, inflated), rejection_sample(inflated, proposal, sampler, n = 5),
    find_constant(inflated, proposal), draw_one(inflated, proposal, sampler, 2),
    rejection_trace(inflated, proposal, sampler, 2, 5), rdensity(1, slab, c(-Inf, -Inf)),
    family_sampler(function(x, p) ifelse(x == 0, p, (1 - p) * dgamma(x, 2)), 0)(3, 1:3 / 10)
  )
  for (call in calls) expect_silent(point_mass(eval(call)))
})

test_that("the code in the warning mixes the points in", {
  target <- function(x) ifelse(x == 0, 0.3, ifelse(x == 1, 0.1, 0.6 * dbeta(x, 2, 2)))
  n <- 1e5
  set.seed(1)
  warning <- point_mass(x <- rdensity(n, target, 0, 1))
  code <- sub(".*`(ifelse.*)`.*", "\\1", gsub("\\s+", " ", conditionMessage(warning)))
  x <- eval(str2lang(code))
  expect_equal(c(mean(x == 0), mean(x == 1)), c(0.3, 0.1), tolerance = 0.02)
  expect_draws_from(x[!x %in% 0:1], function(q) pbeta(q, 2, 2))
})

test_that("a filled hole, a floor, a zero and the joint of two pieces are no point mass", {
  cases <- list(
    list(function(x) ifelse(x == 0, 1, x / expm1(x)), 0),
    list(function(x) ifelse(x == 0, 0.5, (1 - cos(x)) / x^2), -9, 9),
    list(function(x) ifelse(x == 0, 1, 2 * sin(x / 2)^2 / x^2), -9, 9),
    list(function(x) ifelse(x == 0, 1, 1 / sqrt(x)), 0, 1),
    list(function(x) ifelse(x == 0, 0, dnorm(x))),
    list(function(x) if (x == 0) -1e10 else log(x) - x, 0, log = TRUE),
    list(function(x) ifelse(x < 1, 0.25, 0.75), 0, 1),
    list(function(x) ifelse(x <= 2, dexp(x), 0), 0, 2),
    list(function(x) (x <= 1) * x / 4 + (x >= 1) * (2 - x) / 4, 0, 2),
    list(function(x) dunif(x, 0, 2) / 2 + dunif(x, 2, 4) / 2),
    list(function(k) ifelse(k == 0, 0.3, 0.7 * dpois(k, 3)), 0, discrete = TRUE),
    list(function(p) (if (p[1] == 0) 1 else sin(p[1]) / p[1]) * dnorm(p[2]), c(-1, -3), 1)
  )
  for (case in cases) {
    expect_silent(do.call(density_sampler, case))
    expect_silent(do.call(density_sampler, c(unreadable(case[[1]]), case[-1])))
  }
})
