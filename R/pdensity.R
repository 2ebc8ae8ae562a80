#' @rdname ddensity
#' @export
pdensity <- function(q, sampler, lower.tail = TRUE, log.p = FALSE) { # nolint: object_name_linter.
  points <- check_numbers(q, "q")
  lower_tail <- check_flag(lower.tail, "lower.tail")
  log_p <- check_flag(log.p, "log.p")
  distribution <- distribution_of(sampler)
  if (distribution$state$region$discrete) points <- floor(points + 1e-7)
  p <- require_resolved(distribution_at(distribution$source, points, lower_tail, log_p))
  if (log_p) {
    inside <- function(ends) points > ends[1] & points < ends[2]
    warn_if_underflowed(distribution, p[inside(support_of(distribution))], lower_tail)
  }
  shaped_like(p, q)
}
