# Runs each call of R from C++ with a collection at every allocation, and expects the usual draws.
library(rejectr)
source("tests/testthat/helper-fit.R")
source("tests/testthat/helper-family.R")

# Only the package's compiled code is under test, and R code takes hours under torture.
home <- asNamespace("rejectr")
entry_points <- sub("^_rejectr_", "", names(getDLLRegisteredRoutines("rejectr")$.Call))
torturing <- FALSE
for (name in c(intersect(entry_points, ls(home)), "draw_one")) {
  utils::assignInNamespace(name, ns = home, local({
    entry <- home[[name]]
    function(...) {
      list(...)
      before <- gctorture(torturing)
      on.exit(gctorture(before))
      entry(...)
    }
  }))
}

scalar <- function(x) if (x < 0.5) x else 1 - x
# The error unwinds C++ under torture, but wording it that way would take minutes.
utils::assignInNamespace("abort_rejectr", ns = home, function(kind, ...) {
  stop(errorCondition(kind, class = "rejectr_error"))
})
earlier <- density_sampler(dnorm)
spherical <- home$sampler_state(density_sampler(\(x) (1 + sum(x^2))^-10, rep(-Inf, 10)))
calls <- alist(
  family_sampler(dgamma)(3, c(2, 0.5), rate = 1:3),
  family_sampler(function(x, y) -sum((x - y)^2), log = TRUE)(1, args = list(y = 1:2)),
  family_sampler(unreadable_family(function(x, a) x^a), 0, 1)(1, 2),
  rejection_sample(lab_target, dunif, runif, 2.5, 20),
  rejection_sample(lab_target, dunif, function(n) rev(runif(n)), 2.5, 5),
  rejection_sample(unreadable(lab_target), dunif, runif, 2.5, 5),
  rejection_sample(unreadable(dnorm), dcauchy, unreadable(rcauchy), n = 2, lower = 0),
  rejection_sample(function(x) exp(-sum(x^2)), t_proposal(c(0, 0), diag(2), 5), M = 9, n = 1),
  density_sampler(unreadable(lab_target), 0, 1)(3),
  rdensity(20, scalar, 0, 1),
  rdensity(5, function(x) sum(dnorm(1:3, x, log = TRUE)), log = TRUE),
  rdensity(200, dexp, args = list(rate = 2)),
  density_sampler(lab_target, 0, 1)(200),
  c(earlier(200), density_sampler(function(x) scalar(x), 0, 1)(200)),
  density_sampler(function(x) do.call("scalar", list(x)), 0, 1)(3),
  rdensity(3, function(x) exp(-x[1]^2 - x[2]^2), c(-3, -3), 3),
  rdensity(3, function(x) sum(3 * x - exp(x)), rep(-Inf, 4), log = TRUE),
  tryCatch(rdensity(1, function(x) -sum(x)^2, rep(-Inf, 4), log = TRUE), rejectr_error = class),
  home$evaluate_rows(spherical$envelope$graph, diag(10), 2),
  rejectr::draw_one(lab_target, function(x) dunif(x), function(n) runif(n), 2.5),
  rejection_trace(lab_target, dunif, runif, 2.5, 3, order = "interleaved"),
  tryCatch(rejectr::draw_one(function(x) stop("no"), dunif, runif, 2), rejectr_error = class)
)
invisible(compiler::enableJIT(0))
# An argument picks some of the calls by a pattern.
for (call in calls[grep(c(commandArgs(TRUE), "")[1], calls)]) {
  outcomes <- lapply(c(FALSE, TRUE), function(on) {
    torturing <<- on
    set.seed(1)
    unlist(lapply(eval(call), as.vector))
  })
  stopifnot(identical(outcomes[[1]], outcomes[[2]]))
  cat("ok", deparse1(call), "\n")
}
