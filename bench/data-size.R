# A proof and 1e4 draws from a sum over data, against 1,500 evaluations of the function in R.
source("bench/measure.R")

#' Log densities of one variable, or two, that each sum over `n` observations
#' @param n A number.
sums_over <- function(n) {
  z <- rnorm(n)
  y <- 1 + 2 * z + rnorm(n)
  wide <- rcauchy(n, 2)
  size <- rgamma(n, 2.5)
  count <- rpois(n, exp(z / 2))
  hit <- rbinom(n, 1, plogis(z))
  design <- cbind(1, z)
  list(
    "Normal mean" = function(m) sum(dnorm(y, m, log = TRUE)),
    "Least squares" = function(b) -sum((y - 1 - b * z)^2) / 2,
    "Cauchy location" = function(m) -sum(log(1 + (wide - m)^2)),
    "t regression" = function(b) sum(dt(y - 1 - b * z, 4, log = TRUE)),
    "Poisson regression" = function(b) sum(count * b * z - exp(b * z)),
    "Logistic regression" = function(b) sum(dbinom(hit, 1, plogis(b * z), log = TRUE)),
    "Gamma shape" = function(a) sum(dgamma(size, exp(a), log = TRUE)) + dnorm(a, log = TRUE),
    "Kernel mixture" = function(x) log(mean(dnorm(x, z, 0.1))),
    "Least squares in two variables" = function(b) -sum((y - design %*% b)^2) / 2
  )
}

#' Draws from a sampler that has to be proved
#' @param f A function.
#' @param dimension A number.
proved_draws <- function(f, dimension) {
  sampler <- density_sampler(f, rep(-Inf, dimension), log = TRUE)
  stopifnot(guarantee(sampler) == "proved")
  sampler(1e4)
}

set.seed(1)
for (n in c(1e4, 1e6)) {
  targets <- sums_over(n)
  for (work in names(targets)) {
    f <- targets[[work]]
    point <- if (endsWith(work, "two variables")) c(1, 2) else 1
    tasks <- list(function() proved_draws(f, length(point)), function() f(point))
    ms <- 1e3 * median_seconds(tasks, rounds = if (n < 1e6) 3 else 1)
    record(
      sprintf("%s, 1e%d observations", work, log10(n)), "1,500 evaluations in R",
      ms[1], 1500 * ms[2], if (length(point) == 1) 1 else NA
    )
  }
}

# The whole process, with R and the data. It needs Linux's /proc.
if (file.exists("/proc/self/status")) {
  peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
  megabytes <- as.numeric(gsub("\\D", "", peak)) / 1024
  record("Sums over 1e6 observations", "500 MB in all", megabytes, 500, 1, "MB")
}
