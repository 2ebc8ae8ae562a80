# A frame is what the page needs of one trace to draw it at any M. The page's frames.js lists its
# fields. Long vectors travel as bytes, once each, as frames often share their proposals.

#' @param traces A list of `rejection_trace`s of one variable.
#' @param xlim Two numbers, or `NULL`.
#' @return A list of the `frames`, and the `columns` of bytes that they refer to by name.
#' @noRd
widget_frames <- function(traces, xlim) {
  columns <- list()
  pack <- function(numbers, size = 4) {
    bytes <- writeBin(as.numeric(numbers), raw(), size, endian = "little")
    name <- rlang::hash(bytes)
    columns[[name]] <<- bytes
    list(column = name, size = size)
  }
  scenes <- lapply(traces, function(trace) attr(trace, "report")$scene)
  # Frames share their ranges, so that a slider moves the curves and not the axis.
  views <- list(
    envelope = xlim %||% range(lapply(scenes, `[[`, "xlim")),
    histogram = xlim %||% range(lapply(scenes, function(scene) curve_range(scene$target)))
  )
  frames <- lapply(traces, widget_frame, views, pack)
  list(frames = frames, columns = columns)
}

#' @param trace A `rejection_trace` of one variable.
#' @param views A list of two ranges of x, for the `envelope` and the `histogram`.
#' @param pack A function that stores numbers, at `size` bytes each, and returns a reference.
#' @noRd
widget_frame <- function(trace, views, pack) {
  report <- attr(trace, "report")
  scene <- report$scene
  discrete <- scene$target$discrete
  envelope <- widget_view(scene, c("target", "proposal"), views$envelope, pack)
  log_g <- try_positions(trace, scene)$log_height - log(trace$u) - scene$log_M
  list(
    M = report$M, logSmallest = if (report$smallest_M < Inf) scene$log_smallest,
    misses = !is.null(scene$missed), leftOut = left_out_note(report$left_out),
    discrete = discrete, y = pack(trace$y, 8), u = pack(trace$u, 8), p = pack(trace$p_accept, 8),
    logProposal = pack(round(log_g - envelope$proposal$logTop, 4)),
    logMass = curve_log_mass(scene$target), edges = bin_edges(views$histogram, 25, discrete),
    envelope = envelope, histogram = widget_view(scene, "target", views$histogram, pack),
    bands = lapply(ratio_bands(scene), pack, 8)
  )
}

#' Curves as they are drawn over a range
#' @param scene A scene.
#' @param keys A character vector, the names of some of its curves.
#' @param xlim Two numbers.
#' @noRd
widget_view <- function(scene, keys, xlim, pack) {
  curves <- scene[keys]
  at <- drawing_points(curves$target$x, curves$target$discrete, xlim)
  heights <- lapply(curves, curve_at, at$source)
  tops <- vapply(curves, curve_ceiling, 0, xlim)
  if (any(tops == -Inf)) abort_rejectr("argument", "There is nothing to plot within {.arg xlim}.")
  missed <- is_missed(scene, at$source)
  borders <- which(diff(missed) != 0)
  kept <- sort(unique(c(visible_points(at$drawn, heights), borders, borders + 1)))
  # Four bytes are enough once positions and heights are relative to the plot's own.
  c(
    list(xlim = xlim, across = pack((at$drawn[kept] - xlim[1]) / diff(xlim))),
    if (any(missed)) list(missed = pack(missed[kept])),
    Map(function(height, top) list(logTop = top, logs = pack(height[kept] - top)), heights, tops)
  )
}

#' The points that a screen can tell apart: the extremes in each narrow strip, so that needles stay
#' @param x A sorted numeric vector.
#' @param heights A list of one or two numeric vectors, the log heights at `x`.
#' @return An integer vector of indices.
#' @noRd
visible_points <- function(x, heights) {
  if (length(x) <= 1000) return(seq_along(x))
  strip <- floor(300 * (x - x[1]) / (x[length(x)] - x[1]))
  extremes <- lapply(c(heights, list(Reduce(`-`, heights))), function(height) {
    order(strip, height)[!duplicated(strip) | !duplicated(strip, fromLast = TRUE)]
  })
  sort(unique(unlist(extremes)))
}

#' Proposals grouped by f / g, from which the page finds the expected rate at any M
#'
#' A band is accepted whole or in proportion to 1 / M, whichever is less. Only the one band that the
#' envelope cuts is approximated.
#' @param scene A scene with an envelope.
#' @return A list of each band's `share` of proposals, and its `mass`: that share times its mean of
#'   f / (M g) at the scene's `M`.
#' @noRd
ratio_bands <- function(scene) {
  log_ratio <- scene$target$log_height - scene$envelope$log_height
  sorted <- order(log_ratio)
  sorted <- sorted[is.finite(log_ratio[sorted])]
  share <- point_shares(scene$proposal)[sorted]
  mass <- share * exp(pmin(log_ratio[sorted], 200))
  band <- ceiling(100 * cumsum(share / sum(share) + mass / sum(mass)))
  bands <- list(share = c(rowsum(share, band)), mass = c(rowsum(mass, band)))
  # The scene's rate also allows for proposals that fall beyond its curves.
  lapply(bands, `*`, scene$rate / sum(pmin(share, mass)))
}
