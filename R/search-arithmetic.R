# Where a function's own arithmetic gives out, its value is no evidence of mass or of its absence.

#' Refuse a target whose value near most of these points is rounding noise
#' @param target A `new_target()`.
#' @param height A function of points that gives its log.
#' @param x Points where it seems to have mass.
#' @noRd
refuse_noise <- function(target, height, x) {
  if (target$region$discrete || isTRUE(target$random)) return(invisible())
  # Noise may also be smooth, as where 1 + tiny is 1, and only a formula shows that.
  if (!is.null(target$plain)) {
    heights <- evaluate_rows(target$plain, x, 1)
    lost <- which(is_noise(rounding_doubts(target, x, heights), heights))
    if (length(lost) > 0) abort_noise(target, x[lost[1], ])
  }
  near <- points_at(x, rep_len(seq_len(NROW(x)), 32))
  near <- near * (1 + 1e-7 * sin(seq_along(near)))
  middle <- height(near)
  # A smooth function is straight over so short a step, however steep it is.
  bend <- abs(height(near * (1 + 1e-13)) + height(near * (1 - 1e-13)) - 2 * middle)
  noisy <- which(is.finite(bend) & bend > 0.05)
  if (length(noisy) < 6 || isTRUE(target$random)) return(invisible())
  x <- drop(points_at(near, noisy[1]))
  if (!identical(height(near), middle)) return(note_random(target))
  abort_noise(target, x)
}

#' @param x A numeric vector, the point.
#' @noRd
abort_noise <- function(target, x) {
  abort_rejectr(c("rounding", "density"), c(
    "The value of {.arg {target$arg}} near {format_point(x)} is rounding noise, not mass.",
    i = "Large terms may cancel there. Keep clear of it with {.arg lower} and {.arg upper}."
  ), x = x)
}

#' The fault of a target that has mass up to where its arithmetic gives out, or `NULL`
#' @param at A function that gives points of one variable by their index, in order.
#' @param heights A numeric vector, the log density at each.
#' @param shares A numeric vector: the log of the share of mass that each would stand for.
#' @noRd
overflow_at_ends <- function(target, at, heights, shares) {
  last <- range(which(is.finite(heights)))
  if (last[1] == last[2]) return(NULL)
  for (side in which(last != c(1, length(heights)) & shares[last] > -16)) {
    inside <- at(last[side])
    outside <- at(last[side] + c(-1, 1)[side])
    refuse_unsound(target, outside)
    if (gives_out(target, inside, outside, at(which.max(heights)))) {
      return(new_fault("scale", inside))
    }
  }
}

#' Whether a step in a target overflows or underflows between two neighbouring points
#' @param inside,outside Numbers: the target is positive at the first only.
#' @param peak A number, where it is greatest.
#' @noRd
gives_out <- function(target, inside, outside, peak) {
  signs_at <- function(x) {
    infinite <- FALSE
    # These give infinity without raising the processor's flag.
    watch_calls(target, x, c("gamma", "factorial"), function(call, caller, arguments, value) {
      infinite <<- infinite || any(value == Inf & arguments[[1]] > 100, na.rm = TRUE)
    })
    flags <- range_flags(function() probe_log_density(target, x))
    c(over = infinite || flags[1], under = flags[2])
  }
  beyond <- signs_at(outside)
  within <- signs_at(inside)
  if (beyond[["over"]] && !within[["over"]]) return(TRUE)
  if (!beyond[["under"]] && !within[["under"]]) return(FALSE)
  if (target$region$discrete) return(peak != inside && !signs_at(peak)[["under"]])
  # Just before it underflows, a number has so few digits that the function moves in steps.
  heights <- probe_log_density(target, inside * (1 - sign(inside * (outside - inside)) * 10^-(7:2)))
  isTRUE(heights[1] == heights[2] && heights[6] > heights[1])
}
