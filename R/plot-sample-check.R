#' Plot a check of draws
#'
#' Shows why draws passed or failed [check_sample()].
#'
#' @param x,object A [check_sample()].
#' @param type A string:
#'
#'   * `"fit"`, a histogram under the target, with the regions that have too many draws or too few;
#'   * `"order"`, the draws in the order given, which shows drift and runs of repeats;
#'   * `"pairs"`, each draw against the next, which shows dependence.
#'
#'   The last two use the target's distribution function as their scale, so right draws fill them
#'   evenly. The default is `"fit"`, unless only independence failed.
#' @param ... Not used.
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
                                  xlim = NULL, bins = NULL) {
  check_no_dots(...)
  type <- check_choice(type %||% telling_plot(object), "type", c("fit", "order", "pairs"))
  xlim <- check_xlim(xlim)
  bins <- check_bins(bins)
  draws <- attr(object, "draws")
  plot <- if (type == "fit") {
    suppressWarnings(fit_plot(object, xlim, bins), classes = "rejectr_accuracy_warning")
  } else {
    sequence_plot(draws$u, type, xlim)
  }
  failed <- names(which(object$p_values <= false_alarm_rate))
  verdict <- if (object$passed) "passed" else paste("failed the check of", word_list(failed))
  plot + ggplot2::labs(subtitle = paste(draw_count_note(length(draws$all)), verdict))
}

#' @param words A character vector.
#' @noRd
word_list <- function(words) sub(", ([^,]*)$", " and \\1", toString(words))

#' The type of plot that shows a check's failure best
#' @param check A `sample_check`.
#' @noRd
telling_plot <- function(check) {
  failed <- names(which(check$p_values <= false_alarm_rate))
  if (!identical(failed, "independence")) return("fit")
  u <- attr(check, "draws")$u
  by_neighbour <- max(mean(diff(u) == 0), abs(lag_correlation(u))) > 3 / sqrt(length(u))
  if (by_neighbour && !"sorted" %in% check$mistakes) "pairs" else "order"
}

#' @param u A numeric vector.
#' @noRd
lag_correlation <- function(u) mean(standardised(u)[-1] * standardised(u)[-length(u)])

#' A histogram of all values under the target, with the regions that do not fit
#' @inheritParams telling_plot
#' @inheritParams plot.sample_check
#' @noRd
fit_plot <- function(check, xlim, bins) {
  sampler <- attr(check, "sampler")
  draws <- attr(check, "draws")
  discrete <- draws$discrete
  x <- draws$all[is.finite(draws$all)]
  xlim <- xlim %||% (shown_range(x, sampler) + c(-0.5, 0.5) * discrete)
  edges <- bin_edges(xlim, bins %||% min(max(round(3 * length(x)^(1 / 3)), 10), 100), discrete)
  counts <- tabulate(findInterval(x, edges, rightmost.closed = TRUE), length(edges) - 1)
  bars <- counts / (max(length(x), 1) * diff(edges))
  expected <- diff(pdensity(edges, sampler)) / diff(edges)
  top <- 1.15 * max(bars, expected)
  if (discrete) {
    line <- list(x = rep(edges, each = 2), y = c(0, rep(expected, each = 2), 0))
  } else {
    at <- sort(c(seq(xlim[1], xlim[2], length.out = 601), qdensity(1:199 / 200, sampler)))
    at <- at[at >= xlim[1] & at <= xlim[2]]
    line <- list(x = at, y = pmin(ddensity(at, sampler), 3 * top))
  }
  hidden <- length(draws$all) - sum(counts)

  ggplot2::ggplot() +
    region_layers(check$regions, discrete, range(edges), top) +
    key_bars("bars", edges, bars) +
    key_line("normalised", line$x, line$y, linewidth = 0.7) +
    plot_style(c("bars", "normalised")) +
    ggplot2::scale_x_continuous(breaks = axis_breaks(discrete)) +
    zoom_to(xlim, c(0, top)) +
    ggplot2::labs(
      x = "x", y = height_label(discrete),
      caption = caption_of(
        if (hidden > 0) paste("Not shown:", draw_count_note(hidden), "outside this range."),
        cut_off_note(line$y, top)
      )
    )
}

#' A range that shows the bulk of both the values and the target, but not a heavy tail
#' @param x A numeric vector of finite values.
#' @inheritParams judge_draws
#' @noRd
shown_range <- function(x, sampler) {
  bulk <- function(q) c(max(q[1], q[2] - 1.5 * (q[3] - q[2])), min(q[4], q[3] + 1.5 * (q[3] - q[2])))
  p <- c(0.001, 0.1, 0.9, 0.999)
  ends <- range(
    bulk(qdensity(p, sampler)), if (length(x) > 0) bulk(stats::quantile(x, p, type = 1))
  )
  support <- qdensity(0:1, sampler)
  if (sampler_state(sampler)$region$discrete) return(round(ends))
  ifelse(abs(support - ends) < 0.2 * diff(ends) & (support - ends) * c(-1, 1) > 0, support, ends)
}

#' Shade and label the regions with too many draws or too few
#' @inheritParams fit_findings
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
      xmin = regions$from, xmax = regions$to, ymin = 0, ymax = Inf,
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

#' Draws in their order, or each against the next
#' @param u A numeric vector, the draws' probabilities.
#' @inheritParams plot.sample_check
#' @noRd
sequence_plot <- function(u, type, xlim) {
  require_some(max(length(u) - 1, 0), "possible draws")
  pairs <- type == "pairs"
  count <- length(u) - pairs
  shown <- unique(round(seq(1, count, length.out = min(count, most_points))))
  ggplot2::ggplot() +
    key_points(
      "draws", if (pairs) u[shown] else shown, u[shown + pairs],
      size = point_size(length(shown))
    ) +
    plot_style("draws") +
    zoom_to(xlim %||% (if (pairs) c(0, 1)), c(0, 1)) +
    ggplot2::labs(
      x = if (pairs) "Share of the target below a draw" else "Position in the sample",
      y = paste("Share of the target below", if (pairs) "the next draw" else "the draw"),
      caption = caption_of(
        "Right draws fill this plot evenly.",
        if (count > most_points) paste(format_count(most_points), "of them are drawn.")
      )
    )
}
