# Sets aside the draws that a target cannot give, and turns the rest into uniform numbers.

#' Place draws in a distribution
#' @inheritParams judge_draws
#' @return A list. `faults` is a factor that is `NA` for each possible draw. For those draws alone
#'   it has `x`, `u` (independent and uniform if the draws are right), `log_height`, and `lumped`
#'   (whether rounding gives the value a mass of its own). `discrete` is a flag.
#' @noRd
place_draws <- function(x, sampler) {
  state <- sampler_state(sampler)
  region <- state$region
  fraction <- region$discrete & is.finite(x) & abs(x - round(x)) > 1e-7
  if (region$discrete) x[!fraction] <- round(x[!fraction])
  log_height <- ddensity(replace(x, fraction, NA), sampler, log = TRUE)
  lumps <- lumps_of(sampler)
  lump <- findInterval(x, lumps$from)
  outside <- x < region$lower | x > region$upper
  lumped <- !is.na(x) & !outside & x <= c(-Inf, lumps$to)[lump + 1] & lump > 0

  faults <- factor(rep(NA, length(x)), c("missing", "outside", "fraction", "zero"))
  faults[which(log_height == -Inf & !lumped)] <- "zero"
  faults[fraction] <- "fraction"
  faults[which(outside)] <- "outside"
  faults[!is.finite(x)] <- "missing"
  kept <- is.na(faults)
  from <- replace(x - region$discrete, lumped, lumps$from[lump[lumped]])[kept]
  to <- replace(x, lumped, lumps$to[lump[lumped]])[kept]

  # A value with a mass of its own is spread evenly over that mass.
  u <- pdensity(to, sampler)
  wide <- which(from < to)
  shares <- with_stream(stats::runif(length(wide)), stream_seed(numeric(8), 12))
  u[wide] <- u[wide] - shares * (u[wide] - pdensity(from[wide], sampler))
  list(
    faults = faults, x = x[kept], u = u, log_height = log_height[kept], lumped = lumped[kept],
    discrete = region$discrete
  )
}

#' The intervals around poles in which right draws pile up on a few doubles
#' @inheritParams judge_draws
#' @return A list of the sorted ends `from` and `to`.
#' @noRd
lumps_of <- function(sampler) {
  poles <- distribution_of(sampler)$source$landmarks
  reach <- pmax(1e-12 * abs(poles), 1e-290)
  heavy <- pdensity(poles + reach, sampler) - pdensity(poles - reach, sampler) > 1e-9
  list(from = sort((poles - reach)[heavy]), to = sort((poles + reach)[heavy]))
}

#' A sentence for each kind of impossible draw
#' @param draws A `place_draws()`.
#' @inheritParams judge_draws
#' @noRd
support_findings <- function(x, draws, sampler) {
  region <- sampler_state(sampler)$region
  faults <- c(
    missing = "missing or infinite",
    outside = paste("outside the limits,", region$lower, "to", region$upper),
    fraction = "not whole", zero = "where the target is zero"
  )
  found <- split(seq_along(x), draws$faults, drop = TRUE)
  vapply(names(found), function(fault) {
    count <- length(found[[fault]])
    first <- found[[fault]][1]
    sprintf(
      "%s %s %s. %s x[%d] = %s.", format_count(count), if (count == 1) "value is" else "values are",
      faults[[fault]], if (count == 1) "It is" else "The first is", first, format(x[first])
    )
  }, "", USE.NAMES = FALSE)
}
