# Random vectors and workers.
source("bench/measure.R")

#' A task that makes `n` draws in vectorised R from a uniform proposal on a box
#' @param f A function of two numeric vectors.
#' @param lower,upper Numeric vectors, the corners.
#' @param peak,mass,n Numbers: the greatest value of `f`, its integral, and the draws.
box_in_r <- function(f, lower, upper, peak, mass, n) {
  m <- round(n * peak * prod(upper - lower) / mass)
  function() {
    a <- runif(m, lower[1], upper[1])
    b <- runif(m, lower[2], upper[2])
    kept <- runif(m) < f(a, b) / peak
    cbind(a[kept], b[kept])
  }
}

banana <- function(x) exp(-x[1]^2 / 2 - (x[2] - x[1]^2)^2 / 2)
compare(
  "Banana, 1e6 draws with set-up", function() rdensity(1e6, banana, c(-4, -4), c(4, 18)),
  list("vectorised R" = box_in_r(
    function(a, b) exp(-a^2 / 2 - (b - a^2)^2 / 2), c(-4, -4), c(4, 18), 1, 2 * pi, 1e6
  )),
  target = 10, rounds = 3
)

bell <- function(x) exp(-sum(x^2) / 2)
compare(
  "Bivariate normal, 1e6 draws with set-up", function() rdensity(1e6, bell, c(-4, -4), 4),
  list("vectorised R" = box_in_r(
    function(a, b) exp(-(a^2 + b^2) / 2), c(-4, -4), c(4, 4), 1, 2 * pi, 1e6
  )),
  target = 10, rounds = 3
)

# Both sides fit a t with 4 degrees of freedom at the mode, find the constant, and draw. LearnBayes
# is given twice the Laplace covariance, and just enough proposals for `n` draws.
log_posterior <- function(theta, y) sum(dnorm(y, theta[1], exp(theta[2]), log = TRUE))
y <- sleep$extra
n <- 1e5
by_learnbayes <- function(proposals) {
  fit <- LearnBayes::laplace(log_posterior, c(0, 0), y)
  t <- list(m = fit$mode, var = 2 * fit$var, df = 4)
  log_ratio <- function(theta, y) {
    log_posterior(theta, y) - LearnBayes::dmt(theta, c(t$m), t$var, t$df, log = TRUE)
  }
  log_constant <- optim(fit$mode + 0.1, log_ratio, y = y, control = list(fnscale = -1))$value
  LearnBayes::rejectsampling(log_posterior, t, log_constant, proposals, y)
}
proposals <- round(n * 1e5 / nrow(by_learnbayes(1e5)))
learnbayes <- list(LearnBayes = function() by_learnbayes(proposals))
compare("Posterior by laplace_proposal(), 1e5 draws", function() {
  proposal <- laplace_proposal(log_posterior, c(0, 0), log = TRUE, args = list(y))
  rejection_sample(log_posterior, proposal, n = n, log = TRUE, args = list(y))
}, learnbayes, target = 1, rounds = 3)
compare("Posterior by rdensity(), 1e5 draws", function() {
  rdensity(n, log_posterior, c(-Inf, -Inf), log = TRUE, args = list(y))
}, learnbayes, target = 1, rounds = 3)

# Each value takes a numerical integral. The workers are started beforehand.
costly <- function(x) {
  smoothed <- function(z) dnorm(z, x[1]) * dlogis(x[2], z) * exp(-abs(z))
  integrate(smoothed, -Inf, Inf, rel.tol = 1e-6)$value
}
pool <- parallel::makePSOCKcluster(2)
invisible(parallel::clusterEvalQ(pool, loadNamespace("rejectr")))
on_workers <- function(count) {
  function() {
    future::plan("cluster", workers = pool[seq_len(count)])
    proposal <- t_proposal(c(0, 0), matrix(c(2, 1, 1, 4), 2), 4)
    rejection_sample(costly, proposal, n = 5e4, parallel = TRUE)
  }
}
compare(
  "Costly target on two workers, 5e4 draws", on_workers(2), list("one worker" = on_workers(1)),
  target = 1.7, rounds = 3
)
future::plan("sequential")
parallel::stopCluster(pool)
