# An envelope keeps its cells and atoms in the matrices of the stored format. Only this file knows
# their rows.

#' The cells of an envelope
#' @param envelope An envelope.
#' @return A list of the corners `lo` and `hi`, which are points, and the bounds `log_lower` and
#'   `log_upper` on the density.
#' @noRd
cells_of <- function(envelope) {
  rows <- envelope$cells
  d <- length(envelope$peak)
  corner <- function(axes) if (d == 1) rows[axes, ] else t(rows[axes, , drop = FALSE])
  list(
    lo = corner(1:d), hi = corner(d + 1:d), log_lower = rows[2 * d + 1, ],
    log_upper = rows[2 * d + 2, ]
  )
}

#' The matrix that an envelope of one variable keeps
#' @param cells A `cells_of()`.
#' @noRd
cell_matrix <- function(cells) {
  rbind(cells$lo, cells$hi, cells$log_lower, cells$log_upper, deparse.level = 0)
}

#' The masses that lie between a pole and the next double
#' @return A list of `x` and `log_mass`.
#' @noRd
atoms_of <- function(envelope) list(x = envelope$atoms[1, ], log_mass = envelope$atoms[2, ])

#' @param i A numeric or logical index.
#' @noRd
some_cells <- function(cells, i) lapply(cells, points_at, i)

#' @param discrete A flag.
#' @noRd
cell_widths <- function(cells, discrete) cells$hi - cells$lo + discrete

#' The logarithm of each cell's mass under the envelope
#' @noRd
cell_log_masses <- function(cells, discrete) {
  log_widths <- log(cell_widths(cells, discrete))
  cells$log_upper + if (is.matrix(log_widths)) rowSums(log_widths) else log_widths
}

#' The log of the envelope's height where the most mass is certain
#' @noRd
heaviest_log_height <- function(envelope) {
  cells <- cells_of(envelope)
  cells$log_upper[which.max(cells$log_lower + log(cell_widths(cells, FALSE)))]
}

#' The ends of the cells that hold more than a negligible share of an envelope's mass
#' @param envelope An envelope in one dimension.
#' @noRd
bulk_range <- function(envelope, discrete) {
  cells <- cells_of(envelope)
  heavy <- cell_log_masses(cells, discrete) > envelope$log_mass[2] - 45
  range(cells$lo[heavy], cells$hi[heavy])
}

#' Points at the same shares of the way across every cell, cell by cell
#' @param shares A numeric vector between 0 and 1.
#' @noRd
across_cells <- function(cells, shares, discrete) {
  offsets <- shares * rep(cell_widths(cells, discrete), each = length(shares))
  x <- rep(cells$lo, each = length(shares)) + if (discrete) floor(offsets) else offsets
  pmin.int(x, rep(cells$hi, each = length(shares)))
}

#' The `lo` and `hi` of an envelope's cells, cut so that none holds much of its mass
#' @param count A number: roughly how many cells share the mass.
#' @noRd
even_cells <- function(envelope, discrete, count) {
  cells <- cells_of(envelope)
  widths <- cell_widths(cells, discrete)
  shares <- exp(cell_log_masses(cells, discrete) - envelope$log_mass[2])
  pieces <- ceiling(pmin(shares, 1) * count + 1e-9)
  if (discrete) pieces <- pmin(pieces, widths)
  cell <- rep(seq_along(pieces), pieces)
  edge <- function(step) {
    offset <- widths[cell] * (step / pieces[cell])
    cells$lo[cell] + if (discrete) floor(offset) else offset
  }
  steps <- sequence(pieces)
  list(lo = edge(steps - 1), hi = pmin(edge(steps) - discrete, cells$hi[cell]))
}

#' The logarithm of a sum, from the logarithms of its terms
#' @param terms A numeric vector.
#' @noRd
log_sum <- function(terms) {
  top <- max(terms, -Inf)
  if (is.finite(top)) top + log(sum(exp(terms - top))) else top
}

# The three-point Gauss-Legendre rule on a cell of width 1.
gauss_shares <- 0.5 + c(-1, 0, 1) * sqrt(0.15)
gauss_weights <- c(5, 8, 5) / 18

#' Gauss-Legendre nodes over an envelope, and its atoms, with the mass at each
#' @param target A `new_target()`.
#' @param region A `check_region()`.
#' @return A list of `x` and `log_mass`.
#' @noRd
mass_nodes <- function(target, region, envelope) {
  cells <- even_cells(envelope, region$discrete, 256)
  x <- across_cells(cells, gauss_shares, region$discrete)
  weights <- gauss_weights * rep(cell_widths(cells, region$discrete), each = 3)
  log_mass <- exact_log_density(target, region, x) + log(weights)
  log_mass[!is.finite(log_mass)] <- -Inf
  Map(c, list(x = x, log_mass = log_mass), atoms_of(envelope))
}
