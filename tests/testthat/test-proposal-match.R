test_that("a recognised sampler is refused wherever it differs from its density", {
  refused <- function(proposal, rproposal, evidence) {
    pair <- new_pair(proposal, proposal, rproposal)
    expect_error(match_proposal(pair, 10), evidence, class = "rejectr_proposal_error")
  }
  refused(dunif, function(n) runif(n, 0, 1.001), "It can draw x = 1.001")
  refused(dunif, function(n) runif(n, 0, 0.999), "It never draws x = 1")
  refused(dnorm, function(n) rnorm(n, 0, 1.00001), "another shape")
  refused(function(x) dbeta(x, 1, 1.0001), runif, "another shape")
  refused(function(k) dpois(k, 3), function(n) rpois(n, 3.001), "another shape")
})

test_that("a density may differ from its sampler's by a factor, or beyond the limits", {
  matched <- function(...) expect_type(match_proposal(new_pair(...), 10)$native, "list")
  matched(dnorm, function(x) 1e9 * exp(-x^2 / 2), rnorm)
  matched(dnorm, function(x) dnorm(x) * (x > 0), rnorm, lower = 0)
})
