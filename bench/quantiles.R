# qdensity() against the numerical inversion of UNU.RAN, whose default error is also 1e-10.
source("bench/measure.R")

densities <- list(
  "Lab target" = list(f = lab_target, lower = 0, upper = 1, centre = 0.25),
  "Bimodal" = list(f = bimodal_target, lower = -4, upper = 4, centre = -1.75),
  "Normal" = list(f = function(x) exp(-x^2 / 2), lower = -Inf, upper = Inf, centre = 0),
  "Cauchy" = list(f = function(x) 1 / (1 + x^2), lower = -Inf, upper = Inf, centre = 0)
)

set.seed(1)
p <- runif(1e6)
for (name in names(densities)) {
  d <- densities[[name]]
  ours <- function() density_sampler(d$f, d$lower, d$upper)
  theirs <- function() Runuran::pinv.new(d$f, lb = d$lower, ub = d$upper, center = d$centre)
  sampler <- ours()
  generator <- theirs()
  stopifnot(max(abs(pdensity(Runuran::uq(generator, p), sampler) - p)) < 1e-9)
  compare(
    paste0(name, ", built, 1e6 quantiles"), function() qdensity(p, sampler),
    list("Runuran PINV" = function() Runuran::uq(generator, p)), 0.5
  )
  compare(
    paste0(name, ", set-up and 1 quantile"), function() qdensity(0.3, ours()),
    list("Runuran PINV" = function() Runuran::uq(theirs(), 0.3)),
    rounds = 5
  )
}
