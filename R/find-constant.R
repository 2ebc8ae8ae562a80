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
#' @param allow_infinite A flag. If `TRUE`, the answer is `Inf` when no finite `M` exists, and not
#'   an error. That lets [optimize()] or a plot try every value of a proposal's parameter.
#' @return A number: `M`, or its logarithm if `log = TRUE`.
#' @export
#' @examples
#' find_constant(function(x) 20 * x * (1 - x)^3, dunif)
#' find_constant(dnorm, dcauchy)
#' find_constant(function(k) dpois(k, 3), function(k) dgeom(k, 0.25), discrete = TRUE)
#'
#' # A normal proposal covers a standard normal only if its standard deviation is at least 1.
#' for_sd <- function(sd) find_constant(dnorm, function(x) dnorm(x, 0, sd), allow_infinite = TRUE)
#' sapply(c(0.5, 1, 2), for_sd)
find_constant <- function(target, proposal, ..., lower = -Inf, upper = Inf, log = FALSE,
                          args = list(), discrete = FALSE, modes = NULL,
                          layout = c("auto", "point", "rows"), allow_infinite = FALSE) {
  check_no_dots(...)
  allow_infinite <- check_flag(allow_infinite, "allow_infinite")
  pair <- new_pair(
    target, proposal, NULL, lower, upper, log, args, discrete, modes, layout, parent.frame()
  )
  bound <- bound_pair(pair)
  if (!allow_infinite) require_constant(NULL, bound, pair$log)
  warn_if_cut(bound)
  user_scale(bound$log_safe, pair$log)
}
