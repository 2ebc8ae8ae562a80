# family_sampler(), where each draw has its own parameters.
source("bench/measure.R")

set.seed(1)
n <- 1e5
y <- rpois(n, 5)
mu <- rnorm(n, 1)
effect <- function(x, y, mu) y * x - exp(x) - (x - mu)^2 / 2
reffect <- family_sampler(effect, log = TRUE)

# armspp would take a minute for them all, so each rival is timed on a share of the draws.
per_draw <- function(work, ours, peers, counts, target) {
  micros <- 1e6 * median_seconds(c(list(ours), peers), 5) / counts
  invisible(Map(record, work, names(peers), micros[1], micros[-1], target, "us"))
}
few <- 1:500
arms_effect <- function(i) {
  armspp::arms(length(i), effect, -20, 20, arguments = list(y = y[i], mu = mu[i]))
}

per_draw(
  "Poisson random effects, a draw of 1e5", function() reffect(n, y, mu),
  list(armspp = function() arms_effect(few)), c(n, length(few)), 100
)
# armspp spends most of its time passing `arguments`, which a loop can avoid.
per_draw(
  "Poisson random effects, a call for each draw", function() for (i in few) reffect(1, y[i], mu[i]),
  list(
    armspp = function() for (i in few) arms_effect(i),
    "armspp, by closure" = function() {
      for (i in few) armspp::arms(1, function(x) effect(x, y[i], mu[i]), -20, 20)
    }
  ),
  length(few), c(20, NA)
)

rtnorm <- family_sampler(dnorm, lower = 0)
centres <- rnorm(n)
compare(
  "Normals above zero, 1e5 means", function() rtnorm(n, centres),
  list(truncnorm = function() truncnorm::rtruncnorm(n, 0, Inf, centres)), 0.1
)

link_family <- function(inverse) {
  target <- function(x, y, mu) dbinom(y, 10, inverse(x), log = TRUE) - (x - mu)^2 / 2
  family_sampler(target, log = TRUE)
}
rlogit <- link_family(plogis)
rcloglog <- link_family(function(x) 1 - exp(-exp(x)))
successes <- pmin(y, 10)
per_draw(
  "Cloglog random effects, a draw of 1e5", function() rcloglog(n, successes, mu),
  list("the same with a logit" = function() rlogit(n, successes, mu)), c(n, n), 0.5
)

gig <- function(x, p) (p - 1) * log(x) - (x + 2 / x) / 2
rgig <- family_sampler(gig, lower = 0, log = TRUE)
p <- runif(1e4, -3, 1)
per_draw(
  "Not log-concave (GIG), a draw of 1e4", function() rgig(length(p), p),
  list("a loop of rdensity(1)" = function() {
    for (i in few) rdensity(1, gig, 0, log = TRUE, args = list(p = p[i]))
  }),
  c(length(p), length(few)), NA
)
