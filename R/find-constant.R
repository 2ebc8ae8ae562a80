#' Find the smallest valid M
#'
#' Finds the supremum of `target(x) / proposal(x)` over the whole support: at any of several modes,
#' in a narrow spike, at an end or in a tail. It is an error if no finite `M` exists.
#'
#' When both functions can be read, the result is proved to be valid and is at most 0.05% too large.
#' Otherwise it comes from a search; [check_envelope()] tells which.
#'
#' @inheritParams rejection_sample
#' @param discrete A flag: whether the densities are mass functions on the whole numbers.
#' @return A number: `M`, or its logarithm if `log = TRUE`.
#' @export
#' @examples
#' find_constant(function(x) 20 * x * (1 - x)^3, dunif)
#' find_constant(dnorm, dcauchy)
#' find_constant(function(k) dpois(k, 3), function(k) dgeom(k, 0.25), discrete = TRUE)
find_constant <- function(target, proposal, ..., lower = -Inf, upper = Inf, log = FALSE,
                          args = list(), discrete = FALSE, modes = NULL,
                          layout = c("auto", "point", "rows")) {
  check_no_dots(...)
  pair <- new_pair(
    target, proposal, NULL, lower, upper, log, args, discrete, modes, layout, parent.frame()
  )
  bound <- bound_pair(pair)
  require_constant(NULL, bound, pair$log)
  warn_if_cut(bound)
  user_scale(bound$log_safe, pair$log)
}
