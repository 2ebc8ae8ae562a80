# A scene is what an envelope plot shows, as plain data, so that a trace still plots rightly after
# the variables that its functions use have changed. It is a list of:
#
# * the curves `target`, `envelope` and `proposal`, of which the last two may be absent;
# * `missed`, the curve of the target where the proposal never goes, if there is such a place;
# * with tangents, the curve `squeeze`, and the points `touching` the target;
# * `xlim`, the range to show by default, `log`, a flag, and perhaps a `note` for the caption;
# * `log_M`, `log_smallest`, the expected acceptance `rate`, and `violated`, a flag.

#' The scene of a target on its own
#' @param target A curve.
#' @param log A flag: whether the user works in logarithms.
#' @noRd
target_scene <- function(target, log) list(target = target, xlim = curve_range(target), log = log)

#' The scene of a target and a proposal
#' @param pair A `new_pair()` in one dimension.
#' @param bound Its `bound_pair()`.
#' @param log_constant A number, or `NULL` for no envelope.
#' @noRd
envelope_scene <- function(pair, bound, log_constant) {
  discrete <- pair$region$discrete
  cut <- is_cut(pair, bound)
  target <- if (cut) whole_target(pair, bound) else visited_target(pair, bound)
  scene <- target_scene(target$curve, pair$log)
  whole <- whole_proposal(pair)
  scene$xlim <- joint_range(scene$xlim, whole$curve)

  # Both curves take the same points, so that they can be compared at each.
  even <- seq(widen(scene$xlim, 1)[1], widen(scene$xlim, 1)[2], length.out = 900)
  ends <- c(pair$region$lower, pair$region$upper, whole$region$lower, whole$region$upper)
  ends <- ends[is.finite(ends)]
  beyond <- ends + c(-1, 1) %x% pmax(1e-9 * diff(scene$xlim), 4e-16 * abs(ends), discrete)
  x <- c(scene$target$x, whole$curve$x, even, beyond, bound$x)
  x <- sort(unique(if (discrete) round(x) else x))
  scene$proposal <- curve_through(pair$proposal, whole$region, x)
  scene$target <- curve_through(pair$target, target$region, x)
  if (cut) {
    scene$missed <- missed_part(scene$target, scene$proposal)
  } else if (!pair$must_cover) {
    scene$target$log_height[scene$proposal$log_height == -Inf] <- -Inf
  }
  if (is.null(log_constant)) return(scene)

  envelope <- under <- scene$proposal
  envelope$log_height <- envelope$log_height + log_constant
  under$log_height <- pmin(envelope$log_height, scene$target$log_height)
  scene <- c(scene, list(
    envelope = envelope, log_M = log_constant, log_smallest = bound$log_M,
    rate = whole$share * exp(curve_log_mass(under) - curve_log_mass(envelope)),
    violated = shortfall(log_constant, bound) > 0
  ))
  if (scene$violated) scene$xlim <- range_with_violation(scene)
  scene
}

#' Whether a proposal misses a part of its target, other than one that is slight or plainly meant
#' @noRd
is_cut <- function(pair, bound) {
  if (bound$log_M < Inf) return(!is.null(bound$left_out))
  identical(bound$flaw, "uncovered") || !is.null(left_out_of_line(pair, bound))
}

#' The target where the proposal goes
#' @return A list of the `curve` and its `region`.
#' @noRd
visited_target <- function(pair, bound) {
  list(curve = traced_curve(tracing_data(pair, bound), pair$region$discrete), region = pair$region)
}

#' As `visited_target()`, but in the proposal's gaps too, and on each side where it is a density
#' @noRd
whole_target <- function(pair, bound) {
  region <- pair$window
  trace_on <- function(ends) {
    part <- check_region(ends[1], ends[2], region$discrete)
    copy <- copy_target(pair$target)
    envelope <- find_envelope(copy, part, 1e4, drop(pair$modes))
    if (!is_fault(envelope)) envelope_curve(copy, envelope, part)$x
  }
  x <- c(visited_target(pair, bound)$curve$x, trace_on(c(region$lower, region$upper)))
  counted <- counted_sides(pair)
  for (ends in counted$sides[counted$log_mass > -Inf]) {
    x <- c(x, trace_on(ends))
    region[c("lower", "upper")] <- range(region$lower, region$upper, ends)
  }
  list(curve = curve_through(pair$target, region, sort(unique(x))), region = region)
}

#' The curve of a target where its proposal is zero
#' @param target,proposal Curves through the same points.
#' @noRd
missed_part <- function(target, proposal) {
  target$log_height[proposal$log_height > -Inf] <- -Inf
  target
}

#' The curve of a density through given points
#' @param target A `new_target()`.
#' @param region A `check_region()`, outside which it is zero.
#' @param x A sorted numeric vector.
#' @noRd
curve_through <- function(target, region, x) {
  height <- rep(-Inf, length(x))
  inside <- which(within_region(x, region))
  height[inside] <- exact_log_density(target, region, x[inside])
  # A point that hits a pole or 0 / 0 takes the height of its neighbour, to leave no notch.
  lone <- which(is.na(height) | height == Inf)
  height[lone] <- -Inf
  if (!region$discrete) {
    height[lone] <- pmin(height[pmax(lone - 1, 1)], height[pmin(lone + 1, length(x))])
  }
  list(x = x, log_height = height, discrete = region$discrete)
}

#' The proposal beyond the target's limits too, as its proposals there are rejected
#' @return A list of the `curve`, its `region`, and the `share` of proposals that fall in it.
#' @noRd
whole_proposal <- function(pair) {
  region <- known <- if (pair$must_cover) pair$limits else pair$window
  envelope <- pair$proposal_envelope
  ends <- c(pair$sampler$lower %||% -Inf, pair$sampler$upper %||% Inf)
  reach <- range(pair$pilot %||% ends)
  beyond <- pair$must_cover & c(reach[1] < known$lower, reach[2] > known$upper)
  if (any(beyond)) {
    region[c("lower", "upper")[beyond]] <- ends[beyond]
    # A copy keeps what this envelope learns from the pair's own proposal.
    copy <- copy_target(pair$proposal)
    envelope <- find_envelope(copy, region, 1e4, drop(pair$modes), pair$hints)
  }
  if (!is_fault(envelope)) {
    curve <- envelope_curve(pair$proposal, envelope, region)
    return(list(curve = curve, region = region, share = 1))
  }
  list(
    curve = envelope_curve(pair$proposal, pair$proposal_envelope, known), region = known,
    share = if (is.null(pair$pilot)) 1 else mean(within_region(pair$pilot, known))
  )
}

#' The range of a target, widened to show the proposal without dwarfing the target
#' @param xlim Two numbers, the target's range.
#' @param proposal A curve.
#' @noRd
joint_range <- function(xlim, proposal) {
  own <- curve_range(proposal)
  support <- range(proposal$x[proposal$log_height > -Inf])
  bounded <- support >= own[1] & support <= own[2]
  # A target cut to a tail is shown with the bulk of the proposal, whose draws it mostly rejects.
  bulk <- pmin(pmax(curve_quantile(proposal, c(0.1, 0.9)), widen(xlim, 3)[1]), widen(xlim, 3)[2])
  most <- range(widen(xlim, 0.4), bulk)
  range(xlim, ifelse(bounded, own, c(max(own[1], most[1]), min(own[2], most[2]))))
}

#' A scene's range, widened to the nearest place where the target is above the envelope
#' @param scene A scene.
#' @noRd
range_with_violation <- function(scene) {
  x <- scene$target$x[is_above(scene$target$log_height, scene$envelope$log_height)]
  distance <- abs(x - mean(scene$xlim)) / diff(scene$xlim)
  if (length(x) == 0 || min(distance) < 0.42 || min(distance) > 10) return(scene$xlim)
  nearest <- x[which.min(distance)] + c(-1, 1) * 0.15 * diff(scene$xlim)
  support <- range(scene$target$x[scene$target$log_height > -Inf])
  range(scene$xlim, pmin(pmax(nearest, support[1]), support[2]))
}

#' Whether the target has mass at points that are never proposed
#' @param scene A scene.
#' @param x A numeric vector.
#' @noRd
is_missed <- function(scene, x) {
  if (is.null(scene$missed)) logical(length(x)) else curve_at(scene$missed, x) > -Inf
}

#' Whether a target is above an envelope by more than rounding
#' @param target,envelope Numeric vectors of log heights.
#' @noRd
is_above <- function(target, envelope) target - 1e-9 > envelope

#' The scene of a sampler's envelope
#' @param state The `sampler_state()` of a sampler of one variable.
#' @noRd
sampler_scene <- function(state) {
  region <- state$region
  envelope <- line_envelope(state)
  cells <- cells_of(envelope)
  scene <- target_scene(envelope_curve(state$target, envelope, region), state$target$log)
  inset <- if (region$discrete) 0 else 1e-6 * cell_widths(cells, FALSE)
  outset <- if (region$discrete) 1 else inset
  x <- c(cells$lo + inset, cells$hi - inset, cells$lo - outset, cells$hi + outset)
  scene$target <- curve_through(state$target, region, sort(unique(c(x, scene$target$x))))
  x <- scene$target$x
  cells <- some_cells(cells, order(cells$lo))
  cell <- pmax(findInterval(x, cells$lo), 1)
  scene$envelope <- scene$target
  covered <- x >= cells$lo[cell] & x <= cells$hi[cell]
  scene$envelope$log_height <- ifelse(covered, cells$log_upper[cell], -Inf)
  c(scene, list(violated = FALSE, rate = line_rate(envelope, region$discrete)))
}
