#' Find where a density has its mass, by proof if it can be read and by search if not
#'
#' @param target A `new_target()`.
#' @param region A `check_region()`.
#' @param planned_draws A number: how many draws the cells are meant to serve.
#' @param modes A `check_modes()`, for the search.
#' @return A fault, for `require_envelope()`, or a list. Its `cells` has a column for each cell: low
#'   corner, high corner, lower and upper bound on the log density. `log_mass` is two bounds,
#'   `support` the two ends, and `guarantee` a string. A search adds `x` and `log_height`.
#' @noRd
find_envelope <- function(target, region, planned_draws = 0, modes = NULL) {
  proof <- if (!is.null(target$formula)) {
    confirm_proof(partition_density(target$formula, region, planned_draws), target)
  }
  proof %||% search_density(target, region, planned_draws, modes)
}

#' Accept a partition, or find that the density must be searched instead
#' @param result A partition or a fault.
#' @inheritParams find_envelope
#' @return An envelope, a fault, or `NULL` after `give_up_proof()`.
#' @noRd
confirm_proof <- function(result, target) {
  if (is_fault(result)) return(confirm_fault(result, target))
  target$log_scale <- min(result$log_peak, typical_height(result))
  if (length(result$witnesses) > 0) {
    verdict <- question_witnesses(result$witnesses, target)
    if (is_fault(verdict)) return(verdict)
    if (any(verdict > -Inf)) return(give_up_proof(target, doubt_of_nan, NULL))
  }
  result$guarantee <- "proved"
  result
}

doubt_of_nan <- "the bounds on `%s` cannot rule out NaN"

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

#' The log of the mass over the length of the support's bulk: a height that ignores poles
#' @param envelope An envelope.
#' @noRd
typical_height <- function(envelope) {
  if (envelope$log_peak < 30 || nrow(envelope$cells) > 4) return(envelope$log_peak)
  cells <- envelope$cells
  cells[4, which.max(cells[3, ] + log(cells[2, ] - cells[1, ]))]
}

#' From now on, treat a density as one that cannot be read
#' @inheritParams find_envelope
#' @param reason A string in which `%s` stands for the density's argument.
#' @param x A numeric vector, the point concerned. It may be empty.
#' @noRd
give_up_proof <- function(target, reason, x) {
  target$formula <- NULL
  place <- if (length(x) > 0) paste(" near", format_point(x))
  target$reason <- paste0(sprintf(reason, target$arg), place)
  NULL
}

#' A fault like those of the C++ core
#' @param kind A string.
#' @param x A numeric vector, the witness.
#' @noRd
new_fault <- function(kind, x = numeric()) {
  structure(list(kind = kind, x = x, value = 0), class = "rejectr_fault")
}

#' An envelope, or the error that its fault stands for
#' @param envelope An envelope or a fault.
#' @inheritParams find_envelope
#' @noRd
require_envelope <- function(envelope, target) {
  if (!is_fault(envelope)) return(envelope)
  x <- drop(envelope$x)
  if (envelope$kind == "invalid") {
    # Calling the function for real raises its own error, or names the value.
    log_density(target, envelope$x)
  }
  limits <- "Check the function, or give {.arg lower} and {.arg upper}."
  logs <- "Return the log density, and set {.code log = TRUE}."
  message <- switch(envelope$kind,
    no_mass = c(
      "{.arg {target$arg}} is zero everywhere that it was read.",
      i = "Check the function and the limits.",
      i = if (is.null(target$formula)) "If its mass lies in a narrow spike, give {.arg modes}.",
      i = if (!target$log) paste("If it underflows:", logs)
    ),
    infinite_mass = c(
      "{.arg {target$arg}} has infinite mass towards {format_point(x)}.", i = limits
    ),
    beyond_doubles = c(
      "{.arg {target$arg}} has mass towards {format_point(x)} that doubles cannot reach.",
      i = "Its mass may be infinite. If not, sample a transform such as {.code log(x)}.",
      i = limits
    ),
    too_narrow = c(
      "{.arg {target$arg}} is narrower at {format_point(x)} than doubles can resolve.",
      i = "Centre and rescale the variable."
    ),
    overflow = c("{.arg {target$arg}} is infinite or overflows near {format_point(x)}.", i = logs),
    scale = c("{.arg {target$arg}} overflows or underflows near {format_point(x)}.", i = logs),
    invalid = c("{.arg {target$arg}} is not a finite number at {format_point(x)}.", i = limits),
    abort_damaged()
  )
  abort_rejectr("density", message, x = x)
}

#' The log density, from its formula if it has one, since that does not underflow
#' @inheritParams find_envelope
#' @param x A numeric vector.
#' @noRd
exact_log_density <- function(target, region, x) {
  if (is.null(target$formula)) return(probe_log_density(target, x))
  evaluate_formula(target$formula, region, x)
}

#' The width of each cell of an envelope in one dimension
#' @param cells A numeric matrix of four rows.
#' @param discrete A flag.
#' @noRd
cell_widths <- function(cells, discrete) cells[2, ] - cells[1, ] + discrete

#' The ends of the cells that hold more than a negligible share of an envelope's mass
#' @param envelope An envelope in one dimension.
#' @inheritParams cell_widths
#' @noRd
bulk_range <- function(envelope, discrete) {
  cells <- envelope$cells
  range(cells[1:2, cells[4, ] + log(cell_widths(cells, discrete)) > envelope$log_mass[2] - 45])
}

#' Points at the same shares of the way across every cell, cell by cell
#' @inheritParams cell_widths
#' @param shares A numeric vector between 0 and 1.
#' @noRd
across_cells <- function(cells, shares, discrete) {
  offsets <- shares * rep(cell_widths(cells, discrete), each = length(shares))
  x <- rep(cells[1, ], each = length(shares)) + if (discrete) floor(offsets) else offsets
  pmin.int(x, rep(cells[2, ], each = length(shares)))
}

#' The logarithm of a sum, from the logarithms of its terms
#' @param terms A numeric vector.
#' @noRd
log_sum <- function(terms) {
  top <- max(terms, -Inf)
  if (is.finite(top)) top + log(sum(exp(terms - top))) else top
}
