#' Plot a trace
#'
#' Shows what happened to the proposals of a [rejection_trace()], or to its first rows. At most
#' 10,000 points are drawn; rates and histograms count them all.
#'
#' @param x,object A [rejection_trace()].
#' @param type A string, or `NULL` for the first that applies:
#'
#'   * `"envelope"`: each proposal at its `height` under the envelope, as a blue circle if it was
#'     accepted and a red cross if not. Whole numbers are spread across their bars.
#'   * `"histogram"`, `"qq"`: the accepted values against the target.
#'   * `"contours"`, `"pairs"`: for random vectors, the proposals over the target's contours in two
#'     dimensions, or each coordinate against each other one.
#'   * `"rate"`: the acceptance rate so far, against the rate expected.
#'   * `"tries"`: the tries that each draw took, against the geometric law.
#' @param ... Must be empty, except that `plot()` passes its options to `autoplot()`.
#' @param xlim Two numbers, the range of the variable to show, or `NULL` to have it chosen.
#' @param bins A whole number of bins for a histogram, or `NULL` to have it chosen.
#' @return A ggplot, which is drawn when printed.
#' @export
#' @examples
#' f <- function(x) 20 * x * (1 - x)^3
#' trace <- rejection_trace(f, dunif, runif, M = 2.5, n = 1000)
#' plot(trace)
#' plot(trace, "rate")
#' autoplot(trace, "tries") + ggplot2::labs(title = "Tries for each draw")
plot.rejection_trace <- function(x, type = NULL, ...) autoplot.rejection_trace(x, type, ...)

#' @rdname plot.rejection_trace
#' @method autoplot rejection_trace
#' @exportS3Method ggplot2::autoplot rejection_trace
autoplot.rejection_trace <- function(object, type = NULL, ..., # nolint: object_name_linter.
                                     xlim = NULL, bins = NULL) {
  check_no_dots(...)
  report <- trace_report_of(object)
  xlim <- check_xlim(xlim)
  bins <- check_bins(bins)
  types <- c(if (NCOL(object$y) == 2) "contours", "pairs")
  if (NCOL(object$y) == 1) types <- c("envelope", "histogram", "qq")
  type <- check_choice(type %||% types[1], "type", c(types, "rate", "tries"))
  # With no exact rate for vectors, the mean acceptance probability is the best estimate.
  rate <- report$expected_rate %||% mean(pmin(object$p_accept, 1))
  switch(type,
    envelope = envelope_trace_plot(object, report$scene, xlim),
    histogram = histogram_plot(object$y[object$accepted], report$scene$target, xlim, bins),
    qq = quantile_plot(object$y[object$accepted], report$scene$target, xlim),
    rate = running_rate_plot(object$accepted, rate),
    tries = tries_plot(object$accepted, rate),
    vector_plot(
      object$y, ifelse(object$accepted, "accepted", "rejected"), report$portrait, report$support,
      type
    ) + ggplot2::labs(subtitle = rate_note(object$accepted, rate))
  )
}

#' @param trace A `rejection_trace` of one variable.
#' @inheritParams scene_plot
#' @noRd
envelope_trace_plot <- function(trace, scene, xlim) {
  tries <- try_positions(trace, scene)
  plot <- scene_plot(scene, xlim, tries)
  view <- widen(xlim %||% scene$xlim, 0.05)
  outside <- sum(tries$x < view[1] | tries$x > view[2])
  plot + ggplot2::labs(
    subtitle = paste0(constant_note(scene, FALSE), "\n", rate_note(trace$accepted, scene$rate)),
    caption = caption_of(
      thinning_note(nrow(trace)),
      if (outside > 0) paste("Not shown:", format_count(outside), "outside this range."),
      plot$labels$caption
    )
  )
}

#' Where tries are drawn
#' @inheritParams envelope_trace_plot
#' @return A data frame of `x`, `log_height` and `accepted`.
#' @noRd
try_positions <- function(trace, scene) {
  rows <- seq_len(min(nrow(trace), most_points))
  # Multiples of the golden ratio spread evenly, and use none of the user's random numbers.
  spread <- if (scene$target$discrete) 0.8 * ((rows * 0.618034) %% 1 - 0.5) else 0
  height <- trace$height[rows]
  data.frame(
    x = trace$y[rows] + spread, log_height = if (scene$log) height else log(pmax(height, 0)),
    accepted = trace$accepted[rows]
  )
}

#' The observed and the expected acceptance rate
#' @param accepted A logical vector.
#' @param rate A number, the rate expected.
#' @noRd
rate_note <- function(accepted, rate) {
  paste0(
    format_count(sum(accepted)), " of ", format_count(length(accepted)), " accepted: ",
    if (length(accepted) > 0) paste(format_percent(mean(accepted)), "observed, "),
    format_percent(rate), " expected"
  )
}

#' @inheritParams rate_note
#' @noRd
running_rate_plot <- function(accepted, rate) {
  count <- length(accepted)
  require_some(count, "proposals")
  at <- unique(round(seq(1, count, length.out = 2000)))
  so_far <- cumsum(accepted)[at] / at
  # A line needs two points.
  if (count == 1) at <- c(1, 1)
  margin <- 1.96 * sqrt(rate * max(1 - rate, 0) / at)
  settled <- at >= count / 50
  ylim <- range(so_far[settled], rate + c(-1, 1) * max(margin[settled]), na.rm = TRUE)

  ggplot2::ggplot() +
    key_area("band", at, pmax(rate - margin, 0), pmin(rate + margin, 1)) +
    key_line("expected", c(1, count), rate) +
    key_line("observed", at, so_far, linewidth = 0.7) +
    plot_style(c("observed", "expected", "band")) +
    zoom_to(ylim = pmin(pmax(ylim, 0), 1)) +
    ggplot2::labs(
      x = "Proposals", y = "Acceptance rate so far", subtitle = rate_note(accepted, rate)
    )
}

#' @inheritParams rate_note
#' @noRd
tries_plot <- function(accepted, rate) {
  tries <- diff(c(0, which(accepted)))
  require_some(length(tries), "accepted proposals")
  rate <- min(rate, 1)
  most <- max(stats::qgeom(0.995, rate) + 1, stats::quantile(tries, 0.995), 3)
  width <- ceiling(most / 40)
  ends <- width * 0:ceiling(most / width)
  observed <- tabulate(ceiling(tries / width), length(ends) - 1) / length(tries)
  expected <- diff(stats::pgeom(ends - 1, rate))

  ggplot2::ggplot() +
    key_bars("counts", ends + 0.5, observed) +
    key_points("geometric", ends[-1] - (width - 1) / 2, expected, size = 2.5) +
    plot_style(c("counts", "geometric")) +
    ggplot2::scale_x_continuous(breaks = axis_breaks(TRUE)) +
    ggplot2::labs(
      x = "Tries for one draw", y = "Share of draws",
      subtitle = paste0(
        "Mean tries: ", format(mean(tries), digits = 3), " observed, ",
        format(1 / rate, digits = 3), " expected"
      )
    )
}
