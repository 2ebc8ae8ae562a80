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
  holes <- !pair$must_cover && has_holes(pair)
  log_slight <- bound$envelope$log_mass[1] + log(1e-3)
  if (!holes && is_slight(pair, open_sides(pair), log_slight)) return(NULL)
  counted <- counted_sides(pair)
  beyond <- log_sum(c(-Inf, counted$log_mass))
  if (!holes && beyond < log_slight) return(NULL)
  target <- copy_target(pair$target)
  envelope <- find_envelope(target, window, 1e4, drop(pair$modes))
  if (is_fault(envelope)) return(NULL)
  nodes <- mass_nodes(target, window, envelope)
  # A bare constant means the uniform law on whatever the proposal visits.
  is_flat <- length(unique(exact_log_density(target, window, nodes$x))) == 1
  if (is_flat && length(counted$sides) == 0) return(NULL)
  visited <- !exact_log_density(pair$proposal, pair$limits, nodes$x) %in% -Inf
  kept <- log_sum(nodes$log_mass[visited])
  share <- -expm1(kept - log_sum(c(nodes$log_mass, beyond)))
  # A sampler may go beyond the draws that were seen, though only as often as those allow.
  unseen <- if (!is.null(pair$reason)) 10 / length(pair$pilot) / expected_rate(bound, bound$log_M)
  if (share < max(1e-3, pmin(unseen, 0.05)) || abs(kept) < 1e-3) return(NULL)
  ends <- c(window$lower, window$upper)
  if (!is.null(pair$reason)) {
    seen <- range(pair$pilot)
    ends <- ifelse(ends == seen, round_ends(cbind(seen)), ends)
  }
  # No limits can state a hole.
  if (kept < log_sum(nodes$log_mass) - 1e-3) ends <- NULL
  list(share = share, lower = ends[1], upper = ends[2])
}

#' The intervals beyond a pair's window that no limit cuts off, as a list of pairs of numbers
#' @noRd
open_sides <- function(pair) {
  window <- pair$window
  sides <- list(c(-Inf, window$lower - window$discrete), c(window$upper + window$discrete, Inf))
  sides[c(
    pair$stated$lower == -Inf && window$lower > -Inf, pair$stated$upper == Inf && window$upper < Inf
  )]
}

#' Whether bounds alone show that the target integrates to 1 where the proposal goes
#' @noRd
integrates_to_one <- function(pair, bound) {
  log_mass <- bound$envelope$log_mass
  !is.null(bound$graph) && log_mass[1] < 1e-3 && log_mass[2] > -1e-3 &&
    has_mass_in_range(bound$graph, c(pair$window$lower, pair$window$upper), -1e-3, 1e-3)
}

#' Whether bounds alone show that the target has little mass on some intervals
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

#' The open sides on which the target is a density, each judged alone
#'
#' A textbook's formula is typed without its support. So a side on which it is no density still
#' counts as far as 0 or 1, if the formula is a whole density that ends there by itself.
#' @return A list of `sides`, as in `open_sides()`, and the `log_mass` on each.
#' @noRd
counted_sides <- function(pair) {
  sides <- open_sides(pair)
  log_mass <- vapply(sides, log_mass_between, 0, target = pair$target)
  failed <- is.na(log_mass)
  window <- c(pair$window$lower, pair$window$upper)
  for (support in if (any(failed)) list(c(0, 1), c(0, Inf))) {
    # There must be room between the window and the support's finite ends.
    room <- (window - support) * c(1, -1)
    if (any(room < 0, na.rm = TRUE) || !any(room > 0 & is.finite(room))) next
    trimmed <- lapply(sides, function(ends) c(max(ends[1], support[1]), min(ends[2], support[2])))
    trimmed <- trimmed[vapply(trimmed, diff, 0) + pair$window$discrete > 0]
    if (length(trimmed) == 0 || !ends_by_itself(pair, support)) next
    within <- vapply(trimmed, log_mass_between, 0, target = pair$target)
    if (!anyNA(within)) return(list(sides = trimmed, log_mass = within))
  }
  list(sides = sides[!failed], log_mass = log_mass[!failed])
}

#' Whether a target is zero, infinite or undefined at each finite end of a support
#' @param support Two numbers.
#' @noRd
ends_by_itself <- function(pair, support) {
  discrete <- pair$window$discrete
  ends <- (support + c(-1, 1) * discrete)[is.finite(support)]
  !any(is.finite(probe_log_density(pair$target, ends)))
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
  if (all(is.finite(ends))) x <- ends[1] + diff(ends) * 1:31 / 32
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
#' @noRd
has_holes <- function(pair) {
  envelope <- pair$proposal_envelope
  if (!is.null(envelope$log_height)) return(sum(rle(is.finite(envelope$log_height))$values) > 1)
  cells <- cells_of(envelope)
  gaps <- cells$lo[-1] - cells$hi[-length(cells$hi)]
  any(gaps > pair$region$discrete + 1e-9 * abs(cells$lo[-1]) + 1e-250)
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
