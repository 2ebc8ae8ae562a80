cut_of <- function(call) expect_warning(call, class = "rejectr_support_warning")

test_that("every verb says what a proposal leaves out", {
  calls <- alist(
    rejection_sample(dnorm, dunif, runif, 4, 10), rejection_trace(dnorm, dunif, runif, 4, 10),
    draw_one(dnorm, dunif, runif, 4), draw_one(dnorm, dunif, runif, 4),
    find_constant(dnorm, dunif), check_envelope(dnorm, dunif, 4),
    rejection_sample(unreadable(dnorm), dunif, runif, 4, 10),
    rejection_sample(dnorm, function(x) 1, unreadable(runif), 4, 10)
  )
  for (call in calls) {
    warning <- cut_of(eval(call))
    expect_equal(warning$share, 1.5 - pnorm(1), tolerance = 2e-3)
    expect_match(conditionMessage(warning), "66%.*lower = 0, upper = 1")
  }
  for (call in calls[c(1, 6)]) expect_output(print(suppressWarnings(eval(call))), "Left out: +66%")
})

test_that("the share is right for a side, a gap, whole numbers and vectors", {
  share <- function(call) cut_of(call)$share
  expect_equal(share(find_constant(dnorm, dexp)), 0.5, tolerance = 1e-4)
  gapped <- function(x) dunif(abs(x), 0.5, 9)
  expect_equal(share(find_constant(dnorm, gapped)), 2 * pnorm(0.5) - 1, tolerance = 0.01)
  expect_equal(
    share(find_constant(function(k) dpois(k, 4), function(k) dbinom(k, 8, 0.5), discrete = TRUE)),
    ppois(8, 4, lower.tail = FALSE), tolerance = 1e-4
  )
  square <- function(n) matrix(runif(2 * n, -1, 1), n)
  warning <- cut_of(rejection_sample(function(x) prod(dnorm(x)), function(x) 1, square, n = 10))
  expect_equal(warning$share, 1 - (2 * pnorm(1) - 1)^2, tolerance = 0.1)
  expect_equal(warning$upper, c(1, 1))
})

test_that("a cut that is slight or plainly meant gets no warning", {
  for (hide in list(identity, unreadable)) {
    expect_silent(find_constant(hide(dnorm), dunif, lower = 0, upper = 1))
    expect_silent(find_constant(hide(dnorm), function(x) dunif(x, -3.4, 3.4)))
    cut_of(find_constant(hide(dnorm), function(x) dunif(x, -3.2, 3.2)))
    expect_silent(find_constant(hide(function(x) 2 * dnorm(x)), dexp))
    for (f in c(lab_target, sqrt, function(x) x^2, function(x) 1 + x, function(x) 1 - x^2)) {
      expect_silent(find_constant(hide(f), dunif))
    }
  }
})

test_that("a side on which a formula is no density does not excuse the other", {
  for (hide in list(identity, unreadable)) {
    share <- function(f, from, to) {
      cut_of(find_constant(hide(f), function(x) dunif(x, from, to)))$share
    }
    expect_equal(share(function(x) x * exp(-x), 0, 3), 4 * exp(-3), tolerance = 1e-3)
    expect_equal(share(exp, 0, 1), exp(-1), tolerance = 1e-3)
    expect_equal(share(function(x) x * exp(-x), 1, 40), pgamma(1, 2), tolerance = 1e-3)
    expect_equal(share(lab_target, 0, 0.5), 1 - lab_cdf(0.5), tolerance = 1e-3)
  }
})

test_that("each face of a box is judged alone", {
  box <- function(n) cbind(runif(n, 0, 3), runif(n))
  flat <- function(x) dunif(x[1], 0, 3) * dunif(x[2])
  f <- function(x) x[1] * exp(-x[1]) * x[2]
  set.seed(1)
  calls <- alist(
    rejection_sample(f, flat, box, n = 10), rejection_sample(f, function(x) 1, box, n = 10),
    draw_one(f, flat, box, 2), find_constant(f, flat, lower = c(-Inf, -Inf))
  )
  for (call in calls) expect_equal(cut_of(eval(call))$share, 4 * exp(-3), tolerance = 0.15)
  expect_silent(rejection_sample(f, flat, box, n = 10, lower = 0, upper = c(3, 1)))
  expect_silent(rejection_sample(function(x) x[1] + x[2], flat, box, n = 10))
})

test_that("a proposal typed without its support takes it from its sampler's code", {
  set.seed(1)
  x <- rejection_sample(
    function(z) 2 * dnorm(z), function(z) exp(-z), function(n) -log(runif(n)), 1.32, 2e4
  )
  expect_identical(guarantee(x), "proved")
  expect_draws_from(x, function(q) 2 * pnorm(q) - 1)
})

test_that("a proposal may misbehave where its sampler never goes", {
  set.seed(1)
  squares <- unreadable(function(n) runif(n)^2)
  f <- function(x) x^-0.5 * (1 - x)
  x <- rejection_sample(f, function(x) x^-0.5 * (x < 1), squares, 1, 2e4)
  expect_draws_from(x, function(q) pbeta(q, 0.5, 2))
})

test_that("pairs on a sphere or a simplex are sampled, and tested, there", {
  directions <- function(n) {
    z <- matrix(rnorm(3 * n), n)
    z / sqrt(rowSums(z^2))
  }
  shares <- function(n) prop.table(matrix(rgamma(3 * n, 3), n), 1)
  set.seed(1)
  x <- rejection_sample(function(p) exp(2 * p[, 3]), function(p) 1, directions, exp(2), 5000)
  expect_draws_from(x[, 3], function(q) (exp(2 * q) - exp(-2)) / (exp(2) - exp(-2)))
  beta <- function(p) (p[, 1] * p[, 2] * p[, 3])^2
  x <- rejection_sample(function(p) beta(p) * p[, 3]^2, beta, shares, 1, 5000)
  expect_draws_from(x[, 3], function(q) pbeta(q, 5, 6))
  mismatched <- function(call) expect_error(call, "does not draw", class = "rejectr_proposal_error")
  mismatched(rejection_sample(function(p) 1, function(p) exp(p[, 1]), directions, n = 10))
  mismatched(rejection_sample(beta, function(p) sqrt(beta(p)), shares, n = 10))
})

test_that("the quick test of a mass says yes only to a range that holds it", {
  cases <- list(
    list(dnorm, c(-1, 2), pnorm(2) - pnorm(-1)),
    list(dcauchy, c(3, Inf), pcauchy(-3)),
    list(function(x) x^2 * exp(-x), c(0, Inf), 2),
    list(function(x) floor(3 * x) + x, c(0, 1), 1.5),
    list(function(x) 1 + x + 0.1 * dnorm(x, 0.3137, 1e-7), c(0, 1), 1.6)
  )
  for (case in cases) {
    graph <- new_target(case[[1]], "target", check_region(-Inf, Inf, FALSE))$graph
    holds <- function(from, to) {
      has_mass_in_range(graph, case[[2]], log(case[[3]]) + from, log(case[[3]]) + to)
    }
    expect_true(holds(-Inf, 0.5))
    expect_false(holds(-Inf, -1e-4))
    expect_false(holds(1e-4, 1))
  }
  graph <- new_target(dnorm, "target", check_region(-Inf, Inf, FALSE))$graph
  expect_true(has_mass_in_range(graph, c(0, Inf), log(0.5) - 1e-3, log(0.5) + 1e-3))
})

test_that("a needle cannot hide from the support warning, inside the cut or beyond it", {
  needle <- function(x, at) 0.1 * dnorm(x, at, 1e-6)
  wide <- function(x) dunif(x, -5, 5)
  beyond <- cut_of(find_constant(function(x) 3 * dnorm(x) + needle(x, 50), wide))
  expect_equal(beyond$share, 1 / 31, tolerance = 1e-3)
  # But for the needle, this integrates to 1 where the proposal goes.
  inside <- cut_of(find_constant(function(x) 2 * dnorm(x) + needle(x, 0.3137), dexp))
  expect_equal(inside$share, 1 / 2.1, tolerance = 1e-3)
})
