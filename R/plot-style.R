#' Make a ggplot of an object
#'
#' This is [ggplot2::autoplot()], so that it works without attaching ggplot2. See
#' [plot.rejection_trace()], [plot.rejection_sample()], [plot.density_sampler()] and
#' [plot.sample_check()].
#'
#' @param object A trace, a result, a sampler or a check of draws.
#' @param ... Arguments of the method.
#' @return A ggplot.
#' @usage autoplot(object, ...)
#' @name autoplot
#' @importFrom rlang .data
#' @export autoplot
#' @examples
#' autoplot(rejection_sample(dnorm, dcauchy, rcauchy, n = 1000))
NULL

# An import would load ggplot2 with this package, which takes longer than a million draws.
delayedAssign("autoplot", ggplot2::autoplot)

#' How each thing in a plot looks. Each differs from the rest in more than hue.
#' @return A data frame with a row for each key of the legend.
#' @noRd
plot_styles <- function() {
  style <- function(label, colour = NA, linetype = "blank", shape = NA, fill = NA) {
    data.frame(label, colour, linetype, shape, fill)
  }
  blue <- "#0060B0"
  red <- "#E4572E"
  rbind(
    target = style("Target f", "black", "solid"),
    normalised = style("Normalised target", "black", "solid"),
    contours = style("Target's contours", "black", "solid"),
    proposal = style("Proposal g", "#00785A", "11"),
    envelope = style("Envelope M g", "grey25", "dashed"),
    tangents = style("Tangents", red, "dashed"),
    squeeze = style("Squeeze", blue, "dotdash"),
    touching = style("Points of contact", "black", shape = 16),
    steps = style("Envelope", red, "solid"),
    wasted = style("Wasted area", fill = "grey88"),
    violation = style("f above M g", fill = "#F0A500"),
    missed = style("Never proposed", fill = "#C9A3DC"),
    ratio = style("Ratio f / g", "black", "solid"),
    constant = style("M", "grey25", "dashed"),
    peak = style("Greatest ratio", blue, shape = 1),
    excess = style("Ratio above M", fill = "#F9D98F"),
    smallest = style("Smallest valid M", "black", "solid"),
    best = style("Best value", blue, shape = 1),
    invalid = style("No valid M", fill = "#F9D98F"),
    accepted = style("Accepted", blue, shape = 1),
    rejected = style("Rejected", red, shape = 4),
    draws = style("Draws", blue, shape = 16),
    bars = style("Draws", fill = "#8DBDE3"),
    observed = style("Observed", blue, "solid"),
    counts = style("Observed", fill = "#8DBDE3"),
    expected = style("Expected", "black", "dashed"),
    nominal = style("Area of f / area of M g", red, "dotdash"),
    band = style("95% range", fill = "grey88"),
    geometric = style("Geometric law", "black", shape = 18)
  )
}

#' Scales that merge into one legend, and the theme
#' @param keys A character vector of row names of `plot_styles()`.
#' @return A list to add to a ggplot.
#' @noRd
plot_style <- function(keys) {
  styles <- plot_styles()[keys, ]
  scale <- function(aesthetic) {
    guide <- ggplot2::guide_legend(
      nrow = if (length(keys) > 4) 2 else 1,
      override.aes = if (aesthetic == "colour") list(alpha = 1, size = 2, stroke = 0.6) else list()
    )
    values <- styles[[aesthetic]]
    if (aesthetic %in% c("colour", "fill")) values[is.na(values)] <- "transparent"
    if (aesthetic == "shape") values <- as.numeric(values)
    ggplot2::scale_discrete_manual(
      aesthetic,
      name = NULL, values = stats::setNames(values, keys), limits = keys, labels = styles$label,
      guide = guide
    )
  }
  c(lapply(c("colour", "linetype", "shape", "fill"), scale), list(
    ggplot2::theme_minimal(),
    ggplot2::theme(
      legend.position = "bottom", legend.key.width = ggplot2::unit(2, "lines"),
      legend.text = ggplot2::element_text(margin = ggplot2::margin(0, 8, 0, 2)),
      legend.margin = ggplot2::margin(), panel.grid.minor = ggplot2::element_blank(),
      panel.grid.major = ggplot2::element_line(colour = "grey94"),
      plot.title.position = "plot",
      plot.background = ggplot2::element_rect(fill = "white", colour = NA)
    )
  ))
}

# More points than this only hide one another, and take long to draw.
most_points <- 1e4

#' The size at which a number of points stay distinct
#' @param count A number.
#' @noRd
point_size <- function(count) min(9 / max(count, 1)^0.3, 2.5)

#' A caption that says when only some points are drawn, or `NULL`
#' @param count,most Numbers: the points that there are, and that are drawn.
#' @noRd
thinning_note <- function(count, most = most_points) {
  if (count > most) paste("The first", format_count(most), "of", format_count(count), "are drawn.")
}

#' A line that says how much of the target a proposal misses, or `NULL`
#' @param left_out The `left_out` of a bound or a report: a list, or `NULL`.
#' @noRd
left_out_note <- function(left_out) if (!is.null(left_out)) format_left_out(left_out)

#' Join notes into a caption, or `NULL` if there are none
#' @param ... Strings, or `NULL`.
#' @noRd
caption_of <- function(...) if (length(c(...)) > 0) paste(c(...), collapse = " ")

#' @param share A number between 0 and 1.
#' @noRd
format_percent <- function(share) paste0(format(100 * share, digits = 3), "%")

#' Breaks for an axis of whole numbers, or the usual ones
#' @param discrete A flag.
#' @noRd
axis_breaks <- function(discrete) {
  if (discrete) function(limits) unique(round(pretty(limits))) else ggplot2::waiver()
}

#' A range to show, or `NULL`
#' @param xlim Two increasing numbers, or `NULL`.
#' @noRd
check_xlim <- function(xlim) {
  if (is.null(xlim)) return(NULL)
  if (!is.numeric(xlim) || length(xlim) != 2 || !all(is.finite(xlim)) || xlim[1] >= xlim[2]) {
    abort_argument("xlim", "two finite numbers in increasing order", xlim)
  }
  as.numeric(xlim)
}

#' The labels that the user gave, by their names in ggplot2
#' @return A named list.
#' @noRd
check_labels <- function(main, xlab, ylab) {
  labels <- Map(function(label, arg) {
    usable <- is.null(label) || rlang::is_string(label) || is.language(label)
    if (usable) label else abort_argument(arg, "a string or an expression", label)
  }, list(title = main, x = xlab, y = ylab), c("main", "xlab", "ylab"))
  Filter(Negate(is.null), labels)
}

#' Give a plot the user's labels, and more lines of subtitle
#' @param plot A ggplot.
#' @param labels A `check_labels()`.
#' @param notes A character vector, or `NULL`.
#' @noRd
finish_plot <- function(plot, labels, notes = NULL) {
  if (length(notes) > 0) labels$subtitle <- paste(c(plot$labels$subtitle, notes), collapse = "\n")
  plot + ggplot2::labs(!!!labels)
}

#' Refuse to plot nothing
#' @param count A number.
#' @param what A string that names what was counted.
#' @noRd
require_some <- function(count, what) {
  if (count == 0) abort_rejectr("argument", "There are no {what} to plot.")
}
