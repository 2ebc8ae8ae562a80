#' Density, distribution function and quantiles of a sampler
#'
#' These are to a [density_sampler()] of one variable what [dnorm()], [pnorm()] and [qnorm()] are to
#' [rnorm()]. They describe its target, cut to its limits and scaled to a total mass of 1.
#'
#' The first call integrates the target, which takes some 3,000 of its values for one smooth peak,
#' and later calls reuse the result. None of them draws a random number. `qdensity()` never
#' decreases as its probability rises, even in the last digit, so it can transform quasi-random
#' numbers or the margins of a copula.
#'
#' For a discrete target, `ddensity()` is the probability of `x`, and the quantile is the least
#' whole number at which `pdensity()` reaches `p`.
#'
#' @section Accuracy:
#' The error in a probability is under `1e-10` if the target is smooth between its jumps, kinks and
#' poles. Each tail is summed from its own end, so a small probability keeps about ten digits, and
#' `log.p = TRUE` reaches far past the smallest double. These errors are estimated, not proved.
#'
#' A mass function may have gaps or any other fine structure. One that repeats within 1,024 numbers
#' is summed over a support of any length, and any other over up to 2e7 numbers.
#'
#' No result is better than the target's own values:
#'
#' * A log density near `1e9` has only seven decimals. When that, or endless oscillation, may put
#'   the error above `1e-7`, there is a warning of class `rejectr_accuracy_warning`.
#' * Where the target's arithmetic overflows, as `1 / (1 + x^2)` does at `1e154`, a tail that is a
#'   power law is extended, and any other ends. The same goes where a checked target underflows,
#'   which `log = TRUE` in [density_sampler()] avoids.
#' * A pole that lies between two doubles, such as one at `pi`, costs the mass between them.
#' * A narrow peak that a checked sampler has missed is missed here too: see [guarantee()].
#'
#' @param x,q Numeric vectors of points.
#' @param p A numeric vector of probabilities.
#' @param sampler A [density_sampler()] of one variable.
#' @param log,log.p Flags: whether densities and probabilities are logarithms.
#' @param lower.tail A flag: whether probabilities are \eqn{P(X \le x)} or else \eqn{P(X > x)}.
#'
#' @return A numeric vector with the length, names and dimensions of the first argument. `NA` gives
#'   `NA`. A probability outside 0 to 1 gives `NaN`, and a fraction has no mass in a discrete
#'   target; both give a warning of class `rejectr_argument_warning`.
#' @seealso [total_mass()] for the normalising constant.
#' @export
#' @examples
#' r <- density_sampler(function(x) x * (1 - x)^3, 0, 1)
#' ddensity(0.25, r)
#' pdensity(0.5, r)
#' qdensity(c(0.025, 0.5, 0.975), r)
#'
#' # Far tails
#' bell <- density_sampler(function(x) exp(-x^2 / 2))
#' pdensity(100, bell, lower.tail = FALSE, log.p = TRUE)
#'
#' # A long discrete tail
#' zipf <- density_sampler(function(k) k^-1.5, lower = 1, discrete = TRUE)
#' qdensity(c(0.5, 0.99, 0.9999), zipf)
ddensity <- function(x, sampler, log = FALSE) {
  points <- check_numbers(x, "x")
  log <- check_flag(log, "log")
  distribution <- distribution_of(sampler)
  region <- distribution$state$region
  heights <- replace(points, !is.na(points), -Inf)
  possible <- is.finite(points)
  if (region$discrete) {
    fraction <- possible & abs(points - round(points)) > 1e-7
    if (any(fraction)) warn_argument(paste("non-integer", format_point(points[fraction][1])))
    possible <- possible & !fraction
    points <- round(points)
  }
  inside <- which(possible & points >= region$lower & points <= region$upper)
  heights[inside] <- log_height_at(distribution$state$target, points[inside]) -
    distribution$log_mass
  shaped_like(user_scale(heights, log), x)
}

#' The log density at any points of a region, its limits included
#' @noRd
log_height_at <- function(target, x) {
  heights <- integrand_values(target, x)
  region <- target$region
  if (!region$discrete) {
    # The graph holds only between the limits.
    at_limit <- which(x == region$lower | x == region$upper)
    own <- probe_log_density(target, x[at_limit])
    heights[at_limit] <- ifelse(is.na(own) | own < log_underflow, heights[at_limit], own)
    # A lone 0 / 0 takes the value beside it.
    lone <- which(is.na(heights))
    step <- pmax(abs(x[lone]) * .Machine$double.eps, 1e-100)
    beside <- x[lone] + ifelse(x[lone] == region$upper, -step, step)
    heights[lone] <- precise_log_density(target, beside)
  }
  # What is still missing is overflow in a far tail, where the sampler has no mass either.
  replace(heights, is.na(heights), -Inf)
}
