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
#' # Tangents and a squeeze
#'
#' Where `log f` is concave, its tangents lie above it and its chords below. With `tangents`, the
#' envelope is made of the tangents at those points, as in adaptive rejection sampling, and the
#' chords between them are a squeeze. A target that crosses either gets a warning.
#'
#' @inheritParams rejection_sample
#' @param proposal A function of `x`, or its name: the proposal's density. Or an object from
#'   [t_proposal()] and its kin, of one variable. Or `NULL`. A list of proposals is drawn side by
#'   side, under the list's names.
#' @param M A number, or `NULL`. [find_constant()] gives the smallest valid one. A list of proposals
#'   takes one number for all or one for each, and with `NULL` each gets its smallest valid one.
#' @param lower,upper Numbers that truncate the target. On a side with no limit, the target is cut
#'   to the proposal's support, or with no proposal to where it is a density.
#' @param discrete A flag: whether the densities are mass functions on the whole numbers.
#' @param tangents A numeric vector of values of `x`, in place of a proposal. Or `NULL`.
#' @param log_y A flag: whether the vertical axis is logarithmic, which shows the tails. Any plot in
#'   this package also takes `+ ggplot2::scale_y_log10()`.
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
#' plot_envelope(f, list(Flat = dunif, Sloping = function(x) dbeta(x, 1, 2)))
#' plot_envelope(dnorm, dcauchy, M = 1.53, log_y = TRUE, main = "A normal from a Cauchy")
#' plot_envelope(dnorm, tangents = c(-2, 0.5, 2))
plot_envelope <- function(target, proposal = NULL, M = NULL, ..., lower = -Inf, upper = Inf,
                          log = FALSE, args = list(), discrete = FALSE, modes = NULL,
                          tangents = NULL, log_y = !is.null(tangents), main = NULL, xlab = NULL,
                          ylab = NULL, xlim = NULL) {
  check_no_dots(...)
  log <- check_flag(log, "log")
  log_y <- check_flag(log_y, "log_y")
  labels <- check_labels(main, xlab, ylab)
  xlim <- check_xlim(xlim)
  env <- parent.frame()
  pair_with <- function(proposal) {
    new_pair(target, proposal, NULL, lower, upper, log, args, discrete, modes, env = env)
  }
  plot <- if (is.null(force_function(proposal, "proposal"))) {
    if (!is.null(M)) abort_rejectr("argument", "{.arg M} needs a {.arg proposal} to multiply.")
    region <- check_region(lower, upper, check_flag(discrete, "discrete"), 1)
    lone <- new_target(as_function(target, "target", env), "target", region, log, check_args(args))
    scene <- lone_scene(lone, region, drop(check_modes(modes, 1)), xlim)
    if (is.null(tangents)) scene_plot(scene, xlim) else tangent_plot(lone, scene, tangents, xlim)
  } else if (!is.null(tangents)) {
    abort_rejectr("argument", "{.arg tangents} make the envelope, so leave {.arg proposal} out.")
  } else if (rlang::is_bare_list(proposal)) {
    log_constants <- check_constants(M, proposal, log)
    warning_once(comparison_plot(lapply(proposal, pair_with), log_constants, xlim))
  } else {
    log_constant <- check_constant(M, log)
    pair <- pair_with(proposal)
    bound <- plotted_bound(pair, log_constant)
    plot <- scene_plot(envelope_scene(pair, bound, log_constant), xlim)
    finish_plot(plot, list(), left_out_note(bound$left_out))
  }
  finish_plot(plot, labels) + list(if (log_y) ggplot2::scale_y_log10())
}

#' Run code that examines one target many times, and give each of its warnings once
#' @param code An expression.
#' @noRd
warning_once <- function(code) {
  given <- character()
  withCallingHandlers(code, rejectr_warning = function(warning) {
    if (conditionMessage(warning) %in% given) invokeRestart("muffleWarning")
    given <<- c(given, conditionMessage(warning))
  })
}

#' The log of the constant for each of several proposals, or `NULL` where it is to be found
#' @param M A numeric vector, a list of numbers, or `NULL`.
#' @param proposals A list.
#' @return A list.
#' @noRd
check_constants <- function(M, proposals, log) {
  count <- length(proposals)
  require_some(count, "proposals")
  if (is.null(M)) return(vector("list", count))
  if (!is.vector(M) || !length(M) %in% c(1, count)) {
    abort_argument("M", "one number, or one for each proposal", M)
  }
  if (rlang::is_dictionaryish(M) && setequal(names(M), names(proposals))) M <- M[names(proposals)]
  lapply(rep_len(M, count), check_constant, log)
}

#' One target under the envelopes of several proposals
#' @param pairs A list of `new_pair()`s, perhaps named.
#' @param log_constants A `check_constants()`.
#' @return A ggplot.
#' @noRd
comparison_plot <- function(pairs, log_constants, xlim) {
  names <- rlang::names2(pairs)
  names <- ifelse(nzchar(names), names, paste("Proposal", seq_along(pairs)))
  bounds <- Map(plotted_bound, pairs, log_constants)
  scenes <- Map(function(pair, bound, log_constant) {
    envelope_scene(pair, bound, log_constant %||% if (bound$log_M < Inf) bound$log_M)
  }, pairs, bounds, log_constants)
  titles <- unlist(Map(function(name, scene, bound) {
    # A panel is too narrow for the whole note.
    note <- sub(": ", "\n", constant_note(scene) %||% smallest_note(Inf, scene$log))
    paste(c(name, note, left_out_note(bound$left_out)), collapse = "\n")
  }, names, scenes, bounds), use.names = FALSE)
  panels_plot(unname(scenes), titles, xlim)
}

#' The bound of a pair that is to be plotted, with a warning for each of its faults
#' @noRd
plotted_bound <- function(pair, log_constant) {
  require_one_variable(pair)
  require_mild_noise(pair$target)
  bound <- bound_pair(pair)
  warn_if_cut(bound)
  warn_if_short(log_constant, bound, pair$log, "The plot marks where it falls short.")
  bound
}

#' Refuse to plot a pair of random vectors
#' @noRd
require_one_variable <- function(pair) {
  if (pair$dimension == 1) return(invisible())
  abort_rejectr("argument", c(
    "This plot can be drawn only for one variable.",
    i = "For random vectors, plot a {.fn rejection_trace}."
  ))
}

#' The scene of a target that has no proposal to give it a support
#'
#' A textbook formula such as `20 * x * (1 - x)^3` is negative off its support. Without limits, it
#' is drawn on the first usual support where it is a density, which the scene keeps as its `region`.
#' @param target A `new_target()`.
#' @param region A `check_region()`.
#' @param modes A numeric vector, or `NULL`.
#' @noRd
lone_scene <- function(target, region, modes, xlim) {
  require_mild_noise(target)
  scene_on <- function(region) {
    copy <- copy_target(target)
    envelope <- find_envelope(copy, region, 1e4, modes)
    if (is_fault(envelope)) return(envelope)
    c(target_scene(envelope_curve(copy, envelope, region), target$log), list(region = region))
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
