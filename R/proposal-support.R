# The part of a target that its proposal never visits.

#' What a pair of one variable leaves out, unless that is slight or plainly meant
#' @param pair A `new_pair()`.
#' @param bound Its `bound_pair()`, which is finite.
#' @return `NULL`, or a list of the `share`, and the `lower` and `upper` that would state the cut,
#'   if any would.
#' @noRd
left_out_of_line <- function(pair, bound) {
  if (integrates_to_one(pair, bound)) return(NULL)
  window <- pair$window
  sides <- open_sides(pair)
  holes <- !pair$must_cover && has_holes(pair)
  log_slight <- bound$envelope$log_mass[1] + log(1e-3)
  if (!holes && is_slight(pair, sides, log_slight)) return(NULL)
  beyond <- log_mass_on_sides(pair$target, sides)
  if (is.na(beyond) || (!holes && beyond < log_slight)) return(NULL)
  target <- copy_target(pair$target)
  envelope <- find_envelope(target, window, 1e4, drop(pair$modes))
  if (is_fault(envelope)) return(NULL)
  nodes <- mass_nodes(target, window, envelope)
  visited <- !exact_log_density(pair$proposal, pair$limits, nodes$x) %in% -Inf
  kept <- log_sum(nodes$log_mass[visited])
  share <- -expm1(kept - log_sum(c(nodes$log_mass, beyond)))
  # A sampler may go beyond the draws that were seen, though only as often as those allow.
  unseen <- if (!is.null(pair$reason)) 10 / length(pair$pilot) / expected_rate(bound, bound$log_M)
  if (share < max(1e-3, pmin(unseen, 0.05)) || abs(kept) < 1e-3) return(NULL)
  ends <- c(window$lower, window$upper)
  if (!is.null(pair$reason)) ends <- round_ends(cbind(ends))
  # No limits can state a hole.
  if (kept < log_sum(nodes$log_mass) - 1e-3) ends <- NULL
  list(share = share, lower = ends[1], upper = ends[2])
}

#' The intervals beyond a pair's window that no limit cuts off, as a list of pairs of numbers
#' @inheritParams left_out_of_line
#' @noRd
open_sides <- function(pair) {
  window <- pair$window
  sides <- list(c(-Inf, window$lower - window$discrete), c(window$upper + window$discrete, Inf))
  sides[c(
    pair$stated$lower == -Inf && window$lower > -Inf, pair$stated$upper == Inf && window$upper < Inf
  )]
}

#' Whether bounds alone show that the target integrates to 1 where the proposal goes
#' @inheritParams left_out_of_line
#' @noRd
integrates_to_one <- function(pair, bound) {
  log_mass <- bound$envelope$log_mass
  !is.null(bound$graph) && log_mass[1] < 1e-3 && log_mass[2] > -1e-3 &&
    has_mass_in_range(bound$graph, c(pair$window$lower, pair$window$upper), -1e-3, 1e-3)
}

#' Whether bounds alone show that the target has little mass on some intervals
#' @inheritParams left_out_of_line
#' @param sides An `open_sides()`.
#' @param log_most A number, the log of the most mass that they may hold in all.
#' @noRd
is_slight <- function(pair, sides, log_most) {
  graph <- graph_on(pair$target, pair$stated)
  if (is.null(graph)) return(FALSE)
  for (ends in sides) {
    if (!has_mass_in_range(graph, ends, -Inf, log_most - log(length(sides)))) return(FALSE)
  }
  TRUE
}

#' The ranges of some draws, rounded to the digits that they show
#' @param ends A numeric matrix of two rows.
#' @noRd
round_ends <- function(ends) {
  unit <- 10^floor(log10(ends[2, ] - ends[1, ]) - 1)
  scale_rows(round(scale_rows(ends, 1 / unit)), unit)
}

#' A target's log mass on some intervals, or `NA` if it is no density on one of them
#' @inheritParams log_mass_between
#' @inheritParams is_slight
#' @noRd
log_mass_on_sides <- function(target, sides) {
  total <- -Inf
  for (ends in sides) {
    if (!is.na(total)) total <- log_sum(c(total, log_mass_between(target, ends)))
  }
  total
}

#' A target's log mass on an interval, or `NA` if it is no density there
#' @param target A `new_target()`, which is not changed.
#' @param ends Two numbers.
#' @noRd
log_mass_between <- function(target, ends) {
  region <- check_region(ends[1], ends[2], target$region$discrete)
  # Most formulas fail or vanish out here, which a few values show sooner than a proof or a search.
  steps <- 2^(-40:12 / 2) * max(abs(ends[is.finite(ends)]), 1)
  x <- if (is.finite(ends[1])) ends[1] + steps else ends[2] - steps
  heights <- exact_log_density(target, region, if (region$discrete) unique(round(x)) else x)
  if (anyNA(heights[seq_along(heights) <= length(heights) - 8])) return(NA)
  if (is.null(target$graph) && !any(is.finite(heights))) return(-Inf)
  target <- copy_target(target)
  envelope <- tryCatch(find_envelope(target, region), rejectr_error = function(error) NULL)
  if (is_fault(envelope, "no_mass") || is_fault(envelope, "scale") && !target$log) return(-Inf)
  if (is.null(envelope) || is_fault(envelope)) return(NA)
  log_sum(mass_nodes(target, region, envelope)$log_mass)
}

#' Whether a proposal's support has a gap
#' @inheritParams left_out_of_line
#' @noRd
has_holes <- function(pair) {
  envelope <- pair$proposal_envelope
  if (!is.null(envelope$log_height)) return(sum(rle(is.finite(envelope$log_height))$values) > 1)
  cells <- cells_of(envelope)
  gaps <- cells$lo[-1] - cells$hi[-length(cells$hi)]
  any(gaps > pair$region$discrete + 1e-9 * abs(cells$lo[-1]) + 1e-250)
}

#' As `left_out_of_line()`, for vectors: by importance sampling from a wide t distribution
#' @inheritParams first_look
#' @noRd
left_out_of_space <- function(pair, field) {
  frame <- field$frame
  if (!is.null(pair$object) || !is_solid(frame) || any(frame$whole)) return(NULL)
  box <- apply(field$cloud, 2, range)
  margin <- if (field$bare) 0.02 * (box[2, ] - box[1, ]) else Inf
  unvisited <- function(x) {
    probe_log_density(pair$proposal, x) %in% -Inf |
      !within_region(x, list(lower = box[1, ] - margin, upper = box[2, ] + margin))
  }
  stretched <- function(by) {
    x <- shift_rows(shift_rows(points_at(field$cloud, 1:100), -frame$centre) * by, frame$centre)
    points_at(x, within_region(x, pair$stated))
  }
  near <- stretched(c(1.2, 1.5, 2, 4))
  heights <- probe_log_density(pair$target, points_at(near, unvisited(near)))
  if (anyNA(heights) || !any(heights > -Inf)) return(NULL)
  # Mass that is integrable thins out faster than space grows.
  far <- probe_log_density(pair$target, stretched(1e4)) + pair$dimension * log(1e4)
  if (any(far > max(heights), na.rm = TRUE)) return(NULL)
  wide <- new_proposal(frame$centre, 4 * crossprod(frame$root), 2)
  x <- draw_proposal(wide, 2e4)
  x <- points_at(x, within_region(x, pair$stated))
  weights <- probe_log_density(pair$target, x) - log_proposal(wide, x) - log(2e4)
  weights[is.na(weights)] <- -Inf
  missed <- unvisited(x)
  kept <- log_sum(weights[!missed])
  share <- -expm1(kept - log_sum(weights))
  error <- exp(log_sum(2 * weights[!missed]) / 2 - kept)
  if (!isTRUE(share >= 1e-3 && abs(kept) > 4 * error)) return(NULL)
  ends <- if (field$bare) box else apply(points_at(x, !missed), 2, range)
  beyond <- rbind(colMeans(shift_rows(x, -ends[1, ]) < 0), colMeans(shift_rows(x, -ends[2, ]) > 0))
  ends <- ifelse(beyond < 1e-3, rbind(pair$stated$lower, pair$stated$upper), round_ends(ends))
  list(share = share, lower = ends[1, ], upper = ends[2, ])
}

#' A phrase for what a proposal leaves out
#' @param left_out A `left_out_of_line()` that is not `NULL`.
#' @noRd
format_left_out <- function(left_out) {
  percent <- 100 * left_out$share
  paste0(format(percent, digits = if (percent > 99) 4 else 2), "% of the target is never proposed")
}

#' Warn if a proposal leaves out a part of its target
#' @param bound A `bound_pair()`.
#' @noRd
warn_if_cut <- function(bound) {
  cut <- bound$left_out
  if (is.null(cut)) return(invisible())
  limit <- function(side) paste(side, "=", deparse1(signif(unname(cut[[side]]), 7)))
  warn_rejectr("support", c(
    "{format_left_out(cut)}, so the draws follow only the rest.",
    i = "Use a proposal that covers the whole target.",
    i = if (is.null(cut$lower)) {
      "If the gap is meant, make the target 0 there."
    } else {
      sprintf("If the cut is meant, give {.code %s, %s}.", limit("lower"), limit("upper"))
    }
  ), share = cut$share, lower = cut$lower, upper = cut$upper)
}
