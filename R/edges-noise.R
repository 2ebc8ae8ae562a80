# Large terms can cancel far out in a tail, as lgamma(n + a) - lgamma(n) does. R's value there is
# rounding noise, which a search takes for mass. For one variable, the region is cut short of it.

#' The envelope of a target short of the noise in its tails, or `NULL` if mass may lie in that
#' @param target A `sampler_target()` of one variable, which has no proof.
#' @noRd
cover_short_of_noise <- function(target) {
  limits <- c(target$region$lower, target$region$upper)
  if (is.null(target$formula)) return(NULL)
  tails <- lapply(1:2, function(side) if (is.infinite(limits[side])) noise_in_tail(side, target))
  sides <- which(lengths(tails) > 0)
  limits[sides] <- vapply(tails[sides], `[[`, 0, "start")
  if (length(sides) == 0 || limits[1] >= limits[2]) return(NULL)
  region <- check_region(limits[1], limits[2], target$region$discrete)
  target <- narrow_target(copy_target(target), region)
  parts <- search_density(target, region, target$planned_draws, drop(target$modes))
  if (is_fault(parts)) return(NULL)
  negligible <- parts$log_mass[1] + edge_figures()[["neck"]]
  for (tail in tails[sides]) {
    verdict <- edge_verdict(tail$log_masses, log(2), negligible)
    if (!is.null(verdict) || tail$log_mass_shown > negligible) return(NULL)
  }
  cell_envelope(target, parts)
}

#' The noise at the end of a tail, or `NULL` if there is none
#' @param side 1 for the lower side, or 2.
#' @param most_error A number: how far apart the bounds on a log density that is sound can be.
#' @return A list of the `start` of the noise, the `log_masses` of the last three octaves before it,
#'   and the greatest that the bounds show of any octave in it, `log_mass_shown`.
#' @noRd
noise_in_tail <- function(side, target, most_error = 1e-3) {
  walk <- way_to_limit(target, side, fine = FALSE)
  bounds <- enclose_formula(target$formula, walk$x, walk$x, 1)
  if (is_fault(bounds)) return(NULL)
  sound <- bounds[2, ] - bounds[1, ] < most_error & bounds[3, ] == 0
  noise <- seq_len(sum(cumprod(!sound %in% TRUE)))
  last <- length(noise) + 3:1
  octaves <- isTRUE(all(abs(diff(walk$log_distance[last]) - log(2)) < 0.01))
  if (length(noise) == 0 || !octaves || !isTRUE(all(sound[last]))) return(NULL)
  log_masses <- bounds[1, ] + walk$log_distance
  shown <- log_masses[noise]
  list(
    start = walk$x[last[3]], log_masses = log_masses[last],
    log_mass_shown = max(shown[is.finite(shown)], -Inf)
  )
}
