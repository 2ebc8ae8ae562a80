# rejection_sample() and draw_one(), set-up included unless a call is said to be repeated.
source("bench/measure.R")

#' Compare a pair with vectorised R, at the size of a lab and at a million draws
#' @inheritParams vectorised_r
#' @inheritParams compare
#' @param target Three numbers or `NA`s: the least ratio wanted for a first call at each size, and
#'   for a repeated call at the smaller.
#' @param peers A named list of further tasks that make a million draws.
compare_pair <- function(work, f, g, rg, M, rate, target = c(0.5, 40, 2), peers = list()) {
  ours <- function(n) function() rejection_sample(f, g, rg, M, n)
  in_r <- function(n) list("vectorised R" = vectorised_r(f, g, rg, M, rate, n))
  compare(paste0(work, ", 1e3 draws"), ours(1e3), in_r(1e3), target[1])
  compare(paste0(work, ", 1e3 draws, repeated"), repeated(ours(1e3)), in_r(1e3), target[3])
  compare(
    paste0(work, ", 1e6 draws"), ours(1e6), c(in_r(1e6), peers),
    c(target[2], rep(NA, length(peers))),
    rounds = 5
  )
}

compare_pair("Example 1", lab_target, dunif, runif, 2.5, 0.4, peers = list(
  AcceptReject = function() {
    AcceptReject::accept_reject(
      1e6,
      f = lab_target, args_f = list(), xlim = c(0, 1), c = 2.5, warning = FALSE
    )
  },
  SimDesign = function() SimDesign::rejectionSampling(1e6, lab_target, dunif, runif, M = 2.5)
))
compare_pair("Example 2", function(x) dbeta(x, 5, 12), dunif, runif, 3.642867, 0.2745)
compare_pair(
  "Example 3", bimodal_target, function(x) dunif(x, -4, 4), function(n) runif(n, -4, 4),
  24.8, 0.31662
)
compare_pair("Example 4, uniform proposal", beta_target, dunif, runif, 2.669745, 0.37457)
beta_proposal <- function(x) dbeta(x, 2, 6)
compare_pair(
  "Example 4, beta proposal", beta_target, beta_proposal, function(n) rbeta(n, 2, 6),
  1.671808, 0.59815
)
compare_pair(
  "Example 5", function(x) dnorm(x, 2) / (2 * pnorm(2) - 1), function(x) dunif(x, 0, 4),
  function(n) runif(n, 0, 4), 1.671838, 0.59814
)

# Both sides spend most of a large call in this sampler, which the C++ core cannot stand in for.
from_uniforms <- function(n) {
  logs <- matrix(log(runif(8 * n)), nrow = n)
  (logs[, 1] + logs[, 2]) / rowSums(logs)
}
compare_pair(
  "Example 4, beta made of eight uniforms", beta_target, beta_proposal, from_uniforms,
  1.671808, 0.59815, rep(NA, 3)
)
compare_pair("Unreadable target", unreadable(lab_target), dunif, runif, 2.5, 0.4, c(NA, 5, NA))

compare(
  "Example 1, 10 draws", function() rejection_sample(lab_target, dunif, runif, 2.5, 10),
  list("vectorised R" = vectorised_r(lab_target, dunif, runif, 2.5, 0.4, 10))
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
  "draw_one()", repeated(function() draw_one(lab_target, dunif, runif, 2.5)),
  list("the lab's R loop" = function() lab_loop(lab_target, dunif, runif, 2.5)), 1
)
