# rejection_sample() and draw_one(), set-up included.
source("bench/measure.R")

#' Compare 1e6 draws from a pair with vectorised R
#' @inheritParams vectorised_r
#' @inheritParams compare
#' @param peers A named list of further tasks.
compare_pair <- function(work, f, g, rg, M, rate, target, peers = list()) {
  compare(
    paste0(work, ", 1e6 draws"), function() rejection_sample(f, g, rg, M, 1e6),
    c(list("vectorised R" = vectorised_r(f, g, rg, M, rate, 1e6)), peers),
    c(target, rep(NA, length(peers)))
  )
}

compare_pair("Example 1", lab_target, dunif, runif, 2.5, 0.4, 40, list(
  AcceptReject = function() {
    AcceptReject::accept_reject(
      1e6,
      f = lab_target, args_f = list(), xlim = c(0, 1), c = 2.5, warning = FALSE
    )
  },
  SimDesign = function() SimDesign::rejectionSampling(1e6, lab_target, dunif, runif, M = 2.5)
))
compare_pair("Example 2", function(x) dbeta(x, 5, 12), dunif, runif, 3.642867, 0.2745, 40)
compare_pair(
  "Example 3", bimodal_target, function(x) dunif(x, -4, 4), function(n) runif(n, -4, 4),
  24.8, 0.31662, 40
)
beta_proposal <- function(x) dbeta(x, 2, 6)
compare_pair(
  "Beta by rbeta()", beta_target, beta_proposal, function(n) rbeta(n, 2, 6), 1.671808, 0.59815, 20
)
compare_pair(
  "Beta by a sampler not recognised", beta_target, beta_proposal,
  function(n) rev(rbeta(n, 2, 6)), 1.671808, 0.59815, 3
)
compare_pair("Unreadable target", unreadable(lab_target), dunif, runif, 2.5, 0.4, 5)

compare(
  "Example 1, 10 draws", function() rejection_sample(lab_target, dunif, runif, 2.5, 10),
  list("vectorised R, 2e4 draws" = vectorised_r(lab_target, dunif, runif, 2.5, 0.4, 2e4)), 1
)

lab_loop <- function(target_density, proposal_density, proposal_sampler, constant) {
  accepted <- FALSE
  while (!accepted) {
    y <- proposal_sampler(1)
    accepted <- runif(1) < target_density(y) / (constant * proposal_density(y))
  }
  y
}
compare(
  "draw_one()", function() draw_one(lab_target, dunif, runif, 2.5),
  list("the lab's R loop" = function() lab_loop(lab_target, dunif, runif, 2.5)), 1
)
