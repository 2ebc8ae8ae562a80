# Posteriors against MCMCpack, for 1e4 effective draws, with all set-up.
source("bench/measure.R")

n <- 1e4

#' Time `rdensity()` against a chain. Its time is scaled to make its least effective size `n`.
#' @param work A string.
#' @param log_posterior A function.
#' @param lower A numeric vector.
#' @param chain A function of no arguments that returns an `mcmc` object.
#' @param target A number, the least ratio wanted, or `NA`.
compare_chain <- function(work, log_posterior, lower, chain, target) {
  stopifnot(guarantee(density_sampler(log_posterior, lower, log = TRUE)) == "proved")
  effective <- min(coda::effectiveSize(chain()))
  ours <- function() rdensity(n, log_posterior, lower, log = TRUE)
  ms <- 1e3 * median_seconds(list(ours, chain), 3)
  record(work, "MCMCpack", ms[1], ms[2] * n / effective, target)
}

set.seed(1)
formula <- low ~ age + lwt + factor(race) + smoke + ptl + ht + ui + ftv
births <- model.matrix(formula, MASS::birthwt)
compare_chain(
  "Logit of birthwt, 10 coefficients",
  function(b) sum(dbinom(MASS::birthwt$low, 1, plogis(births %*% b), log = TRUE)) - sum(b^2) / 50,
  rep(-Inf, 10),
  function() MCMCpack::MCMClogit(formula, MASS::birthwt, mcmc = 1e5, tune = 0.75, B0 = 1 / 25), 5
)

formula <- Days ~ (Eth + Sex + Age + Lrn)^2 - Age:Lrn
pupils <- model.matrix(formula, MASS::quine)
compare_chain(
  "Poisson regression of quine, 16 coefficients",
  function(b) sum(dpois(MASS::quine$Days, exp(pupils %*% b), log = TRUE)) - sum(b^2) / 50,
  rep(-Inf, 16),
  function() MCMCpack::MCMCpoisson(formula, MASS::quine, mcmc = 1e5, tune = 0.6, B0 = 1 / 25), 5
)

women <- transform(MASS::Pima.tr, type = as.numeric(type == "Yes"))
signed <- (2 * women$type - 1) * model.matrix(type ~ ., women)
compare_chain(
  "Probit of Pima.tr, 8 coefficients",
  function(b) sum(pnorm(signed %*% b, log.p = TRUE)) - sum(b^2) / 200, rep(-Inf, 8),
  function() MCMCpack::MCMCprobit(type ~ ., women, mcmc = 4e4, B0 = 1 / 100), NA
)

formula <- medv ~ crim + zn + nox + rm + dis + tax + ptratio + lstat
towns <- model.matrix(formula, MASS::Boston)
compare_chain(
  "Linear regression of Boston, 9 coefficients and sigma",
  function(p) sum(dnorm(MASS::Boston$medv, towns %*% p[1:9], p[10], log = TRUE)) - log(p[10]),
  c(rep(-Inf, 9), 0), function() MCMCpack::MCMCregress(formula, MASS::Boston, mcmc = n), 0.5
)
