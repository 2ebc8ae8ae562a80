# One call for each route through the engine, with the CDF of its draws. `tilt` bends the target.
routes <- function(tilt = 0) {
  f <- function(x) x^(1 + tilt) * (1 - x)^3
  scalar <- function(x) if (x < 1) f(x) else 0
  counts <- function(k) dpois(k, 7 + 7 * tilt)
  beta_density <- function(x) dbeta(x, 1.5, 3)
  beta_draws <- function(n) rbeta(n, 1.5, 3)
  geometric_mass <- function(k) dgeom(k, 0.12)
  geometric_draws <- function(n) rgeom(n, 0.12)
  pair <- function(target, proposal, rproposal) {
    function(n, ...) rejection_sample(target, proposal, rproposal, n = n, ...)
  }
  real <- function(draw) list(draw = draw, cdf = function(q) pbeta(q, 2, 4), discrete = FALSE)
  whole <- function(draw) list(draw = draw, cdf = function(q) ppois(q, 7), discrete = TRUE)
  list(
    uniform = real(pair(f, dunif, runif)),
    native_table = real(pair(f, beta_density, beta_draws)),
    scalar_target = real(pair(scalar, dunif, runif)),
    squeezed_callback = real(pair(f, beta_density, unreadable(beta_draws))),
    checked_native = real(pair(unreadable(f), beta_density, beta_draws)),
    checked_callback = real(pair(unreadable(f), dunif, unreadable(runif))),
    proved_cells = real(density_sampler(f, 0, 1)),
    checked_cells = real(density_sampler(unreadable(f), 0, 1)),
    one_call = real(function(n, ...) rdensity(n, f, 0, 1, ...)),
    whole_native = whole(pair(counts, geometric_mass, geometric_draws)),
    whole_callback = whole(pair(counts, geometric_mass, unreadable(geometric_draws))),
    whole_cells = whole(density_sampler(counts, discrete = TRUE)),
    whole_checked_cells = whole(density_sampler(unreadable(counts), 0, discrete = TRUE))
  )
}

plain_job <- function(n, threads = 1) new_job(n, threads, NULL, FALSE, FALSE)

state_for <- function(n, target, lower, upper, discrete = FALSE) {
  target <- sampler_target(target, lower, upper, FALSE, list(), discrete, NULL, "auto", n)
  new_state(build_envelope(target))
}

# Gives a target the graph of another function, as a fault in the reader would.
misread <- function(target, as) target$graph <- new_target(as, "target", target$region)$graph
