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
  cell <- max(findInterval(fault$x, cells$lo), 1)
  cells$log_upper[cell] <- max(cells$log_upper[cell], fault$value)
  upper <- raised_heights(cells, state$region$discrete, restart)
  cells$log_lower[cell] <- -Inf
  if (restart > 1) cells$log_lower[] <- -Inf
  cells$log_upper <- upper + 0.1 * restart
  state$envelope[c("cells", "widened")] <- list(cell_matrix(cells), TRUE)
}

#' The log heights of cells that each rise to the highest one nearby, further with each restart
#'
#' A cell may only double, or take about an even share of the mass. Else a wide one beside a high
#' one would swamp the rest.
#' @inheritParams cell_widths
#' @inheritParams repair_cells
#' @noRd
raised_heights <- function(cells, discrete, restart) {
  upper <- cells$log_upper
  if (restart == 0) return(upper)
  nearby <- pmax(upper, c(upper[-1], -Inf), c(-Inf, upper[-length(upper)]))
  if (restart > 1) nearby <- stats::ave(nearby, seq_along(upper) %/% 2^restart, FUN = max)
  log_widths <- log(cell_widths(cells, discrete))
  share <- log_sum(upper + log_widths) - log(length(upper)) + min(restart / 2, 2)
  pmin(nearby, pmax(upper + log(2), share - log_widths))
}
