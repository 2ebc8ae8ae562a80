# The parts of a plot. Each works on a logarithmic vertical scale too, which the user may add later.

#' The view of a plot, which the user can replace without a message
#' @param xlim,ylim Two numbers, or `NULL`.
#' @param heights A numeric vector. A logarithmic axis cannot start at zero, so it reaches down to
#'   nearly all of these that are positive, or else over three powers of ten.
#' @noRd
zoom_to <- function(xlim = NULL, ylim = NULL, heights = numeric()) {
  linear <- ggplot2::coord_cartesian(xlim, ylim, default = TRUE)
  if (isTRUE(ylim[1] > 0)) return(linear)
  top <- ylim[2] %||% NA_real_
  low <- stats::quantile(heights[heights > 0], 0.02, names = FALSE)
  if (!is.na(top)) low <- if (is.na(low)) top / 500 else min(max(low, top / 1e15), top)
  logarithmic <- ggplot2::coord_cartesian(xlim, c(low / 2, top))
  ggplot2::ggproto(NULL, linear, setup_panel_params = function(scale_x, scale_y, ...) {
    shows_zero <- is.finite(suppressWarnings(scale_y$transform(0)))
    (if (shows_zero) linear else logarithmic)$setup_panel_params(scale_x, scale_y, ...)
  })
}

#' Heights with each zero raised invisibly, so that it has a logarithm
#' @param y A numeric vector.
#' @noRd
off_zero <- function(y) replace(y, which(y == 0), .Machine$double.xmin)

#' Layers that take their look from a key
#' @param key A string, or for points a character vector: row names of `plot_styles()`.
#' @param x,y,low,high Numeric vectors.
#' @param group A vector that tells separate lines or areas apart.
#' @param ... Fixed aesthetics.
#' @noRd
key_line <- function(key, x, y, group = 1, ...) {
  ggplot2::geom_path(
    ggplot2::aes(
      .data$x, off_zero(.data$y), colour = .data$key, linetype = .data$key, group = .data$group
    ),
    data.frame(key, x, y, group), ...
  )
}

key_area <- function(key, x, low, high, ...) {
  ggplot2::geom_polygon(
    ggplot2::aes(.data$x, off_zero(.data$y), fill = .data$key),
    data.frame(key, x = c(x, rev(x)), y = c(rep_len(low, length(x)), rev(high))), ...
  )
}

key_points <- function(key, x, y, ...) {
  ggplot2::geom_point(
    ggplot2::aes(.data$x, off_zero(.data$y), colour = .data$key, shape = .data$key),
    data.frame(key = as.character(key), x, y),
    # The legend keeps the symbol for "Accepted" even before any point is.
    show.legend = TRUE, ...
  )
}

#' @param edges A numeric vector, one longer than `y`.
#' @noRd
key_bars <- function(key, edges, y) {
  ggplot2::geom_rect(
    ggplot2::aes(
      xmin = .data$from, xmax = .data$to, ymin = off_zero(0), ymax = off_zero(.data$y),
      fill = .data$key
    ),
    data.frame(key, from = edges[-length(edges)], to = edges[-1], y),
    colour = "white", linewidth = 0.2
  )
}

#' The keys under which layers draw
#' @param layers A list of layers.
#' @noRd
layer_keys <- function(layers) unlist(lapply(layers, function(layer) unique(layer$data[["key"]])))

#' A white strip to go under a line where it is above zero, so that it shows among points
#' @noRd
casing <- function(x, y) {
  ggplot2::geom_path(
    ggplot2::aes(.data$x, .data$y, group = .data$stretch),
    data.frame(x, y, stretch = cumsum(y == 0))[y > 0, ], colour = "white", linewidth = 2.2
  )
}

#' Mark stretches of the horizontal axis, since what lies over them can be too low to see
#' @param spans A `marked_spans()`.
#' @noRd
key_rug <- function(key, spans) {
  # Heights given outside `aes()` pass through no scale.
  ggplot2::geom_rect(
    ggplot2::aes(xmin = .data$xmin, xmax = .data$xmax),
    data.frame(xmin = spans$from, xmax = spans$to),
    ymin = -Inf, ymax = -Inf, colour = plot_styles()[key, "fill"], linewidth = 4
  )
}

#' Bands of full height over stretches of the horizontal axis
#' @noRd
key_bands <- function(key, spans) {
  ggplot2::geom_rect(
    ggplot2::aes(xmin = .data$from, xmax = .data$to, fill = .data$key), data.frame(key, spans),
    ymin = -Inf, ymax = Inf
  )
}

#' The stretches of an axis over which points are marked
#' @param x A sorted numeric vector.
#' @param marked A logical vector of the same length.
#' @return A list of `from` and `to`.
#' @noRd
marked_spans <- function(x, marked, xlim) {
  # The margin keeps the mark of a needle visible.
  margin <- 0.005 * diff(xlim)
  change <- diff(c(FALSE, marked, FALSE))
  list(from = x[which(change > 0)] - margin, to = x[which(change < 0) - 1] + margin)
}
