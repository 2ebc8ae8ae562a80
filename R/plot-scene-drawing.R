#' Draw a scene
#' @param scene A scene.
#' @return A ggplot.
#' @noRd
scene_plot <- function(scene, xlim = NULL, tries = NULL, envelope_key = "envelope") {
  view <- scene_view(list(scene), xlim)
  layers <- scene_layers(scene, view, tries, envelope_key)
  framed(layers, list(scene), view, also = if (!is.null(tries)) c("accepted", "rejected")) +
    ggplot2::labs(subtitle = constant_note(scene))
}

#' Draw scenes side by side, on the same axes
#' @param scenes A list of scenes.
#' @param titles A character vector with an entry for each.
#' @return A ggplot.
#' @noRd
panels_plot <- function(scenes, titles, xlim) {
  view <- scene_view(scenes, xlim)
  layers <- Map(function(scene, panel) {
    lapply(scene_layers(scene, view), function(layer) {
      layer$data <- cbind(layer$data, panel)
      layer
    })
  }, scenes, seq_along(scenes))
  framed(do.call(c, unname(layers)), scenes, view) +
    ggplot2::facet_wrap(~panel, labeller = ggplot2::as_labeller(\(i) titles[as.integer(i)])) +
    ggplot2::theme(
      strip.text = ggplot2::element_text(hjust = 0, vjust = 1, size = ggplot2::rel(0.9)),
      panel.spacing = ggplot2::unit(1.5, "lines")
    )
}

#' The curves of a scene that are drawn as lines, from the back to the front
#' @noRd
scene_curves <- function(scene) {
  # A proposal on quite another scale than its envelope would flatten it, or lie on the axis.
  if (any(scene$log_M < log(0.4), scene$log_M > log(200))) scene$proposal <- NULL
  scene[intersect(c("proposal", "squeeze", "envelope", "target"), names(scene))]
}

#' The part of the plane that shows some scenes
#' @return A list of `xlim` and `log_top`. Heights are drawn in multiples of `exp(unit)`.
#' @noRd
scene_view <- function(scenes, xlim) {
  xlim <- xlim %||% range(lapply(scenes, `[[`, "xlim"))
  curves <- do.call(c, lapply(scenes, scene_curves))
  log_top <- max(vapply(curves, curve_ceiling, 0, xlim))
  if (log_top == -Inf) abort_rejectr("argument", "There is nothing to plot within {.arg xlim}.")
  list(xlim = xlim, log_top = log_top, unit = height_unit(log_top))
}

#' Heights as they are drawn: in the view's unit, and stopping out of sight above it
#' @param log_height A numeric vector.
#' @param view A `scene_view()`.
#' @noRd
drawn_height <- function(log_height, view) exp(pmin(log_height, view$log_top + 2) - view$unit)

#' The areas, points and lines of a scene
#' @param tries A data frame of `x`, `log_height` and `accepted`, or `NULL`.
#' @param envelope_key A string, a row name of `plot_styles()`.
#' @return A list of layers.
#' @noRd
scene_layers <- function(scene, view, tries = NULL, envelope_key = "envelope") {
  at <- drawing_points(scene$target$x, scene$target$discrete, view$xlim)
  logs <- lapply(scene_curves(scene), curve_at, at$source)
  heights <- lapply(logs, drawn_height, view)
  target <- heights$target
  envelope <- heights$envelope
  fault <- function(key, marked, low) {
    if (!any(marked)) return(NULL)
    list(
      key_area(key, at$drawn, ifelse(marked, low, target), target),
      key_rug(key, marked_spans(at$drawn, marked, view$xlim))
    )
  }
  missed <- is_missed(scene, at$source)
  above <- if (isTRUE(scene$violated)) !missed & is_above(logs$target, logs$envelope)
  keys <- replace(names(heights), names(heights) == "envelope", envelope_key)
  # A sampler's steps lie so close to the target that a line as thick would hide them.
  widths <- if (envelope_key == "steps") c(1, 0.4) else 0.7
  touching <- scene$touching

  unname(c(
    if (!is.null(envelope)) key_area("wasted", at$drawn, pmin(target, envelope), envelope),
    fault("violation", above, envelope),
    fault("missed", missed, 0),
    if (!is.null(tries)) try_layers(tries, view$unit),
    if (!is.null(tries) && "proposal" %in% keys) casing(at$drawn, heights$proposal),
    Map(key_line, keys, list(at$drawn), heights, linewidth = widths),
    if (!is.null(touching)) {
      key_points("touching", touching$x, drawn_height(touching$log_height, view), size = 2)
    }
  ))
}

#' A plot of the layers of scenes, with their legend and axes
#' @param layers A list of layers.
#' @param also A character vector of keys for the legend, even if nothing is drawn under them.
#' @noRd
framed <- function(layers, scenes, view, also = NULL) {
  keys <- c(layer_keys(layers), also)
  order <- c(
    "target", "envelope", "steps", "tangents", "squeeze", "touching", "accepted", "rejected",
    "proposal", "wasted", "violation", "missed"
  )
  target <- scenes[[1]]$target
  height_at <- function(x) drawn_height(curve_at(target, x), view)
  top <- drawn_height(view$log_top, view)
  highest <- height_at(drawing_points(target$x, target$discrete, view$xlim)$source)
  ggplot2::ggplot() +
    layers +
    plot_style(intersect(order, keys)) +
    ggplot2::scale_x_continuous(breaks = axis_breaks(target$discrete)) +
    zoom_to(view$xlim, c(0, top), height_at(seq(view$xlim[1], view$xlim[2], length.out = 400))) +
    ggplot2::labs(
      x = "x", y = height_label(target$discrete, view$unit),
      caption = caption_of(scenes[[1]]$note, cut_off_note(highest, top))
    )
}

#' A caption for a curve that leaves the plot, or `NULL`
#' @param height A numeric vector.
#' @param top A number, the height of the plot.
#' @param what A string that names the curve.
#' @noRd
cut_off_note <- function(height, top, what = "target") {
  if (max(height) > 1.05 * top) paste("The", what, "rises beyond the top of the plot.")
}

#' Accepted and rejected proposals as points
#' @noRd
try_layers <- function(tries, unit) {
  tries$y <- exp(tries$log_height - unit)
  tries <- tries[is.finite(tries$y), ]
  count <- nrow(tries)
  key_points(
    ifelse(tries$accepted, "accepted", "rejected"), tries$x, tries$y,
    size = point_size(count), stroke = if (count > 2000) 0.3 else 0.5,
    alpha = if (count > 2000) 0.55 else 1
  )
}

#' @param discrete A flag.
#' @param unit A number, the log of the height that is drawn as 1.
#' @noRd
height_label <- function(discrete, unit = 0) {
  paste0(if (discrete) "Mass" else "Density", unit_suffix(unit))
}

unit_suffix <- function(unit) if (unit != 0) sprintf(" / exp(%.0f)", unit)

#' The log of the height to draw as 1, so that heights neither overflow nor underflow
#' @param log_top A number, the log of the greatest height.
#' @noRd
height_unit <- function(log_top) if (abs(log_top) > 50) round(log_top) else 0

#' What a scene's constant achieves, or `NULL` if it has none
#' @param rate A flag: whether to give the expected acceptance rate.
#' @noRd
constant_note <- function(scene, rate = TRUE) {
  if (is.null(scene$log_M)) return(NULL)
  shown <- function(log_constant) title_constant(log_constant, scene$log_smallest, scene$log)
  given <- paste(constant_name(scene$log), "=", shown(scene$log_M))
  if (scene$log_smallest == Inf) return(paste(given, "is too small, and so is every other"))
  if (scene$violated) {
    return(paste(given, "is too small: the smallest valid one is", shown(scene$log_smallest)))
  }
  if (rate) paste0(given, ": expected acceptance rate ", format_percent(scene$rate)) else given
}

constant_name <- function(log) if (log) "log M" else "M"

#' A constant to four digits, rounded so that a valid one stays valid and a short one short
#' @param log_constant,log_smallest Numbers: the logs of the constant and of the smallest valid one.
#' @param log A flag: whether the user works in logarithms.
#' @noRd
title_constant <- function(log_constant, log_smallest, log) {
  value <- user_scale(log_constant, log)
  unit <- if (log) 1e-3 else 10^(floor(log10(value)) - 3)
  is_short <- function(log_value) shortfall(log_value, list(log_M = log_smallest)) > 0
  near <- (round(value / unit) + c(0, -1, 1)) * unit
  alike <- vapply(if (log) near else base::log(near), is_short, NA) == is_short(log_constant)
  format(near[which.max(alike)], digits = 14)
}
