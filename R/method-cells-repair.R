#' Rebuild a sampler's cells so that they cover the value that broke them
#' @param state A `new_sampler_state()`.
#' @param fault A `"mismatch"` fault.
#' @param restart A number: how many restarts came before.
#' @noRd
repair_cells <- function(state, fault, restart) {
  was_proved <- state$envelope$guarantee == "proved"
  if (was_proved) distrust_bounds(state$target, fault$x)
  state$modes <- rbind(state$modes, fault$x)
  # Repeated breaks mean detail too fine for the search, so it looks harder and leaves more room.
  state$planned_draws <- state$planned_draws * 4
  build_cells(state)
  if (was_proved) return(invisible())
  if (fault$value == Inf) abort_fault(new_fault("infinite_mass", fault$x), state$target)
  cells <- cells_of(state$envelope)
  upper <- cells$log_upper
  if (restart > 0) upper <- pmax(upper, c(upper[-1], -Inf), c(-Inf, upper[-length(upper)]))
  cell <- max(findInterval(fault$x, cells$lo), 1)
  upper[cell] <- max(upper[cell], fault$value)
  if (restart > 1) {
    # Each cell rises to the highest one nearby, in stretches that grow with each restart. None may
    # take more than a share of the mass, or a wide one would swamp the rest.
    log_widths <- log(cell_widths(cells, state$region$discrete))
    raised <- stats::ave(upper, seq_along(upper) %/% 2^restart, FUN = max)
    most_mass <- log_sum(upper + log_widths) - log(length(upper)) + min(restart / 2, 2)
    upper <- pmax(upper, pmin(raised, most_mass - log_widths))
  }
  cells$log_lower[cell] <- -Inf
  if (restart > 1) cells$log_lower[] <- -Inf
  cells$log_upper <- upper + 0.1 * restart
  state$envelope[c("cells", "widened")] <- list(cell_matrix(cells), TRUE)
}
