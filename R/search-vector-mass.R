#' The log of the target's mass over the proposal's, erring high, or `NULL` with no sampler
#' @param best A summit of the ratio.
#' @noRd
relative_mass <- function(pair, field, seen, best) {
  if (is.null(pair$pilot)) return(NULL)
  chances <- exp(seen$drawn - best$height)
  expected <- sum(chances)
  most <- best$height + log(min((expected + 3 * sqrt(expected) + 3) / length(chances), 1))
  if (expected > 0.5 || !is_solid(field$frame) || pair$dimension > 100) return(most)
  if (!is.null(pair$object) && !inherits(pair$object, "rejectr_proposal")) return(most)
  min(most, log(5) + fitted_relative_mass(pair, field, best))
}

#' An estimate of the relative log mass where the proposal's draws are too few to show it, or `Inf`
#' @noRd
fitted_relative_mass <- function(pair, field, best) {
  region <- field$region
  height <- within_limits(confined(field$target, function(x) field$proposal(x) > -Inf), region)
  # The peak of the ratio may be a second mode, or only a shoulder of the target.
  x <- rbind(best$x, into_region(rbind(field$frame$centre, pair$modes), region))
  x <- points_at(x, height(x) > -Inf)
  peaks <- lapply(seq_len(min(nrow(x), 10)), function(i) {
    part_at_peak(height, climb_unscaled(height, x[i, ], region), region)
  })
  fitted <- fit_mixture(new_mixture(peaks, region), height, 0)
  if (fitted$effective < 20) return(Inf)
  if (!is.null(pair$object)) return(mean(fitted$log_mass))
  # Any density within the proposal's support has a mean ratio of 1 / mass to it.
  inner <- list(mean = field$frame$centre, root = cholesky_root(0.64 * crossprod(field$frame$root)))
  if (is.null(inner$root)) return(Inf)
  ratios <- log_proposal(c(inner, df = Inf), pair$pilot) -
    probe_log_density(pair$proposal, pair$pilot)
  ratios <- ratios[is.finite(ratios)]
  weights <- exp(ratios - log_sum(ratios))
  if (sum(weights^2) > 0.3) Inf else mean(fitted$log_mass) + log_sum(ratios) - log(length(ratios))
}
