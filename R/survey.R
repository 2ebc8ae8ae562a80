#' Find where a density has its mass, by proof if it can be read and by search if not
#'
#' @param density A `new_density()`.
#' @param region A `check_region()`.
#' @param effort A number: how many draws the cells are meant to serve.
#' @param modes A `check_modes()`, for the search.
#' @return A fault, for `require_survey()`, or a list. Its `cells` has a column for each cell: low
#'   corner, high corner, lower and upper bound on the log density. `log_mass` is two bounds,
#'   `support` the two ends, and `guarantee` a string. A search adds `x` and `log_height`.
#' @noRd
survey_density <- function(density, region, effort = 0, modes = NULL) {
  proof <- if (!is.null(density$formula)) {
    vet_proof(partition_density(density$formula, region, effort), density)
  }
  proof %||% search_density(density, region, effort, modes)
}

#' Accept a partition, or find that the density must be searched instead
#' @param result A partition or a fault.
#' @inheritParams survey_density
#' @return A survey, a fault, or `NULL` after `give_up_proof()`.
#' @noRd
vet_proof <- function(result, density) {
  if (is_fault(result)) return(vet_fault(result, density))
  density$log_scale <- min(result$log_peak, typical_height(result))
  if (length(result$witnesses) > 0) {
    verdict <- question_witnesses(result$witnesses, density)
    if (is_fault(verdict)) return(verdict)
    if (any(verdict > -Inf)) return(give_up_proof(density, doubt_of_nan, NULL))
  }
  result$guarantee <- "proved"
  result
}

doubt_of_nan <- "the bounds on `%s` cannot rule out NaN"

#' The fault of a partition, or `NULL` if it lies with the bounds rather than the density
#' @param fault A fault.
#' @inheritParams survey_density
#' @noRd
vet_fault <- function(fault, density) {
  x <- fault$x
  switch(fault$kind,
    loose = {
      if (length(density$point) == 1) density$suspects <- x
      give_up_proof(
        density, "the bounds on `%s` stay too loose", utils::head(x, length(density$point))
      )
    },
    invalid = {
      verdict <- question_witnesses(x, density)
      if (is_fault(verdict)) verdict else give_up_proof(density, doubt_of_nan, NULL)
    },
    infinite_mass = {
      # Cancellation can make a formula infinite just beside zero, as it does x^3 / (1 - cos(x)).
      cancels <- all(x != 0 & abs(x) < 1e-10)
      if (cancels) give_up_proof(density, "`%s` loses all its digits", x) else fault
    },
    fault
  )
}

#' Ask R about points where the bounds found a density negative or missing
#' @param witnesses A numeric vector, point after point.
#' @inheritParams survey_density
#' @return A fault at the plainest point that R confirms, or else the log density at each.
#' @noRd
question_witnesses <- function(witnesses, density) {
  x <- matrix(witnesses, ncol = length(density$point), byrow = TRUE)
  x <- x[order(rowSums(abs(log(abs(x))))), , drop = FALSE]
  if (ncol(x) == 1) x <- x[, 1]
  heights <- probe_log_density(density, x)
  if (anyNA(heights)) new_fault("invalid", points_at(x, which(is.na(heights))[1])) else heights
}

#' The log of the mass over the length of the support's bulk: a height that ignores poles
#' @param survey A survey.
#' @noRd
typical_height <- function(survey) {
  if (survey$log_peak < 30 || nrow(survey$cells) > 4) return(survey$log_peak)
  cells <- survey$cells
  cells[4, which.max(cells[3, ] + log(cells[2, ] - cells[1, ]))]
}

#' From now on, treat a density as one that cannot be read
#' @inheritParams survey_density
#' @param reason A string in which `%s` stands for the density's argument.
#' @param x A numeric vector, the point concerned. It may be empty.
#' @noRd
give_up_proof <- function(density, reason, x) {
  density$formula <- NULL
  place <- if (length(x) > 0) paste(" near", format_point(x))
  density$reason <- paste0(sprintf(reason, density$arg), place)
  NULL
}

#' A fault like those of the C++ core
#' @param kind A string.
#' @param x A numeric vector, the witness.
#' @noRd
new_fault <- function(kind, x = numeric()) {
  structure(list(kind = kind, x = x, value = 0), class = "rejectr_fault")
}

#' A survey, or the error that its fault stands for
#' @param survey A survey or a fault.
#' @inheritParams survey_density
#' @noRd
require_survey <- function(survey, density) {
  if (!is_fault(survey)) return(survey)
  x <- drop(survey$x)
  if (survey$kind == "invalid") {
    # Calling the function for real raises its own error, or names the value.
    log_density(density, survey$x)
  }
  limits <- "Check the function, or give {.arg lower} and {.arg upper}."
  logs <- "Return the log density, and set {.code log = TRUE}."
  message <- switch(survey$kind,
    no_mass = c(
      "{.arg {density$arg}} is zero everywhere that it was read.",
      i = "Check the function and the limits.",
      i = if (is.null(density$formula)) "If its mass lies in a narrow spike, give {.arg modes}.",
      i = if (!density$log) paste("If it underflows:", logs)
    ),
    infinite_mass = c(
      "{.arg {density$arg}} has infinite mass towards {format_point(x)}.", i = limits
    ),
    beyond_doubles = c(
      "{.arg {density$arg}} has mass towards {format_point(x)} that doubles cannot reach.",
      i = "Its mass may be infinite. If not, sample a transform such as {.code log(x)}.",
      i = limits
    ),
    too_narrow = c(
      "{.arg {density$arg}} is narrower at {format_point(x)} than doubles can resolve.",
      i = "Centre and rescale the variable."
    ),
    overflow = c("{.arg {density$arg}} is infinite or overflows near {format_point(x)}.", i = logs),
    scale = c("{.arg {density$arg}} overflows or underflows near {format_point(x)}.", i = logs),
    invalid = c("{.arg {density$arg}} is not a finite number at {format_point(x)}.", i = limits),
    abort_damaged()
  )
  abort_rejectr("density", message, x = x)
}

#' The log density, from its formula if it has one, since that does not underflow
#' @inheritParams survey_density
#' @param x A numeric vector.
#' @noRd
sharp_log_density <- function(density, region, x) {
  if (is.null(density$formula)) return(probe_log_density(density, x))
  evaluate_formula(density$formula, region, x)
}

#' The width of each cell of a survey in one dimension
#' @param cells A numeric matrix of four rows.
#' @param discrete A flag.
#' @noRd
cell_widths <- function(cells, discrete) cells[2, ] - cells[1, ] + discrete

#' The ends of the cells that hold more than a negligible share of a survey's mass
#' @param survey A survey in one dimension.
#' @inheritParams cell_widths
#' @noRd
bulk_range <- function(survey, discrete) {
  cells <- survey$cells
  range(cells[1:2, cells[4, ] + log(cell_widths(cells, discrete)) > survey$log_mass[2] - 45])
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
