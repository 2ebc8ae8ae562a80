#' A user's density, and what is known of it
#'
#' Points `x` are a numeric vector in one dimension, and otherwise a matrix with a row for each.
#'
#' @param fn A function.
#' @param arg A string, the argument that `fn` was given as.
#' @param log A flag: whether `fn` returns logarithms.
#' @param args A list of further arguments.
#' @param discrete A flag: whether `fn` is a mass function on whole numbers.
#' @param point A numeric vector with the length and names of one point.
#' @param layout A string: `"point"`, `"rows"`, or `"auto"` until `find_layout()` has settled it.
#' @param reading A `read_density()`.
#' @return An environment of those, with `evaluate` (`fn` with `args` bound), `formula` (the log
#'   density as data, or `NULL` and a `reason`), and `vectorised` (`NA` when each call on many
#'   points needs a spot check).
#' @noRd
new_target <- function(fn, arg, log = FALSE, args = list(), discrete = FALSE, point = 0,
                        layout = "auto",
                        reading = read_density(fn, args, point, log, discrete, layout)) {
  target <- list2env(list(
    fn = fn, arg = arg, log = log, args = args, point = point, layout = layout,
    evaluate = bind_args(fn, args), formula = reading$formula, reason = reading$reason,
    vectorised = if (length(point) == 1 && isTRUE(reading$vectorised)) TRUE else NA
  ), parent = emptyenv())
  if (isTRUE(reading$constant)) {
    # One call serves for every point.
    evaluate <- target$evaluate
    target$evaluate <- function(x) evaluate(if (is.matrix(x)) x[1, ] else x[1])
    target$vectorised <- target$constant <- TRUE
    if (length(point) > 1) target$layout <- "rows"
  }
  target
}

#' Read a density in each layout that it may have
#' @inheritParams new_target
#' @return A `read_function()`, and whether it is `constant` as a function of one point.
#' @noRd
read_density <- function(fn, args, point, log, discrete, layout) {
  reading <- read_function(fn, args, if (layout == "rows") t(point) else point, log, discrete)
  if (!is.null(reading$formula)) {
    variable_op <- 1
    reading$constant <- layout != "rows" && !any(reading$formula[1, ] == variable_op)
  } else if (length(point) > 1 && layout == "auto") {
    by_rows <- read_function(fn, args, t(point), log, discrete)
    if (!is.null(by_rows$formula)) return(by_rows)
  }
  reading
}

#' A function of `x` alone
#' @param fn A function.
#' @param args A list of its further arguments.
#' @noRd
bind_args <- function(fn, args) {
  if (length(args) == 0) return(fn)
  force(fn)
  do.call(function(...) {
    list(...)
    function(x) fn(x, ...)
  }, args, quote = TRUE)
}

#' Some of the points `x`
#' @param x A numeric vector, or a matrix with a row for each point.
#' @param i A numeric or logical index.
#' @noRd
points_at <- function(x, i) if (is.matrix(x)) x[i, , drop = FALSE] else x[i]
