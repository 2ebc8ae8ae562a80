# A mass function written as a difference, such as `k^-a - (k + 1)^-a`, loses its digits for large
# `k`. A heavy tail has mass out there, so it is continued as the power law that it was following.

#' A proposal whose tail is continued from where it still has its digits, if it needs that
#' @param proposal A `new_target()` on the whole numbers.
#' @noRd
mend_tail <- function(proposal) {
  region <- proposal$region
  if (region$upper < 2^30) return(proposal)
  tail <- noisy_tail(function(k) probe_log_density(proposal, k))
  if (is.null(tail)) return(proposal)
  fn <- continue_tail(proposal$fn, tail, proposal$log)
  new_target(fn, proposal$arg, region, proposal$log)
}

#' The power law of a tail that ends in rounding noise, or `NULL`
#' @param height A function that gives the log of a mass function.
#' @return A list: the log mass is `log_height` at `from`, and has `slope` against `log(k)`.
#' @noRd
noisy_tail <- function(height) {
  # Anything but a power law shows early, before a function that loops up to `k` gets slow.
  early <- diff(height(2^c(8, 10, 12)))
  if (!isTRUE(early[1] < 0 && abs(early[2] / early[1] - 1) < 0.25)) return(NULL)
  # At powers of two, such a difference can be exact.
  k <- round(exp(seq(8, 42, by = 0.7)))
  heights <- height(k)
  slopes <- diff(heights) / diff(log(k))
  bends <- abs(diff(slopes))
  best <- which.min(pmax(bends, c(bends[-1], NA), c(NA, bends[-length(bends)])))
  if (length(best) == 0) return(NULL)
  line <- heights[best] + slopes[best] * log(k / k[best])
  lost <- which(k > k[best] & !(abs(heights - line) < 1e-3) %in% TRUE)[1]
  if (is.na(lost)) return(NULL)
  # Noise bends both ways between close points, unlike a tail that really ends or steepens.
  wiggles <- diff(height(round(k[lost - 1] * 1.001^-(0:31))), differences = 2)
  if (!any(wiggles < -1e-5, na.rm = TRUE) || !any(wiggles > 1e-5, na.rm = TRUE)) return(NULL)
  # The slope errs on the heavy side, so that its error cannot make the ratio grow without end.
  list(from = k[best], log_height = heights[best], slope = slopes[best] + 2 * bends[best] + 1e-7)
}

#' A mass function that follows a power law past some point
#' @param fn A function.
#' @param tail A `noisy_tail()`.
#' @param log A flag: whether `fn` returns logarithms.
#' @noRd
continue_tail <- function(fn, tail, log) {
  force(fn)
  force(tail)
  if (log) {
    return(function(k) {
      ifelse(k > tail$from, tail$log_height + tail$slope * base::log(k / tail$from), fn(k))
    })
  }
  function(k) ifelse(k > tail$from, exp(tail$log_height) * (k / tail$from)^tail$slope, fn(k))
}

#' The value of a proposal's density in a try of `draw_one()` that failed far out
#' @param proposal A function.
#' @param y,value Numbers: the proposal, and what the function returned there.
#' @noRd
mended_value <- function(proposal, y, value, log) {
  tail <- noisy_tail(function(k) {
    values <- vapply(k, function(k) try_numbers(proposal(k), 1) %||% NaN, 0)
    if (log) values else suppressWarnings(base::log(values))
  })
  if (is.null(tail)) value else as.numeric(continue_tail(proposal, tail, log)(y))
}
