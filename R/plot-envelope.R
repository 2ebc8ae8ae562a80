#' Plot a target under its envelope
#'
#' Draws the target `f`, the proposal `g` and the envelope `M g`. The area between target and
#' envelope is shaded: proposals that land there are wasted. Without `M` it draws no envelope, and
#' without a proposal only the target, so that you can pick `M` by eye.
#'
#' An `M` that is too small gets a warning. The part of the target above the envelope is then
#' coloured, and so is the axis beneath it, since a fault in a tail can be too low to see. A
#' proposal that misses part of the target gets a warning too. That part is shaded, and the subtitle
#' says how much of the target it is.
#'
#' A very narrow peak, or a pole (a point near which the density grows without limit), would flatten
#' everything else. So its top is cut off, and a caption says so. With `log = TRUE` the plot still
#' shows densities, rescaled if they would overflow.
#'
#' @inheritParams rejection_sample
#' @param proposal A function of `x`, or its name: the proposal's density. Or an object from
#'   [t_proposal()] and its kin, of one variable. Or `NULL`.
#' @param M A number, or `NULL`. [find_constant()] gives the smallest valid one.
#' @param lower,upper Numbers that truncate the target. On a side with no limit, the target is cut
#'   to the proposal's support, or with no proposal to where it is a density.
#' @param discrete A flag: whether the densities are mass functions on the whole numbers.
#' @param main,xlab,ylab Strings or expressions: the title, and the labels of the axes. `NULL` keeps
#'   the plot's own.
#' @param xlim Two numbers, the range to show. If `NULL`, it covers every mode that matters.
#' @return A ggplot.
#' @seealso [plot.rejection_trace()], which adds the proposals, and [plot_ratio()].
#' @export
#' @examples
#' f <- function(x) 20 * x * (1 - x)^3
#' plot_envelope(f, lower = 0, upper = 1)
#' plot_envelope(f, dunif, M = 2.5)
#' plot_envelope(dnorm, dcauchy, M = 1.53, main = "A normal from a Cauchy")
plot_envelope <- function(target, proposal = NULL, M = NULL, ..., lower = -Inf, upper = Inf,
                          log = FALSE, args = list(), discrete = FALSE, modes = NULL, main = NULL,
                          xlab = NULL, ylab = NULL, xlim = NULL) {
  check_no_dots(...)
  log_constant <- check_constant(M, check_flag(log, "log"))
  labels <- check_labels(main, xlab, ylab)
  xlim <- check_xlim(xlim)
  if (is.null(proposal)) {
    if (!is.null(M)) abort_rejectr("argument", "{.arg M} needs a {.arg proposal} to multiply.")
    target <- as_function(target, "target", parent.frame())
    region <- check_region(lower, upper, check_flag(discrete, "discrete"), 1)
    target <- new_target(target, "target", region, log, check_args(args))
    scene <- lone_scene(target, region, drop(check_modes(modes, 1)), xlim)
    return(finish_plot(scene_plot(scene, xlim), labels))
  }
  pair <- new_pair(
    target, proposal, NULL, lower, upper, log, args, discrete, modes, env = parent.frame()
  )
  bound <- plotted_bound(pair, log_constant)
  plot <- scene_plot(envelope_scene(pair, bound, log_constant), xlim)
  finish_plot(plot, labels, left_out_note(bound$left_out))
}

#' The bound of a pair that is to be plotted, with a warning for each of its faults
#' @inheritParams envelope_scene
#' @noRd
plotted_bound <- function(pair, log_constant) {
  if (pair$dimension > 1) {
    abort_rejectr("argument", c(
      "This plot can be drawn only for one variable.",
      i = "For random vectors, plot a {.fn rejection_trace}."
    ))
  }
  bound <- bound_pair(pair)
  warn_if_cut(bound)
  warn_if_short(log_constant, bound, pair$log, "The plot marks where it falls short.")
  bound
}

#' The scene of a target that has no proposal to give it a support
#'
#' A textbook formula such as `20 * x * (1 - x)^3` is negative off its support. Without limits, it
#' is drawn on the first usual support where it is a density.
#' @param target A `new_target()`.
#' @param region A `check_region()`.
#' @param modes A numeric vector, or `NULL`.
#' @inheritParams plot_envelope
#' @noRd
lone_scene <- function(target, region, modes, xlim) {
  scene_on <- function(region) {
    copy <- copy_target(target)
    envelope <- find_envelope(copy, region, 1e4, modes)
    if (is_fault(envelope)) return(envelope)
    target_scene(envelope_curve(copy, envelope, region), target$log)
  }
  scene <- scene_on(region)
  if (!is_fault(scene)) return(scene)
  limits <- c(region$lower, region$upper)
  guesses <- if (!is.null(xlim)) list(xlim) else list(c(0, Inf), c(0, 1))
  for (guess in guesses[!is_fault(scene, "too_narrow")]) {
    region[c("lower", "upper")] <- ifelse(is.finite(limits), limits, guess)
    guessed <- if (region$lower < region$upper) scene_on(region) else scene
    if (!is_fault(guessed)) {
      note <- paste0("Drawn on ", format_region(region), "; set lower and upper to change that.")
      return(c(guessed, note = note))
    }
  }
  require_envelope(scene, target)
}

#' Draw a scene
#' @param scene A scene.
#' @inheritParams plot_envelope
#' @param tries A data frame of `x`, `log_height` and `accepted`, or `NULL`.
#' @param envelope_key A string, a row name of `plot_styles()`.
#' @return A ggplot.
#' @noRd
scene_plot <- function(scene, xlim = NULL, tries = NULL, envelope_key = "envelope") {
  xlim <- xlim %||% scene$xlim
  lines <- scene_lines(scene, xlim)
  heights <- lines$heights
  envelope <- heights$envelope
  names(heights)[names(heights) == "envelope"] <- envelope_key
  areas <- list(
    wasted = if (!is.null(envelope)) {
      key_area("wasted", lines$x, pmin(heights$target, envelope), envelope)
    },
    violation = fault_layers("violation", lines, lines$above & !lines$missed, envelope, xlim),
    missed = fault_layers("missed", lines, lines$missed, 0, xlim)
  )
  keys <- c(rev(names(heights)), names(Filter(Negate(is.null), areas)))
  if (!is.null(tries)) keys <- append(keys, c("accepted", "rejected"), after = 2)
  # A sampler's steps lie so close to the target that a line as thick would hide them.
  widths <- if (envelope_key == "steps") c(1, 0.4) else 0.7

  ggplot2::ggplot() +
    unname(c(areas, if (!is.null(tries)) try_layers(tries, lines$unit))) +
    unname(Map(key_line, names(heights), list(lines$x), heights, linewidth = widths)) +
    plot_style(keys) +
    ggplot2::scale_x_continuous(breaks = axis_breaks(scene$target$discrete)) +
    zoom_to(xlim, c(0, lines$top)) +
    ggplot2::labs(
      x = "x", y = height_label(scene$target$discrete, lines$unit), subtitle = constant_note(scene),
      caption = caption_of(scene$note, cut_off_note(heights$target, lines$top))
    )
}

#' A scene's curves as they are drawn
#' @inheritParams scene_plot
#' @return A list of `x`, a list of `heights` there, and where the target is `above` the envelope or
#'   `missed`. Heights are in multiples of `exp(unit)`, and the plot reaches up to `top`.
#' @noRd
scene_lines <- function(scene, xlim) {
  # A proposal on quite another scale than its envelope would flatten it, or lie on the axis.
  if (any(scene$log_M < log(0.4), scene$log_M > log(200))) scene$proposal <- NULL
  curves <- scene[intersect(c("proposal", "envelope", "target"), names(scene))]
  log_top <- max(vapply(curves, curve_ceiling, 0, xlim))
  if (log_top == -Inf) abort_rejectr("argument", "There is nothing to plot within {.arg xlim}.")
  unit <- height_unit(log_top)
  at <- drawing_points(scene$target$x, scene$target$discrete, xlim)
  log_heights <- lapply(curves, curve_at, at$source)
  list(
    x = at$drawn, unit = unit, top = exp(log_top - unit),
    heights = lapply(log_heights, function(height) exp(pmin(height, log_top + 1) - unit)),
    above = if (isTRUE(scene$violated)) is_above(log_heights$target, log_heights$envelope),
    missed = is_missed(scene, at$source)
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

#' Colour a faulty part of the target, and the axis beneath it
#' @param key A string, a row name of `plot_styles()`.
#' @param lines A `scene_lines()`.
#' @param marked A logical vector: where along `lines` the fault lies.
#' @param low A numeric vector, the heights from which it reaches up to the target.
#' @inheritParams plot_envelope
#' @return A list to add to a ggplot, or `NULL` if nothing is marked.
#' @noRd
fault_layers <- function(key, lines, marked, low, xlim) {
  if (!any(marked)) return(NULL)
  target <- lines$heights$target
  list(
    key_area(key, lines$x, ifelse(marked, low, target), target),
    key_rug(key, marked_spans(lines$x, marked, xlim))
  )
}

#' The stretches of an axis over which points are marked
#' @param x A sorted numeric vector.
#' @param marked A logical vector of the same length.
#' @inheritParams plot_envelope
#' @return A list of `from` and `to`.
#' @noRd
marked_spans <- function(x, marked, xlim) {
  # The margin keeps the mark of a needle visible.
  margin <- 0.005 * diff(xlim)
  change <- diff(c(FALSE, marked, FALSE))
  list(from = x[which(change > 0)] - margin, to = x[which(change < 0) - 1] + margin)
}

#' Accepted and rejected proposals as points
#' @inheritParams scene_plot
#' @inheritParams height_label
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

#' @inheritParams height_label
#' @noRd
unit_suffix <- function(unit) if (unit != 0) sprintf(" / exp(%.0f)", unit)

#' The log of the height to draw as 1, so that heights neither overflow nor underflow
#' @param log_top A number, the log of the greatest height.
#' @noRd
height_unit <- function(log_top) if (abs(log_top) > 50) round(log_top) else 0

#' What a scene's constant achieves, or `NULL` if it has none
#' @inheritParams scene_plot
#' @param rate A flag: whether to give the expected acceptance rate.
#' @noRd
constant_note <- function(scene, rate = TRUE) {
  if (is.null(scene$log_M)) return(NULL)
  name <- if (scene$log) "log M" else "M"
  given <- paste(name, "=", format(user_scale(scene$log_M, scene$log), digits = 7))
  if (scene$log_smallest == Inf) return(paste(given, "is too small, and so is every other"))
  if (scene$violated) {
    smallest <- format_constant(scene$log_smallest, scene$log)
    return(paste(given, "is too small: the smallest valid one is", smallest))
  }
  if (rate) paste0(given, ": expected acceptance rate ", format_percent(scene$rate)) else given
}
