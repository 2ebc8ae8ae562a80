#' The result of `rejection_sample()`
#' @param run A `sample_pair()`.
#' @param pair A `new_pair()`.
#' @param n A number of draws.
#' @noRd
new_rejection_sample <- function(run, pair, n) {
  rate <- if (n > 0) n / run$proposals else NA_real_
  constant <- user_scale(run$log_M + log(rate), pair$log)
  report <- list(
    format = 1L, draws = n, proposals = run$proposals, rate = rate, log = pair$log,
    M = user_scale(run$log_M, pair$log), smallest_M = user_scale(run$bound$log_M, pair$log),
    support = pair$region, guarantee = run$bound$guarantee, reason = run$bound$reason,
    normalising_constant = constant,
    standard_error = sqrt((1 - rate) / n) * if (pair$log) 1 else constant,
    portrait = new_plot_data(pair, run$bound), fingerprint = fingerprint(run$draws)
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

#' @export
print.rejection_sample <- function(x, ...) {
  report <- report_of(x)
  if (is.null(report)) {
    print(plain_draws(x), ...)
    return(invisible(x))
  }
  scale <- if (report$log) "log " else ""
  number <- function(value) format(value, digits = 7)
  cat_fields(
    paste0(
      "<rejection_sample> ", format_count(report$draws),
      if (report$draws == 1) " draw" else " draws",
      if (is.matrix(x)) paste(" in", ncol(x), "dimensions")
    ),
    c("Proposals", format_count(report$proposals)),
    c("Acceptance rate", format(report$rate, digits = 4)),
    c(
      paste0(scale, "M"),
      paste0(number(report$M), " (smallest valid: ", number(report$smallest_M), ")")
    ),
    c("Support", format_region(report$support)),
    c("Guarantee", format_guarantee(report$guarantee, report$reason)),
    c(
      if (report$log) "Log normalising constant" else "Normalising constant",
      paste0(
        format(report$normalising_constant, digits = if (report$log) 8 else 5),
        " (standard error ", format(report$standard_error, digits = 2), ")"
      )
    )
  )
  if (report$draws > 0) print(utils::head(x), ...)
  if (report$draws > 6) cat("... and", format_count(report$draws - 6), "more\n")
  invisible(x)
}

#' Write a title and aligned fields
#' @param title A string.
#' @param ... Character vectors of a label and a value.
#' @noRd
cat_fields <- function(title, ...) {
  fields <- rbind(...)
  cat(title, paste0("  ", format(paste0(fields[, 1], ":")), " ", fields[, 2]), sep = "\n")
}

#' @param region A `check_region()`.
#' @noRd
format_region <- function(region) {
  ends <- function(x) vapply(x, format, "", digits = 7)
  pattern <- if (region$discrete) "%s to %s" else "(%s, %s)"
  sides <- sprintf(pattern, ends(region$lower), ends(region$upper))
  if (length(sides) > 1 && all(sides == sides[1])) sides <- paste(sides[1], "in each coordinate")
  paste0(if (region$discrete) "whole numbers from ", paste(sides, collapse = " x "))
}

#' @param guarantee A string.
#' @param reason A string, or `NULL`.
#' @noRd
format_guarantee <- function(guarantee, reason) {
  if (is.null(reason)) guarantee else paste0(guarantee, " (no proof because ", reason, ")")
}
