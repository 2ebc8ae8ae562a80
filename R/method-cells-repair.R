#' Cells that cover the value that broke the last ones
#' @param envelope An envelope.
#' @param fault A `"mismatch"` fault.
#' @param restart A number: how many restarts came before.
#' @noRd
repair_cells <- function(envelope, fault, restart) {
  target <- envelope$target
  was_proved <- envelope$guarantee == "proved"
  if (was_proved) distrust_bounds(target, fault$x)
  # Repeated breaks mean detail too fine for the search, so it looks harder and leaves more room.
  rebuilt <- build_envelope(guide_search(target, target$planned_draws * 4, fault$x))
  if (was_proved) return(rebuilt)
  if (fault$value == Inf) abort_fault(new_fault("infinite_mass", fault$x), target)
  parts <- rebuilt$parts
  cells <- cells_of(parts)
  cell <- max(findInterval(fault$x, cells$lo), 1)
  cells$log_upper[cell] <- max(cells$log_upper[cell], fault$value)
  upper <- raised_heights(cells, target$region$discrete, restart)
  cells$log_lower[cell] <- -Inf
  if (restart > 1) cells$log_lower[] <- -Inf
  cells$log_upper <- upper + 0.1 * restart
  parts[c("cells", "widened")] <- list(cell_matrix(cells), TRUE)
  cell_envelope(target, parts)
}

#' The log heights of cells that each rise to the highest one nearby, further with each restart
#'
#' A cell may only double, or take about an even share of the mass. Else a wide one beside a high
#' one would swamp the rest.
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
