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
    state <- state_for(NULL, f, case[[2]], Inf, discrete)
    log_mass <- function() log_sum(cell_log_masses(cells_of(line_envelope(state)), discrete))
    first <- log_mass()
    x <- line_envelope(state)$peak
    for (restart in c(0:3, 8)) {
      state$envelope <- repair_cells(state$envelope, new_fault("mismatch", x, log(f(x))), restart)
      expect_lt(log_mass() - first, 3)
    }
  }
})

test_that("a run that needs a second repair ends with the right draws", {
  withr::local_seed(1)
  state <- state_for(NULL, two_modes, -Inf, Inf)
  state$envelope <- repair_cells(state$envelope, new_fault("mismatch", 7.3, log(two_modes(7.3))), 1)
  run <- run_method(state, new_job(2e4, NULL, 1e6, FALSE, FALSE))
  expect_draws_from(run$draws, function(q) (pnorm(q) + pnorm(q, 8)) / 2)
})
