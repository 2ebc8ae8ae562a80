#' What a sampler says of itself. Its target is not called, so nothing about it can change.
#' @param sampler A `density_sampler`.
#' @return A list of `guarantee`, `reason`, `log`, `support`, `rate`, `log_mass` and `floored`.
#' @noRd
sampler_summary <- function(sampler) {
  envelope <- sampler_state(sampler)$envelope
  target <- envelope$target
  mass <- envelope$mass(envelope, closely = FALSE)
  support <- target$region
  if (!is.null(mass$support)) support[c("lower", "upper")] <- mass$support
  list(
    guarantee = envelope$guarantee, reason = if (envelope$guarantee != "proved") target$reason,
    log = target$log, support = support, rate = envelope$rate(envelope), log_mass = mass$limits,
    floored = isTRUE(target$floored)
  )
}
