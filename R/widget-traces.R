#' A trace for each combination of the sliders' values, all from the same seed
#' @param options A named list of the other arguments of `rejection_trace()`.
#' @return A list of `M`, found if need be, and the `traces`, with the first slider varying fastest.
#' @noRd
widget_traces <- function(functions, M, options, sliders, start) {
  if (is.null(globalenv()$.Random.seed)) set.seed(NULL)
  seed <- globalenv()$.Random.seed
  trace_at <- function(places, M) {
    parameter_trace(functions, Map(`[`, sliders, places), c(list(M = M), options))
  }
  replay <- function(places, M) {
    with_stream(suppressWarnings(trace_at(places, M), classes = "rejectr_warning"), seed)
  }
  # Only this trace moves the user's stream, or warns.
  first <- trace_at(start$places, M)
  if (NCOL(first$y) > 1) abort_vector_widget()
  M <- attr(first, "report")$M
  grid <- as.matrix(expand.grid(lapply(sliders, seq_along)))
  traces <- lapply(seq_len(max(nrow(grid), 1)), function(row) {
    places <- if (length(sliders) > 0) grid[row, ]
    trace <- if (all(places == start$places)) first else replay(places, M)
    report <- attr(trace, "report")
    # The page rescales `p_accept`, which under an M so far out may have overflowed or underflowed.
    gap <- abs(report$scene$log_smallest - report$scene$log_M)
    if (is.finite(report$smallest_M) && gap > 100) replay(places, report$smallest_M) else trace
  })
  list(M = M, traces = traces)
}

#' A trace at some values of the parameters, which an error then names
#' @param values A named list of numbers.
#' @noRd
parameter_trace <- function(functions, values, options) {
  options$args <- c(options$args, values[names(values) %in% argument_names(functions$target)])
  arguments <- c(functions[1], lapply(functions[-1], with_parameters, values), options)
  withCallingHandlers(
    do.call("rejection_trace", arguments, quote = TRUE),
    rejectr_error = function(error) {
      if (length(error[["x"]]) > 1) abort_vector_widget()
      if (length(values) == 0 || inherits(error, "rejectr_argument_error")) return()
      error$message[1] <- paste0(
        "With ", toString(paste(names(values), "=", values)), ": ", error$message[1]
      )
      stop(error)
    }
  )
}

#' Refuse random vectors, ahead of any other fault that they have
#' @noRd
abort_vector_widget <- function() {
  abort_rejectr("argument", c(
    "The page shows targets of one variable.",
    i = "For random vectors, plot a {.fn rejection_trace}."
  ))
}
