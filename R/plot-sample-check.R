#' Plot a check of draws
#'
#' Shows why draws passed or failed [check_sample()].
#'
#' @param x,object A [check_sample()].
#' @param type A string:
#'
#'   * `"fit"`, a histogram under the target, with the regions that have too many draws or too few;
#'   * `"order"`, the draws in the order given, which shows drift and runs of repeats;
#'   * `"pairs"`, each draw against the next, or against a later one that it depends on;
#'   * `"joint"`, for random vectors: the two coordinates that vary together least like the
#'     target's, beside draws from the target.
#'
#'   `"order"` and `"pairs"` use the target's distribution function as their scale, so right draws
#'   fill them evenly. The default is one that shows the failure, or else `"fit"`.
#' @param ... Not used.
#' @inheritParams plot_envelope
#' @param variable For random vectors, the number or name of the coordinate to show. The default,
#'   `NULL`, is one that failed.
#' @param xlim Two numbers, the range of the horizontal axis, or `NULL`.
#' @param bins A whole number of bars, or `NULL`.
#' @return A ggplot, which is drawn when printed.
#' @export
#' @examples
#' check <- check_sample(rbeta(2000, 2, 3.5), function(x) x * (1 - x)^3, 0, 1)
#' plot(check)
#' plot(check, type = "pairs")
plot.sample_check <- function(x, ...) autoplot.sample_check(x, ...)

#' @rdname plot.sample_check
#' @method autoplot sample_check
#' @exportS3Method ggplot2::autoplot sample_check
autoplot.sample_check <- function(object, type = NULL, ..., # nolint: object_name_linter.
                                  variable = NULL, main = NULL, xlab = NULL, ylab = NULL,
                                  xlim = NULL, bins = NULL) {
  check_no_dots(...)
  labels <- check_labels(main, xlab, ylab)
  data <- attr(object, "plot_data")
  failed <- names(which(object$p_values <= false_alarm_rate))
  type <- if (!is.null(type)) {
    check_choice(type, "type", c("fit", "order", "pairs", if (!is.null(data$axes)) "joint"))
  } else if (isTRUE(data$misjoined) && nrow(object$regions) == 0 && is.null(variable)) {
    "joint"
  } else if (!identical(failed, "independence")) {
    "fit"
  } else if (is.null(data$dependence$lag) || "sorted" %in% object$mistakes) {
    "order"
  } else {
    "pairs"
  }
  k <- check_variable(variable %||% failed_variable(object, type), data$margins)
  margin <- data$margins[[k]]
  xlim <- check_xlim(xlim)
  bins <- check_bins(bins)
  plot <- if (type == "fit") {
    regions <- object$regions[object$regions$variable == margin$name, ]
    suppressWarnings(
      fit_plot(as.matrix(data$x)[, k], margin, regions, data$discrete, xlim, bins),
      classes = "rejectr_accuracy_warning"
    )
  } else if (type == "joint") {
    joint_plot(data$margins[data$axes[1:2]], data$rivals[, data$axes[1:2]], xlim)
  } else {
    sequence_plot(margin, if (type == "pairs") data$dependence$lag %||% 1 else 0, xlim)
  }
  verdict <- paste("failed the check of", sub(", ([^,]*)$", " and \\1", toString(failed)))
  note <- paste(draw_count_note(NROW(data$x)), if (object$passed) "passed" else verdict)
  finish_plot(plot, labels, note)
}

#' The name or number of the coordinate that shows a failure best
#' @param check A `sample_check`.
#' @noRd
failed_variable <- function(check, type) {
  regions <- check$regions
  if (type != "fit" || nrow(regions) == 0) return(attr(check, "plot_data")$dependence$margin %||% 1)
  regions$variable[which.max(abs(sqrt(regions$observed) - sqrt(regions$expected)))]
}

#' The number of a coordinate
#' @param variable A number or a string.
#' @param margins A list, from `place_draws()`.
#' @noRd
check_variable <- function(variable, margins) {
  names <- vapply(margins, `[[`, "", "name")
  if (!is_number(variable) || !variable %in% seq_along(names)) {
    variable <- match(check_choice(variable, "variable", names), names)
  }
  variable
}

#' A histogram of all values under the target, with the regions that do not fit
#' @param values A numeric vector, impossible ones included.
#' @param margin A list, from `place_draws()`.
#' @param regions A `misfit_regions()` of that margin.
#' @param discrete A flag.
#' @noRd
fit_plot <- function(values, margin, regions, discrete, xlim, bins) {
  x <- values[is.finite(values)]
  xlim <- xlim %||% shown_range(x, margin, discrete)
  edges <- bin_edges(xlim, bins %||% min(max(round(3 * length(x)^(1 / 3)), 10), 100), discrete)
  counts <- tabulate(findInterval(x, edges, rightmost.closed = TRUE), length(edges) - 1)
  bars <- counts / (max(length(x), 1) * diff(edges))
  expected <- diff(margin$probability(edges)) / diff(edges)
  top <- 1.15 * max(bars, expected)
  if (discrete || is.null(margin$density)) {
    line <- list(x = rep(edges, each = 2), y = c(0, rep(expected, each = 2), 0))
  } else {
    at <- sort(c(seq(xlim[1], xlim[2], length.out = 601), margin$quantile(1:199 / 200)))
    at <- at[at >= xlim[1] & at <= xlim[2]]
    line <- list(x = at, y = pmin(margin$density(at), 3 * top))
  }
  hidden <- length(values) - sum(counts)

  ggplot2::ggplot() +
    region_layers(regions, discrete, range(edges), top) +
    key_bars("bars", edges, bars) +
    key_line("normalised", line$x, line$y, linewidth = 0.7) +
    plot_style(c("bars", "normalised")) +
    ggplot2::scale_x_continuous(breaks = axis_breaks(discrete)) +
    zoom_to(xlim, c(0, top), bars) +
    ggplot2::labs(
      x = margin$name, y = height_label(discrete),
      caption = caption_of(
        if (hidden > 0) paste("Not shown:", draw_count_note(hidden), "outside this range."),
        cut_off_note(line$y, top)
      )
    )
}

#' A range that shows the bulk of both the values and the target, but not a heavy tail
#' @param x A numeric vector of finite values.
#' @noRd
shown_range <- function(x, margin, discrete) {
  p <- c(0.001, 0.1, 0.9, 0.999)
  bulk <- function(q) {
    reach <- 1.5 * (q[3] - q[2]) + 3 * discrete
    c(max(q[1], q[2] - reach), min(q[4], q[3] + reach))
  }
  ends <- range(bulk(margin$quantile(p)), if (length(x) > 0) bulk(stats::quantile(x, p, type = 1)))
  if (discrete) return(round(ends) + c(-0.5, 0.5))
  support <- margin$quantile(0:1)
  beyond <- (support - ends) * c(-1, 1)
  ifelse(beyond > 0 & beyond < 0.2 * diff(ends), support, ends)
}

#' Shade and label the regions with too many draws or too few
#' @param variable For random vectors, the number or name of the coordinate to show. The default,
#'   `NULL`, is one that failed.
#' @param xlim Two numbers, the range shown.
#' @param top A number, the height shown.
#' @return A list to add to a ggplot.
#' @noRd
region_layers <- function(regions, discrete, xlim, top) {
  regions$from <- pmax(regions$from - discrete / 2, xlim[1])
  regions$to <- pmin(regions$to + discrete / 2, xlim[2])
  regions <- regions[regions$from < regions$to, ]
  if (nrow(regions) == 0) return(NULL)
  many <- regions$observed > regions$expected
  middles <- regions$from / 2 + regions$to / 2
  places <- (middles - xlim[1]) / diff(xlim)
  list(
    ggplot2::annotate(
      "rect",
      xmin = regions$from, xmax = regions$to, ymin = off_zero(0), ymax = Inf,
      fill = ifelse(many, "#FBE3B5", "grey88"), alpha = 0.7
    ),
    # Neighbours take turns in two rows, so that their labels stay apart.
    ggplot2::annotate(
      "text",
      x = middles, y = top * (1.01 - 0.07 * (cumsum(c(0, diff(places) < 0.2)) %% 2)),
      label = ifelse(many, "Too many", "Too few"), size = 3.5,
      hjust = ifelse(places < 0.05, 0.2, ifelse(places > 0.95, 0.8, 0.5))
    )
  )
}

#' Two coordinates of the draws, beside as many of the target's own
#' @param margins A list of two, from `place_draws()`.
#' @param rivals A numeric matrix of two columns.
#' @noRd
joint_plot <- function(margins, rivals, xlim) {
  count <- nrow(rivals)
  both <- lapply(1:2, function(k) c(margins[[k]]$x[seq_len(count)], rivals[, k]))
  points <- key_points("draws", both[[1]], both[[2]], size = point_size(count), alpha = 0.5)
  points$data$panel <- rep(c("Draws checked", "Draws from the target"), each = count)
  ggplot2::ggplot() +
    points +
    ggplot2::facet_wrap("panel") +
    plot_style("draws") +
    ggplot2::theme(panel.spacing = ggplot2::unit(1.5, "lines")) +
    zoom_to(xlim %||% central_range(both[[1]]), central_range(both[[2]])) +
    ggplot2::labs(
      x = margins[[1]]$name, y = margins[[2]]$name,
      caption = caption_of(
        "Right draws would make the two pictures alike.",
        thinning_note(length(margins[[1]]$x), count)
      )
    )
}

#' Draws in their order, or each against a later one
#' @param lag A number: how much later, or 0 for the order.
#' @noRd
sequence_plot <- function(margin, lag, xlim) {
  u <- margin$u
  count <- max(length(u) - lag, 0)
  require_some(count, "possible draws")
  shown <- unique(round(seq(1, count, length.out = min(count, most_points))))
  level <- paste0("F(", margin$name, ")")
  later <- if (lag == 1) "of the next draw" else paste(draw_count_note(lag), "later")
  ggplot2::ggplot() +
    key_points(
      "draws", if (lag > 0) u[shown] else shown, u[shown + lag],
      size = point_size(length(shown))
    ) +
    plot_style("draws") +
    zoom_to(xlim %||% (if (lag > 0) c(0, 1)), c(0, 1)) +
    ggplot2::labs(
      x = if (lag > 0) level else "Position in the sample",
      y = if (lag > 0) paste(level, later) else level,
      caption = caption_of(
        "F is the target's distribution function.\nRight draws fill this plot evenly.",
        if (count > most_points) paste(format_count(most_points), "of them are drawn.")
      )
    )
}
