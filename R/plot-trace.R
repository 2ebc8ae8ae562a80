#' Plot a trace
#'
#' Shows what happened to the proposals of a [rejection_trace()], or to some of its rows, as from
#' `head()`, `subset()` or `[`. At most 10,000 points are drawn; rates and histograms count all.
#'
#' @param x,object A [rejection_trace()].
#' @param type A string, or `NULL` for the first that applies:
#'
#'   * `"envelope"`: each proposal at its `height` under the envelope, as a blue circle if it was
#'     accepted and a red cross if not. Whole numbers are spread across their bars.
#'   * `"histogram"`, `"qq"`: the accepted values against the target.
#'   * `"contours"`, `"pairs"`: for random vectors, the proposals over the target's contours in two
#'     dimensions, or each coordinate against each other one.
#'   * `"rate"`: the acceptance rate so far, against the rate expected and its 95% range at each
#'     count. If `M` is too small, a third line shows the area of `f` over that of `M g`, which
#'     the rate then falls short of. That is `1 / M` for normalised densities.
#'   * `"tries"`: the tries that each draw took, against the geometric law.
#' @param ... Must be empty, except that `plot()` passes its options to `autoplot()`.
#' @inheritParams plot_envelope
#' @param xlim Two numbers, the range of the horizontal axis, or `NULL` to have it chosen. A plot of
#'   pairs takes none.
#' @param bins A whole number of bins for a histogram, or `NULL` to have it chosen.
#' @return A ggplot, which is drawn when printed.
#' @export
#' @examples
#' f <- function(x) 20 * x * (1 - x)^3
#' trace <- rejection_trace(f, dunif, runif, M = 2.5, n = 1000)
#' plot(trace)
#' plot(trace, "rate")
#' plot(trace, "tries", main = "Tries for each draw")
#' plot(subset(trace, !accepted), xlab = "Rejected proposals")
plot.rejection_trace <- function(x, type = NULL, ...) autoplot.rejection_trace(x, type, ...)

#' @rdname plot.rejection_trace
#' @method autoplot rejection_trace
#' @exportS3Method ggplot2::autoplot rejection_trace
autoplot.rejection_trace <- function(object, type = NULL, ..., # nolint: object_name_linter.
                                     main = NULL, xlab = NULL, ylab = NULL, xlim = NULL,
                                     bins = NULL) {
  check_no_dots(...)
  report <- trace_report_of(object)
  labels <- check_labels(main, xlab, ylab)
  xlim <- check_xlim(xlim)
  bins <- check_bins(bins)
  if (anyNA(object$accepted)) {
    abort_rejectr("argument", "This trace has missing rows, as from an index beyond its last.")
  }
  types <- c(if (NCOL(object$y) == 2) "contours", "pairs")
  if (NCOL(object$y) == 1) types <- c("envelope", "histogram", "qq")
  type <- check_choice(type %||% types[1], "type", c(types, "rate", "tries"))
  # With no exact rate for vectors, the mean acceptance probability is the best estimate.
  rate <- report$expected_rate %||% mean(pmin(object$p_accept, 1))
  fault <- constant_fault(object, report)
  plot <- switch(type,
    envelope = envelope_trace_plot(object, report$scene, xlim),
    histogram = histogram_plot(
      object$y[object$accepted], report$scene$target, xlim, bins, report$scene$missed
    ),
    qq = quantile_plot(object$y[object$accepted], report$scene$target, xlim),
    rate = running_rate_plot(object$accepted, rate, fault$nominal_rate, xlim),
    tries = tries_plot(object$accepted, rate, xlim),
    vector_plot(
      object$y, ifelse(object$accepted, "accepted", "rejected"), report$portrait, report$support,
      type, xlim
    ) + ggplot2::labs(subtitle = rate_note(object$accepted, rate))
  )
  finish_plot(plot, labels, c(
    if (type == "rate") nominal_note(fault),
    if (!type %in% c("rate", "envelope")) constant_note(fault),
    left_out_note(report$left_out),
    if (is_selection(object)) "These rows were selected, so they need not be as expected"
  ))
}

#' Whether a trace's rows are other than an unbroken run, and so may be picked by their outcome
#' @param trace A `rejection_trace`.
#' @noRd
is_selection <- function(trace) {
  rows <- attr(trace, "row.names")
  !is.numeric(rows) || any(diff(sort(rows)) != 1)
}

#' What is wrong with a trace's constant
#' @param report Its report.
#' @return `NULL` if the constant is valid. Otherwise the fields of a scene that describe it, and
#'   the `nominal_rate`: the area under the target over that under the envelope. Where some
#'   constant makes the draws follow the target, the `best_rate` is that of the smallest, if known.
#' @noRd
constant_fault <- function(trace, report) {
  to_log <- if (report$log) identity else log
  scene <- report$scene %||%
    list(log = report$log, log_M = to_log(report$M), log_smallest = to_log(report$smallest_M))
  if (shortfall(scene$log_M, list(log_M = scene$log_smallest)) == 0) return(NULL)
  nominal_rate <- if (is.null(scene$target)) {
    mean(trace$p_accept)
  } else {
    under <- scene$target
    under$log_height <- pmin(under$log_height, scene$envelope$log_height)
    scene$rate * exp(curve_log_mass(scene$target) - curve_log_mass(under))
  }
  curable <- !is.null(scene$target) && scene$log_smallest < Inf && is.null(report$left_out)
  c(
    scene[c("log", "log_M", "log_smallest")], violated = TRUE, nominal_rate = nominal_rate,
    best_rate = if (curable) nominal_rate * exp(scene$log_M - scene$log_smallest)
  )
}

#' How the rate shows that a constant is too small, or `NULL` if it is valid
#' @param fault A `constant_fault()`.
#' @noRd
nominal_note <- function(fault) {
  if (is.null(fault)) return(NULL)
  # Only for normalised densities is the ratio of the areas 1 / M.
  normalised <- abs(log(fault$nominal_rate) + fault$log_M) < 1e-3
  name <- if (isTRUE(normalised)) "1 / M" else "area of f / area of M g"
  c(
    constant_note(fault),
    paste("The expected rate falls short of", name, "=", format_percent(fault$nominal_rate)),
    if (!is.null(fault$best_rate)) {
      paste("No valid M accepts more than", format_percent(fault$best_rate))
    }
  )
}

#' @param trace A `rejection_trace` of one variable.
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

#' @param nominal_rate A number, that of a `constant_fault()`, or `NULL`.
#' @param xlim Two numbers, or `NULL`.
#' @noRd
running_rate_plot <- function(accepted, rate, nominal_rate, xlim) {
  count <- length(accepted)
  require_some(count, "proposals")
  ends <- pmin(pmax(xlim %||% c(1, count), 1), count)
  at <- unique(round(seq(ends[1], ends[2], length.out = 2000)))
  so_far <- cumsum(accepted)[at] / at
  # A line needs two points.
  if (length(at) == 1) at <- c(at, at)
  margin <- 1.96 * sqrt(rate * max(1 - rate, 0) / at)
  settled <- at >= max(at) / 50
  ylim <- range(so_far[settled], rate + c(-1, 1) * max(margin[settled]), na.rm = TRUE)
  # A line far above 100% would flatten the rest.
  if (!isTRUE(nominal_rate < 2)) nominal_rate <- NULL

  ggplot2::ggplot() +
    key_area("band", at, pmax(rate - margin, 0), pmin(rate + margin, 1)) +
    key_line("expected", ends, rate) +
    key_line("observed", at, so_far, linewidth = 0.7) +
    list(if (!is.null(nominal_rate)) key_line("nominal", ends, nominal_rate, linewidth = 0.7)) +
    plot_style(c("observed", "expected", if (!is.null(nominal_rate)) "nominal", "band")) +
    zoom_to(xlim, range(pmin(pmax(ylim, 0), 1), nominal_rate)) +
    ggplot2::labs(
      x = "Proposals", y = "Acceptance rate so far", subtitle = rate_note(accepted, rate)
    )
}

tries_plot <- function(accepted, rate, xlim) {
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
    zoom_to(xlim, heights = c(observed, expected)) +
    ggplot2::labs(
      x = "Tries for one draw", y = "Share of draws",
      subtitle = paste0(
        "Mean tries: ", format(mean(tries), digits = 3), " observed, ",
        format(1 / rate, digits = 3), " expected"
      )
    )
}
