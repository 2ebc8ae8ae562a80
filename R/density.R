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
new_density <- function(fn, arg, log = FALSE, args = list(), discrete = FALSE, point = 0,
                        layout = "auto",
                        reading = read_density(fn, args, point, log, discrete, layout)) {
  density <- list2env(list(
    fn = fn, arg = arg, log = log, args = args, point = point, layout = layout,
    evaluate = bind_args(fn, args), formula = reading$formula, reason = reading$reason,
    vectorised = if (length(point) == 1 && isTRUE(reading$vectorised)) TRUE else NA
  ), parent = emptyenv())
  if (isTRUE(reading$constant)) {
    # One call serves for every point.
    evaluate <- density$evaluate
    density$evaluate <- function(x) evaluate(if (is.matrix(x)) x[1, ] else x[1])
    density$vectorised <- density$constant <- TRUE
    if (length(point) > 1) density$layout <- "rows"
  }
  density
}

#' Read a density in each layout that it may have
#' @inheritParams new_density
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

#' A density's values on the user's scale, whatever their sign
#' @param density A `new_density()`.
#' @param x Points.
#' @param probing A flag: whether `x` may lie where the function was never meant to work. A failure
#'   then gives `NaN`, and warnings are dropped.
#' @return A numeric vector.
#' @noRd
raw_values <- function(density, x, probing = FALSE) {
  if (NROW(x) == 0) return(numeric())
  if (is.matrix(x)) {
    colnames(x) <- names(density$point)
    if (density$layout == "auto") density$layout <- find_layout(density, x)
    if (density$layout == "point") density$vectorised <- FALSE
  }
  quiet <- TRUE
  withCallingHandlers(
    values_together(density, x, probing) %||% {
      quiet <- probing
      values_one_by_one(density, x, probing)
    },
    warning = function(warning) {
      refuse_fractions(density$arg, warning)
      # ifelse() computes the branch that it does not use; a NaN that is used is an error anyway.
      if (quiet || conditionMessage(warning) == gettext("NaNs produced", domain = "R")) {
        tryInvokeRestart("muffleWarning")
      }
    }
  )
}

#' Refuse a mass function used as a density, which R makes 0 except within 1e-7 of a whole number
#' @param arg A string, the argument that the density was given as.
#' @param warning A condition.
#' @noRd
refuse_fractions <- function(arg, warning) {
  start <- sub("%.*", "", gettext("non-integer x = %f", domain = "R"))
  if (!nzchar(start) || !startsWith(conditionMessage(warning), start)) return(invisible())
  abort_rejectr("density", c(
    "{.arg {arg}} calls a mass function at a number that is not whole.",
    i = "For a distribution on the whole numbers, set {.code discrete = TRUE}.",
    i = "Its proposal must then draw whole numbers too."
  ), parent = warning)
}

#' The values from one call on all points, or `NULL` if those cannot be trusted
#' @inheritParams raw_values
#' @noRd
values_together <- function(density, x, probing) {
  count <- NROW(x)
  if (isFALSE(density$vectorised) || count < 2) return(NULL)
  if (is.na(density$vectorised) && count < 8) return(NULL)
  values <- tryCatch(density$evaluate(x), error = ignore_failure)
  if (is.numeric(values) || is.logical(values)) {
    values <- as.numeric(values)
    if (isTRUE(density$vectorised) && length(values) == 1) return(rep_len(values, count))
    if (
      length(values) == count && (isTRUE(density$vectorised) || agrees(density, x, values, probing))
    ) {
      return(values)
    }
  }
  if (!probing) density$vectorised <- FALSE
  NULL
}

#' Drop an error from a trial call, unless R raised it to enforce `setTimeLimit()`
#' @param error A condition.
#' @noRd
ignore_failure <- function(error) {
  time_limits <- gettext(c("reached elapsed time limit", "reached CPU time limit"), domain = "R")
  if (conditionMessage(error) %in% time_limits) stop(error)
  NULL
}

#' Whether values computed together equal those computed alone, where they are likeliest to differ
#' @inheritParams raw_values
#' @param values A numeric vector.
#' @noRd
agrees <- function(density, x, values, probing) {
  count <- length(values)
  # A search has tried the extremes already, so a run looks for them only at the start of a block.
  some <- seq_len(if (probing) count else min(count, 1024))
  spots <- c(
    2, count %/% 3, count %/% 2 + 1, count - 1, which.max(values[some]), which.min(values[some])
  )
  if (!is.matrix(x)) spots <- c(spots, which.min(x[some]), which.max(x[some]))
  # A call that zeroes every value for one stray point can pass any few spots.
  if (isTRUE(values[spots[5]] == values[spots[6]])) {
    spots <- c(spots, seq(1, count, by = count %/% 64 + 1))
  }
  alone <- values_one_by_one(density, points_at(x, spots), probing = TRUE)
  if (
    all(is.na(alone)) && !all(
      is.na(values[spots])
    ) && !is.matrix(x) && allow_lone_points(density, x[spots[5]])
  ) {
    alone <- values_one_by_one(density, x[spots], probing = TRUE)
  }
  same <- alone == values[spots] | abs(alone - values[spots]) <= 1e-10 * pmin(abs(alone), 1e300)
  all(same | (is.na(alone) & is.na(values[spots])), na.rm = FALSE) %in% TRUE
}

#' Wrap a density that fails on one point but not on two, as `rowSums(sapply(...))` does
#' @inheritParams raw_values
#' @param x A number.
#' @return A flag: whether it was wrapped.
#' @noRd
allow_lone_points <- function(density, x) {
  if (is.null(try_numbers(density$evaluate(c(x, x)), 2))) return(FALSE)
  density$fn <- doubling_lone_points(density$fn)
  density$evaluate <- bind_args(density$fn, density$args)
  TRUE
}

#' The values from a call for each point
#' @inheritParams raw_values
#' @noRd
values_one_by_one <- function(density, x, probing) {
  evaluate <- density$evaluate
  values <- rep_len(NaN, NROW(x))
  by_row <- is.matrix(x)
  drop <- density$layout != "rows"
  i <- 0L
  if (by_row && drop && length(values) > 100) {
    # After a failure, the loop below starts again and finds the point at fault.
    quick <- tryCatch(values_by_row(evaluate, x, colnames(x)), error = ignore_failure)
    i <- length(quick)
    values[seq_len(i)] <- quick
  }
  value <- 0
  go_on <- function() {
    while (i < length(values)) {
      i <<- i + 1L
      value <<- evaluate(if (by_row) x[i, , drop = drop] else x[i])
      if (length(value) != 1L || !(is.numeric(value) || is.logical(value))) return(FALSE)
      values[i] <<- value
    }
    TRUE
  }
  if (probing) {
    while (i < length(values)) tryCatch(go_on(), error = ignore_failure)
    return(values)
  }
  failed <- function(error) abort_failed_call(density$arg, points_at(x, i), error)
  if (!withCallingHandlers(go_on(), error = failed)) {
    abort_bad_value(density$arg, points_at(x, i), value)
  }
  values
}

#' A density's values on the user's scale, none of them negative or missing
#' @inheritParams raw_values
#' @param values A numeric vector, the raw values.
#' @noRd
density_values <- function(density, x, values = raw_values(density, x)) {
  least <- if (density$log) -Inf else 0
  if (isTRUE(min(values, Inf) >= least)) return(values)
  bad <- which(is.na(values) | values < least - rounding_error(density, values))
  if (length(bad) > 0) abort_bad_value(density$arg, points_at(x, bad[1]), values[bad[1]])
  pmax(values, least)
}

#' How far a density that touches zero may dip below it by rounding
#' @inheritParams raw_values
#' @param values A numeric vector, which gives the scale if no survey has.
#' @noRd
rounding_error <- function(density, values = 0) {
  if (is.null(density$log_scale)) return(1e-13 * max(values[is.finite(values)], 0))
  1e-13 * exp(min(density$log_scale, 700))
}

#' The log density, with an error wherever the density is negative or missing
#' @inheritParams raw_values
#' @noRd
log_density <- function(density, x) {
  values <- density_values(density, x)
  if (density$log) values else log(values)
}

#' The log density, with `NaN` wherever the density fails or is negative or missing
#' @inheritParams raw_values
#' @noRd
probe_log_density <- function(density, x) {
  values <- raw_values(density, x, probing = TRUE)
  if (density$log) return(values)
  values[which(values < 0 & values > -rounding_error(density))] <- 0
  suppressWarnings(log(values))
}

#' The log of a density that was read, as cheaply as R can give it, with `NaN` where it is negative
#' @inheritParams raw_values
#' @noRd
read_log_density <- function(density, x) {
  if (!isTRUE(density$vectorised)) return(probe_log_density(density, x))
  withCallingHandlers(
    {
      values <- rep_len(as.numeric(density$evaluate(x)), length(x))
      if (density$log) values else log(values)
    },
    warning = function(warning) tryInvokeRestart("muffleWarning"),
    error = function(error) values_one_by_one(density, x, probing = FALSE)
  )
}

#' Report an error inside a user's density
#' @param arg A string, the argument that the density was given as.
#' @param x A numeric vector, the point.
#' @param error A condition.
#' @noRd
abort_failed_call <- function(arg, x, error) {
  abort_rejectr("density", "{.arg {arg}} failed at {format_point(x)}.", x = drop(x), parent = error)
}

#' Report a value that no density takes
#' @inheritParams abort_failed_call
#' @param value Any object, what the density returned.
#' @noRd
abort_bad_value <- function(arg, x, value) {
  scalar <- length(value) == 1 && (is.numeric(value) || is.logical(value))
  abort_rejectr("density", c(
    "{.arg {arg}} returned {describe(value)} at {format_point(x)}.",
    i = if (!scalar) "A density must return one number for each point.",
    i = if (scalar) "Return 0 outside the support, or give {.arg lower} and {.arg upper}.",
    i = if (scalar && isTRUE(value < 0)) "If it is a log density, set {.code log = TRUE}."
  ), x = drop(x))
}
