#' Plot the ratio of a target to its proposal
#'
#' Draws `f / g` against `M`, which is valid if the curve never rises above it. A ring marks the
#' greatest ratio, which is the smallest valid `M`.
#'
#' A fault that [plot_envelope()] can hardly show is plain here. In a tail, both densities are near
#' zero but their ratio is not, and the view widens to reach the place where it passes `M`. If it
#' passes `M` only slightly, the vertical axis starts near `M`, and a caption says so.
#'
#' An `M` that is too small gets a warning, and so does a proposal that misses part of the target.
#' The ratio is infinite over that part, which is shaded.
#'
#' # M against a parameter
#'
#' With `against`, the plot shows the greatest ratio at each value of one of the proposal's
#' parameters. A ring marks the least of them, which accepts most often so long as the proposal
#' integrates to 1. Values at which no `M` is valid, or part of the target is missed, are shaded.
#'
#' @inheritParams plot_envelope
#' @param M A number, or `NULL`.
#' @param against A list of one numeric vector, named for a further argument of `proposal`: its
#'   values, or the two ends of their range. Or `NULL`.
#' @param proposal A function of `x`, or its name: the proposal's density. Or an object from
#'   [t_proposal()] and its kin, of one variable.
#' @param lower,upper Numbers that truncate the target. On a side with no limit, the target is cut
#'   to the proposal's support.
#' @return A ggplot.
#' @export
#' @examples
#' plot_ratio(dnorm, dcauchy)
#' plot_ratio(dnorm, dcauchy, against = list(scale = c(0.25, 4)))
#'
#' # The proposal's tails are too light, but that starts only where both curves look like zero.
#' suppressWarnings(plot_ratio(function(x) dt(x, 30), dnorm, M = 3))
plot_ratio <- function(target, proposal, M = NULL, ..., lower = -Inf, upper = Inf, log = FALSE,
                       args = list(), discrete = FALSE, modes = NULL, against = NULL, main = NULL,
                       xlab = NULL, ylab = NULL, xlim = NULL) {
  check_no_dots(...)
  log_constant <- check_constant(M, check_flag(log, "log"))
  labels <- check_labels(main, xlab, ylab)
  xlim <- check_xlim(xlim)
  env <- parent.frame()
  pair_with <- function(proposal) {
    new_pair(target, proposal, NULL, lower, upper, log, args, discrete, modes, env = env)
  }
  if (!is.null(against)) {
    family <- as_function(proposal, "proposal", env)
    constants <- warning_once(constants_against(against, family, pair_with))
    return(finish_plot(constant_plot(constants, log_constant, log, xlim), labels))
  }
  pair <- pair_with(proposal)
  bound <- plotted_bound(pair, log_constant)
  scene <- envelope_scene(pair, bound, log_constant)
  xlim <- xlim %||% ratio_range(pair, bound, scene)
  finish_plot(ratio_plot(pair, bound, scene, xlim), labels, left_out_note(bound$left_out))
}

#' The log of f / g, which is `NaN` where both are zero
#' @param pair A `new_pair()` in one dimension.
#' @param x A sorted numeric vector.
#' @noRd
log_ratio_at <- function(pair, x) {
  height <- function(density) curve_through(density, pair$region, x)$log_height
  ratio <- height(pair$target) - height(pair$proposal)
  # A pole at an end of the region has no height.
  ratio[!pair$region$discrete & x %in% c(pair$region$lower, pair$region$upper)] <- NaN
  # With no limits, the target is cut to the proposal's support.
  if (pair$must_cover) ratio else replace(ratio, ratio == Inf, NaN)
}

#' A scene's range, widened to the ratio's peak if that is near, and to a violation however far
#' @param scene The pair's `envelope_scene()`.
#' @noRd
ratio_range <- function(pair, bound, scene) {
  xlim <- scene$xlim
  centre <- curve_quantile(scene$target, 0.5)
  known <- range(scene$target$x[scene$target$log_height > -Inf])
  reach <- function(x) {
    margin <- 0.1 * diff(range(xlim, x))
    range(xlim, pmin(pmax(range(x) + c(-margin, margin), known[1]), known[2]))
  }
  if (bound$log_M < Inf && abs(bound$x - centre) < 2 * diff(xlim)) return(reach(bound$x))
  if (!isTRUE(scene$violated)) return(xlim)
  x <- c(scene$target$x, centre + c(-1, 1) %x% (diff(xlim) * 2^seq(-1, 60, by = 0.1)))
  x <- x[x >= known[1] & x <= known[2]]
  x <- sort(unique(if (scene$target$discrete) round(x) else x))
  x <- x[which(is_above(log_ratio_at(pair, x), scene$log_M))]
  distance <- abs(x - centre)
  if (length(x) == 0) xlim else reach(x[distance <= 1.15 * min(distance)])
}

#' The logs of the least and the greatest ratio to show
#' @param log_ratio A numeric vector, the ratios in view.
#' @param weights A numeric vector, the target's mass at each.
#' @param log_constant A number, or `NULL`.
#' @param bounded A flag: whether some finite `M` is valid.
#' @noRd
ratio_heights <- function(log_ratio, weights, log_constant, bounded) {
  top <- max(log_ratio)
  if (is.null(log_constant)) {
    # An unbounded ratio would flatten all but its last few points.
    usual <- weighted_quantile(log_ratio, weights * is.finite(log_ratio), 0.8)
    if (!bounded || top == Inf) top <- min(top, usual + log(3))
    return(c(-Inf, if (top < Inf) top else 0))
  }
  if (!is_above(top, log_constant)) return(c(-Inf, log_constant))
  excess <- max(expm1(top - log_constant), 1e-4)
  log_constant + if (excess < 0.05) log1p(c(-4, 1) * excess) else c(-Inf, log1p(min(excess, 2)))
}

#' @param xlim Two numbers.
#' @return A ggplot.
#' @noRd
ratio_plot <- function(pair, bound, scene, xlim) {
  at <- drawing_points(scene$target$x, scene$target$discrete, xlim)
  points <- unique(if (scene$target$discrete) round(at$source) else at$source)
  log_ratio <- log_ratio_at(pair, points)[findInterval(at$source, points)]
  shown <- at$drawn >= xlim[1] & at$drawn <= xlim[2] & !is.na(log_ratio) & log_ratio > -Inf
  if (!any(shown)) abort_rejectr("argument", "There is nothing to plot within {.arg xlim}.")
  widths <- diff(c(at$drawn[1], at$drawn))
  log_mass <- (curve_at(scene$target, at$source) + log(widths))[shown]
  weights <- exp(log_mass - max(log_mass, -.Machine$double.xmax))
  view <- ratio_heights(log_ratio[shown], weights, scene$log_M, bound$log_M < Inf)
  unit <- height_unit(view[2])
  scaled <- function(log_height) exp(pmin(log_height, view[2] + 2) - unit)
  ylim <- scaled(view)
  defined <- !is.na(log_ratio)
  missed <- is_missed(scene, at$source)
  above <- if (isTRUE(scene$violated)) defined & !missed & is_above(log_ratio, scene$log_M)
  even <- findInterval(seq(xlim[1], xlim[2], length.out = 400), at$drawn)
  peaks <- bound$log_M <= view[2] + 1e-3 && bound$x >= xlim[1] && bound$x <= xlim[2]

  layers <- list(
    excess = if (any(above)) key_bands("excess", marked_spans(at$drawn, above, xlim)),
    missed = if (any(missed)) key_bands("missed", marked_spans(at$drawn, missed, xlim)),
    constant = if (!is.null(scene$log_M)) {
      key_line("constant", range(at$drawn), scaled(scene$log_M), linewidth = 0.7)
    },
    ratio = key_line(
      "ratio", at$drawn[defined], scaled(log_ratio[defined]), cumsum(!defined)[defined],
      linewidth = 0.7
    ),
    peak = if (peaks) key_points("peak", bound$x, scaled(bound$log_M), size = 3.5, stroke = 0.9)
  )
  layers <- Filter(Negate(is.null), layers)
  ggplot2::ggplot() +
    unname(layers) +
    plot_style(intersect(c("ratio", "constant", "peak", "excess", "missed"), names(layers))) +
    ggplot2::scale_x_continuous(breaks = axis_breaks(scene$target$discrete)) +
    zoom_to(xlim, ylim, scaled(log_ratio[even][shown[even]])) +
    ggplot2::labs(
      x = "x", y = paste0("Target / proposal", unit_suffix(unit)),
      subtitle = constant_note(scene) %||% smallest_note(bound$log_M, scene$log),
      caption = caption_of(
        if (ylim[1] > 0) "The vertical axis starts near M, to show a small excess.",
        cut_off_note(scaled(log_ratio[shown]), ylim[2], "ratio")
      )
    )
}

#' @param log_smallest A number, the log of the smallest valid constant.
#' @param log A flag: whether the user works in logarithms.
#' @noRd
smallest_note <- function(log_smallest, log) {
  if (log_smallest == Inf) return("No M is large enough")
  smallest <- title_constant(log_smallest, log_smallest, log)
  paste("The smallest valid", constant_name(log), "is", smallest)
}
