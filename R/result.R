#' The result of `rejection_sample()`
#' @param run A `run_method()`.
#' @param envelope Its `pair_envelope()`.
#' @param n A number of draws.
#' @noRd
new_rejection_sample <- function(run, envelope, n) {
  pair <- envelope$pair
  bound <- envelope$bound
  rate <- if (n > 0) n / run$proposals else NA_real_
  log_constant <- envelope$plan$log_M
  constants <- user_scale(c(log_constant, bound$log_M, log_constant + log(rate)), pair$log)
  report <- list(
    format = 1L, draws = n, proposals = run$proposals, rate = rate, log = pair$log,
    M = constants[[1]], smallest_M = constants[[2]],
    support = pair$region, guarantee = bound$guarantee, reason = bound$reason,
    left_out = bound$left_out, normalising_constant = constants[[3]],
    standard_error = sqrt((1 - rate) / n) * if (pair$log) 1 else constants[[3]],
    portrait = new_plot_data(pair, bound), fingerprint = fingerprint(run$draws)
  )
  plain_class <- if (pair$dimension == 1) "numeric" else c("matrix", "array")
  set_attributes(run$draws, c(
    shape_of(n, pair$target$point),
    list(report = report, class = c("rejection_sample", plain_class))
  ))
}

#' The attributes that make `n` draws a matrix, if they are vectors
#' @param n A number of draws.
#' @param point A numeric vector with the length and names of one draw.
#' @noRd
shape_of <- function(n, point) {
  if (length(point) == 1) return(list(dim = NULL))
  list(dim = c(n, length(point)), dimnames = if (!is.null(names(point))) list(NULL, names(point)))
}

#' Draws without their class and report
#' @param x Any object.
#' @noRd
plain_draws <- function(x) {
  if (is.null(attr(x, "report", exact = TRUE)) && !inherits(x, "rejection_sample")) return(x)
  attr(x, "report") <- NULL
  unclass(x)
}

#' A few of the draws, by which to tell them from numbers that were computed from them
#' @param x A numeric vector or matrix.
#' @noRd
fingerprint <- function(x) .subset(x, ceiling(1:64 / 64 * length(x)))

#' The report of a result, or `NULL` if it was dropped or, as by `dnorm()`, copied to other numbers
#' @param x A `rejection_sample`.
#' @noRd
report_of <- function(x) {
  report <- attr(x, "report", exact = TRUE)
  if (is.list(report) && identical(report$fingerprint, fingerprint(x))) report
}
