# The envelope and the squeeze of adaptive rejection sampling: tangents and chords of log f.

#' A target between its tangents and its chords
#' @param target A `new_target()`.
#' @param scene Its `lone_scene()`.
#' @return A ggplot.
#' @noRd
tangent_plot <- function(target, scene, tangents, xlim) {
  if (!is.numeric(tangents) || length(tangents) == 0 || !all(is.finite(tangents))) {
    abort_argument("tangents", "finite values of x", tangents)
  }
  if (scene$region$discrete) {
    abort_rejectr("argument", "A mass function has no {.arg tangents}.")
  }
  lines <- tangent_lines(target, scene, sort(unique(as.numeric(tangents))))
  scene <- tangent_scene(target, scene, lines, xlim)
  if (!is.null(scene$not_concave)) {
    warn_rejectr("envelope", c(
      "The log of {.arg target} is not concave: it crosses a tangent or a chord at
       {format_point(scene$not_concave)}.",
      i = "{.fn density_sampler} builds an envelope that needs no concavity."
    ), x = scene$not_concave)
  }
  scene_plot(scene, xlim, envelope_key = "tangents") +
    ggplot2::labs(subtitle = tangent_note(scene, lines))
}

#' Tangents to a log density
#' @param x A sorted numeric vector, where they touch.
#' @return A data frame of `x`, `log_height`, `slope`, and the stretch, `from` one crossing `to` the
#'   next, over which each is the envelope.
#' @noRd
tangent_lines <- function(target, scene, x) {
  # Far from the view, a density stops only because it underflows.
  support <- range(scene$target$x[scene$target$log_height > -Inf])
  near <- abs(support - scene$xlim) < diff(scene$xlim)
  ends <- ifelse(near, support, c(scene$region$lower, scene$region$upper))
  log_f <- function(x) exact_log_density(target, scene$region, x)
  # Steps shrink towards an end, where the log may be steep. At the end itself they go one way.
  room <- pmin(x - ends[1], ends[2] - x)
  step <- pmin(1e-5 * diff(scene$xlim), ifelse(room > 1e-9 * diff(scene$xlim), 1e-3 * room, Inf))
  before <- pmax(x - step, ends[1])
  after <- pmin(x + step, ends[2])
  log_height <- log_f(x)
  slope <- (log_f(after) - log_f(before)) / (after - before)
  bad <- !is.finite(log_height + slope) | before >= after
  if (any(bad)) {
    abort_rejectr("argument", c(
      "The log of {.arg target} has no tangent at {format_point(x[bad][1])}.",
      i = "Put {.arg tangents} where the target is positive and finite."
    ), x = x[bad][1])
  }
  ends <- range(ends, x)
  left <- seq_len(length(x) - 1)
  crossing <- x[left] + (slope[-1] * diff(x) - diff(log_height)) / diff(slope)
  crossing <- pmin(pmax(crossing, x[left], na.rm = TRUE), x[-1])
  data.frame(x, log_height, slope, from = c(ends[1], crossing), to = c(crossing, ends[2]))
}

#' A target's scene with an envelope and a squeeze, and the point where it is `not_concave`, if any
#' @param lines A `tangent_lines()`.
#' @noRd
tangent_scene <- function(target, scene, lines, xlim) {
  reach <- pmin(pmax(widen(range(lines$x), 0.1), min(lines$from)), max(lines$to))
  scene$xlim <- range(scene$xlim, reach)
  span <- diff(scene$xlim)
  view <- widen(range(scene$xlim, xlim), 0.1)
  corners <- outer(c(lines$x, lines$from, lines$to), -1:1 * 1e-9 * span, "+")
  x <- c(scene$target$x, seq(view[1], view[2], length.out = 900), corners)
  x <- sort(unique(x[is.finite(x)]))
  curve <- function(log_height) list(x = x, log_height = log_height, discrete = FALSE)
  scene$target <- curve_through(target, scene$region, x)
  scene$touching <- list(x = lines$x, log_height = lines$log_height, discrete = FALSE)
  if (nrow(lines) > 1) scene$squeeze <- curve(curve_at(scene$touching, x))
  line <- lines[pmax(findInterval(x, lines$from), 1), ]
  rise <- line$slope * (x - line$x)
  scene$envelope <- curve(ifelse(x >= line$from & x <= line$to, line$log_height + rise, -Inf))

  # The slopes come from differences, whose error grows with the distance from the point.
  slack <- 1e-5 * (1 + abs(rise) + abs(x - line$x) / span)
  log_f <- scene$target$log_height
  above <- log_f - slack > scene$envelope$log_height
  crossed <- which(above | curve_at(scene$touching, x) - slack > log_f)
  scene$violated <- any(above, na.rm = TRUE)
  if (length(crossed) > 0) scene$not_concave <- x[crossed][which.max(log_f[crossed])]
  if (scene$violated) scene$xlim <- range_with_violation(scene)
  scene
}

#' What the tangents and chords of a scene achieve
#' @noRd
tangent_note <- function(scene, lines) {
  if (!is.null(scene$not_concave)) return("log f is not concave, so these lines do not enclose it")
  log_envelope <- log_area_under(lines)
  if (log_envelope == Inf) return("The envelope has no finite area: add a tangent beyond the mode")
  share <- function(log_area) format_percent(min(exp(log_area - log_envelope), 1))
  count <- nrow(lines)
  chords <- cbind(lines[-count, 1:2], from = lines$x[-count], to = lines$x[-1])
  chords$slope <- diff(lines$log_height) / diff(lines$x)
  paste0(
    count, if (count == 1) " tangent" else " tangents", ": expected acceptance rate ",
    share(curve_log_mass(scene$target)),
    if (count > 1) {
      paste("\nThe squeeze accepts", share(log_area_under(chords)), "of tries without calling f")
    }
  )
}

#' The log of the area under a curve whose log is made of straight lines
#' @noRd
log_area_under <- function(lines) {
  steep <- abs(lines$slope)
  width <- lines$to - lines$from
  rise <- lines$slope * (ifelse(lines$slope > 0, lines$to, lines$from) - lines$x)
  areas <- ifelse(steep == 0, log(width), rise + log(-expm1(-steep * width) / steep))
  if (any(areas == Inf)) Inf else log_sum(lines$log_height + areas)
}
