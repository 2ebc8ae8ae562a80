#' @rdname ddensity
#' @export
qdensity <- function(p, sampler, lower.tail = TRUE, log.p = FALSE) { # nolint: object_name_linter.
  probabilities <- check_numbers(p, "p")
  lower_tail <- check_flag(lower.tail, "lower.tail")
  log_p <- check_flag(log.p, "log.p")
  distribution <- distribution_of(sampler)
  support <- support_of(distribution)
  result <- quantiles_at(distribution$source, probabilities, support, lower_tail, log_p)
  x <- require_resolved(result)
  if (!result$all_valid) warn_argument("NaNs produced")
  if (log_p && is.infinite(support[2 - lower_tail])) {
    warn_if_underflowed(distribution, probabilities[probabilities > -Inf], lower_tail)
  }
  shaped_like(x, p)
}

#' The two ends of the support, which are the quantiles of 0 and 1
#' @param distribution A `distribution_of()`, whose state keeps them.
#' @noRd
support_of <- function(distribution) {
  if (!is.null(distribution$support)) return(distribution$support)
  state <- distribution$state
  limits <- c(state$region$lower, state$region$upper)
  ends <- if (is.null(state$target$graph)) {
    searched_ends(line_envelope(state), limits)
  } else {
    partition_graph(state$target$graph, state$target$planned_draws)$support %||% limits
  }
  if (state$region$discrete) {
    ends <- c(ceiling(ends[1]), floor(ends[2]))
  } else {
    # An end that was found lies a double or two outside the number that the user typed.
    typed <- signif(ends, 14)
    found <- which(ends != limits & abs(typed - ends) <= 2 * .Machine$double.eps * abs(ends))
    ends[found] <- typed[found]
  }
  state$distribution$support <- ends
}

#' The ends of a support that was searched. A density that fades away has no end of its own, except
#' at zero.
#' @param envelope A `search_density()`.
#' @param limits Two numbers.
#' @noRd
searched_ends <- function(envelope, limits) {
  outermost <- range(which(is.finite(envelope$log_height)))
  x <- envelope[["x"]][outermost]
  faded <- envelope$log_height[outermost] < envelope$log_peak - 600
  towards_zero <- abs(x) < 1e-5 & x * c(1, -1) > 0
  beyond <- ifelse(towards_zero, pmin(pmax(0, limits[1]), limits[2]), limits)
  ifelse(faded | abs(x) > 1e30, beyond, envelope$support)
}
