#' Find where a density has its mass, by proof if it can be read and by search if not
#'
#' @param target A `new_target()`.
#' @param region A `check_region()`.
#' @param planned_draws A number: how many draws the cells are meant to serve.
#' @param modes A `check_modes()`, for the search.
#' @param hints A numeric vector of further points for the search to visit.
#' @return A fault, for `require_envelope()`, or a list. `cells_of()` and `atoms_of()` give its
#'   parts, `log_mass` is two bounds, `support` the two ends, and `guarantee` a string. A search
#'   adds `x` and `log_height`.
#' @noRd
find_envelope <- function(target, region, planned_draws = 0, modes = NULL, hints = NULL) {
  proof <- if (!is.null(target$graph)) {
    confirm_proof(partition_graph(graph_on(target, region), planned_draws), target)
  }
  proof %||% search_density(target, region, planned_draws, modes, hints)
}

#' An envelope, or the error that its fault stands for
#' @param envelope An envelope or a fault.
#' @inheritParams find_envelope
#' @noRd
require_envelope <- function(envelope, target) {
  if (is_fault(envelope)) abort_fault(envelope, target) else envelope
}

#' Accept a partition, or find that the density must be searched instead
#' @param result A partition or a fault.
#' @inheritParams find_envelope
#' @return An envelope, a fault, or `NULL` after `give_up_proof()`.
#' @noRd
confirm_proof <- function(result, target) {
  if (is_fault(result)) return(confirm_fault(result, target))
  target$log_scale <- result$log_peak
  if (result$log_peak >= 30 && length(target$point) == 1) {
    # A peak this high may be a pole, which is no measure of the other values.
    cells <- cells_of(result)
    heaviest <- which.max(cells$log_lower + log(cell_widths(cells, FALSE)))
    target$log_scale <- min(result$log_peak, cells$log_upper[heaviest])
  }
  if (length(result$witnesses) > 0) {
    verdict <- question_witnesses(result$witnesses, target)
    if (is_fault(verdict)) return(verdict)
    if (any(verdict > -Inf)) return(give_up_proof(target, doubt_of_nan, NULL))
  }
  result
}

doubt_of_nan <-  "the bounds on `%s` cannot rule out NaN"

#' The fault of a partition, or `NULL` if it lies with the bounds rather than the density
#' @param fault A fault.
#' @inheritParams find_envelope
#' @noRd
confirm_fault <- function(fault, target) {
  x <- fault$x
  switch(fault$kind,
    loose = {
      if (length(target$point) == 1) target$suspects <- x
      give_up_proof(
        target, "the bounds on `%s` stay too loose", utils::head(x, length(target$point))
      )
    },
    invalid = {
      verdict <- question_witnesses(x, target)
      if (is_fault(verdict)) verdict else give_up_proof(target, doubt_of_nan, NULL)
    },
    infinite_mass = {
      # Cancellation can make a formula infinite just beside zero, as it does x^3 / (1 - cos(x)).
      cancels <- all(x != 0 & abs(x) < 1e-10)
      if (cancels) give_up_proof(target, "`%s` loses all its digits", x) else fault
    },
    fault
  )
}

#' Ask R about points where the bounds found a density negative or missing
#' @param witnesses A numeric vector, point after point.
#' @inheritParams find_envelope
#' @return A fault at the plainest point that R confirms, or else the log density at each.
#' @noRd
question_witnesses <- function(witnesses, target) {
  x <- matrix(witnesses, ncol = length(target$point), byrow = TRUE)
  x <- x[order(rowSums(abs(log(abs(x))))), , drop = FALSE]
  if (ncol(x) == 1) x <- x[, 1]
  heights <- probe_log_density(target, x)
  if (anyNA(heights)) new_fault("invalid", points_at(x, which(is.na(heights))[1])) else heights
}
