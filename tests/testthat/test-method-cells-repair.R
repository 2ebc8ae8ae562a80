# besselJ() cannot be read, so the envelope comes from a search.
two_modes <- function(x) (dnorm(x) + dnorm(x, 8)) * besselJ(0 * x, 0)

test_that("no repair raises the envelope's mass by much", {
  cases <- list(
    list(two_modes, -Inf, FALSE), list(function(x) dexp(x, 1e3) * besselJ(0 * x, 0), 0, FALSE),
    list(function(k) dpois(k, 7) * besselJ(0 * k, 0), 0, TRUE)
  )
  for (case in cases) {
    f <- case[[1]]
    discrete <- case[[3]]
    state <- new_sampler_state(cells_method, f, case[[2]], Inf, FALSE, list(), discrete, NULL, NULL)
    log_mass <- function() log_sum(cell_log_masses(cells_of(state$envelope), discrete))
    first <- log_mass()
    x <- state$envelope$peak
    for (restart in c(0:3, 8)) {
      repair_cells(state, new_fault("mismatch", x, log(f(x))), restart)
      expect_lt(log_mass() - first, 3)
    }
  }
})

test_that("a run that needs a second repair ends with the right draws", {
  withr::local_seed(1)
  state <- new_sampler_state(cells_method, two_modes, -Inf, Inf, FALSE, list(), FALSE, NULL, NULL)
  repair_cells(state, new_fault("mismatch", 7.3, log(two_modes(7.3))), 1)
  run <- run_method(state, new_job(2e4, NULL, 1e6, FALSE, FALSE))
  expect_draws_from(run$draws, function(q) (pnorm(q) + pnorm(q, 8)) / 2)
})
