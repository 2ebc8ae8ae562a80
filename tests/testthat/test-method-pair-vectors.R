test_that("M is proved for a box, a normal and a t", {
  quartic <- function(x) exp(-sum(x^4) - x[1] * x[2])
  tilted <- matrix(c(2, 1, 1, 3), 2)
  boxes <- list(
    square_draws,
    function(n) cbind(runif(n, -1, 1), runif(n, -1, 1)),
    function() stats::runif(2, c(-1, -1), 1)
  )
  set.seed(1)
  for (rproposal in boxes) {
    x <- rejection_sample(in_disc, function(x) 1 / 4, rproposal, n = 3000)
    expect_identical(guarantee(x), "proved")
    expect_uniform(rowSums(x^2))
  }
  for (proposal in list(normal_proposal(c(0.3, 0), tilted), t_proposal(c(0.3, 0), tilted, 4))) {
    x <- rejection_sample(bell, proposal, n = 1e4)
    expect_identical(guarantee(x), "proved")
    expect_normal_rows(x)
    ratio <- function(x) log(quartic(x)) - log_proposal(proposal, t(x))
    starts <- matrix(rnorm(40), 2)
    top <- max(apply(starts, 2, \(x) optim(x, ratio, control = list(fnscale = -1))$value))
    expect_equal(find_constant(quartic, proposal), exp(top), tolerance = 1e-3)
    expect_identical(guarantee(check_envelope(quartic, proposal, 1.01 * exp(top))), "proved")
  }
})

test_that("a proof finds the needle that makes M too small", {
  needle <- function(x) bell(x) + 50 * bell(1e6 * (x - c(1.234, -0.567)))
  expect_error(
    rejection_sample(needle, t_proposal(c(0, 0), 1, 4), M = 9, n = 10),
    class = "rejectr_envelope_error"
  )
})

test_that("a pair that has no proof says why", {
  reason <- function(...) {
    x <- rejection_sample(..., n = 10)
    expect_identical(guarantee(x), "checked")
    attr(x, "report")$reason
  }
  in_triangle <- function(n) t(apply(matrix(runif(2 * n), 2), 2, sort))
  set.seed(2)
  expect_match(reason(bell, t_proposal(numeric(9), 1, 4)), "too many dimensions")
  expect_match(reason(unreadable(bell), t_proposal(c(0, 0), 1, 4)), "cannot be read")
  ordered <- function(x) exp(x[1] - x[2]) * (x[1] < x[2] && x[1] > 0 && x[2] < 1)
  expect_match(reason(ordered, function(x) 2, in_triangle), "support")
})
