trace_by_hand <- function(target, proposal, rproposal, M, n, order) {
  y <- u <- numeric(n)
  if (order == "uniforms_first") u <- runif(n)
  if (order != "interleaved") y <- rproposal(n)
  if (order == "proposals_first") u <- runif(n)
  for (i in seq_len(if (order == "interleaved") n else 0)) {
    y[i] <- rproposal(1)
    u[i] <- runif(1)
  }
  p_accept <- target(y) / (M * proposal(y))
  data.frame(y = as.numeric(y), u, p_accept, height = u * M * proposal(y), accepted = u < p_accept)
}

orders <- c("proposals_first", "uniforms_first", "interleaved")

test_that("each order matches the code written by hand, value for value", {
  problems <- list(
    list(lab_target, dunif, runif, 2.5),
    list(unreadable(dnorm), dcauchy, unreadable(rcauchy), 1.6),
    list(function(x) dbeta(x, 2.7, 6.3), function(x) dbeta(x, 2, 6), function(n) rbeta(n, 2, 6), 2),
    list(function(k) dpois(k, 3), function(k) dgeom(k, 0.25), function(n) rgeom(n, 0.25), 3)
  )
  for (problem in problems) {
    for (order in orders) {
      run <- function(trace) {
        withr::local_seed(5, .rng_kind = if (order == orders[2]) "L'Ecuyer-CMRG" else "default")
        list(c(do.call(trace, c(problem, n = 200, order = order))), globalenv()$.Random.seed)
      }
      expect_identical(run(rejection_trace), run(trace_by_hand))
    }
  }
})

test_that("an interleaved trace holds the tries of draw_one()", {
  set.seed(7416)
  trace <- rejection_trace(lab_target, dunif, function() runif(1), 2.5, 99, order = "interleaved")
  set.seed(7416)
  draws <- replicate(sum(trace$accepted), draw_one(lab_target, dunif, runif, 2.5))
  expect_identical(trace$y[trace$accepted], draws)
})

test_that("accepted values follow the target, unless M is a little too small", {
  set.seed(1)
  trace <- rejection_trace(lab_target, dunif, runif, n = 2e5)
  expect_draws_from(trace$y[trace$accepted], lab_cdf)
  expect_equal(attr(trace, "report")$M, 135 / 64, tolerance = 1e-3)
  expect_identical(guarantee(trace), "proved")

  warning <- expect_warning(
    trace <- rejection_trace(lab_target, dunif, runif, 1.9, 2e5),
    class = "rejectr_envelope_warning"
  )
  expect_equal(warning$smallest_M, 135 / 64, tolerance = 1e-3)
  expect_identical(trace$p_accept, lab_target(trace$y) / 1.9)
  expect_failure(expect_draws_from(trace$y[trace$accepted], lab_cdf))
})

test_that("the expected rate is the true one", {
  expected <- function(...) {
    attr(suppressWarnings(rejection_trace(..., n = 0)), "report")$expected_rate
  }
  near <- function(rate, truth) expect_equal(rate, truth, tolerance = 2e-3)
  near(expected(lab_target, dunif, runif, 2.5), 0.4)
  near(expected(unreadable(lab_target), function(x) 5, runif, 0.5), 0.4)
  cut_off <- integrate(function(x) pmin(lab_target(x), 1), 0, 1)$value
  near(expected(lab_target, dunif, runif, 1), cut_off)
  near(expected(dnorm, dcauchy, rcauchy, 2, lower = 1), pnorm(-1) / 2)
  near(expected(dnorm, dcauchy, unreadable(rcauchy), 2, upper = 1), pnorm(1) / 2)
  near(expected(dnorm, function(x) exp(-x), unreadable(rexp), 1, lower = 0), 0.5)
  pole <- function(x) dgamma(x, 0.5, 2)
  near(expected(pole, function(x) dgamma(x, 0.5), function(n) rgamma(n, 0.5), 2), 0.5)
  poisson <- function(k) dpois(k, 3)
  near(expected(poisson, function(k) dgeom(k, 0.25), function(n) rgeom(n, 0.25), 3), 1 / 3)
})

test_that("limits reject what lies outside them, without calling the target there", {
  set.seed(1)
  right_tail <- function(x) if (x < 1) stop("outside") else dnorm(x)
  trace <- rejection_trace(right_tail, dcauchy, rcauchy, 2, 2e4, lower = 1)
  expect_true(all(trace$p_accept[trace$y < 1] == 0))
  expect_identical(trace$height, trace$u * 2 * dcauchy(trace$y))
  expect_draws_from(trace$y[trace$accepted], function(q) 1 - pnorm(-q) / pnorm(-1))
})

test_that("logarithms and further arguments give the same verdicts", {
  set.seed(1)
  plain <- rejection_trace(dbeta, "dunif", "runif", 2.5, 300, args = list(2, 4))
  set.seed(1)
  tiny <- function(x) log(lab_target(x)) - 5000
  logs <- rejection_trace(tiny, function(x) 0, runif, log(2.5) - 5000, 300, log = TRUE)
  expect_identical(logs$accepted, plain$accepted)
  expect_equal(logs$p_accept, plain$p_accept)
  expect_equal(logs$height + 5000, log(plain$height))
})

test_that("random vectors make a matrix column", {
  square <- function(n) cbind(a = runif(n, -1, 1), b = runif(n, -1, 1))
  disc <- function(x) sum(x^2) < 1
  for (order in orders[-2]) {
    set.seed(1)
    trace <- rejection_trace(disc, function(x) 1, square, 1, 3000, order = order)
    expect_identical(colnames(trace$y), c("a", "b"))
    expect_identical(trace$accepted, rowSums(trace$y^2) < 1)
    expect_uniform(rowSums(trace$y[trace$accepted, ]^2))
    expect_identical(guarantee(trace), "proved")
  }
})

test_that("a peak that the search missed is reported once a proposal lands on it", {
  set.seed(1)
  first <- runif(1)
  hidden <- unreadable(function(x) 1 + 4 * (abs(x - first) < 1e-9))
  set.seed(1)
  warning <- expect_warning(rejection_trace(hidden, dunif, runif, 2, 5), "too small")
  expect_equal(warning$smallest_M, 5, tolerance = 1e-3)
})

test_that("rates and guarantees follow the rows that are kept", {
  set.seed(7416)
  trace <- rejection_trace(lab_target, dunif, runif, 2.5, 100, order = "interleaved")
  expect_s3_class(trace, "data.frame")
  expect_identical(acceptance_rate(head(trace, 3)), 1 / 3)
  expect_identical(acceptance_rate(trace[0, ]), NA_real_)
  expect_identical(guarantee(head(trace)), "proved")
  expect_error(acceptance_rate(trace["y"]), class = "rejectr_argument_error")
  expect_error(guarantee(trace["y"]), class = "rejectr_argument_error")
  expect_identical(dim(rejection_trace(lab_target, dunif, runif, 2.5, 0)), c(0L, 5L))
  expect_identical(dim(rejection_trace(lab_target, dunif, runif, 2.5, 1)), c(1L, 5L))
})

test_that("only a bad M is forgiven", {
  expect_warning(rejection_trace(dcauchy, dnorm, rnorm, 10, 10), "No finite")
  expect_error(rejection_trace(dcauchy, dnorm, rnorm, n = 10), class = "rejectr_envelope_error")
  expect_error(rejection_trace(dnorm, dcauchy, rnorm, 2, 10), class = "rejectr_proposal_error")
  expect_error(rejection_trace(log, dunif, runif, 2, 10), class = "rejectr_density_error")
  expect_error(rejection_trace(dunif, dunif, runif, 2, 1e9), class = "rejectr_limit_error")
  expect_error(rejection_trace(dunif, dunif, runif, 2), "`n`", class = "rejectr_argument_error")
  expect_error(rejection_trace(dunif, dunif, runif, 2, 5, order = "u"), "order")
})
