# A plan says how to draw, and a job says how much. Output comes in segments of a fixed size, each
# with its own streams, so neither threads nor workers can change it.
#
# A job is a list from `new_job()`, in src/api-job.cpp: `n`, the options of the run, the index of
# its `kernel`, `limited` (the user set `max_proposals`), the `first_segment`, and the
# `segment_size` for a plan that sets none. It takes its `key` from R's generator unless it has one.
# Only `family_job()` fills its last two places.

#' A function that shows the draws done, on a bar that lasts as long as `frame`
#' @param n A number of draws.
#' @param frame An environment.
#' @noRd
progress_ticker <- function(n, frame) {
  bar <- NULL
  function(done) {
    bar <<- bar %||% cli::cli_progress_bar("Sampling", total = n, .envir = frame)
    cli::cli_progress_update(id = bar, set = min(done, n - 1), .envir = frame)
  }
}

#' What `new_job()` calls for an option that is not a plain whole number in range
#' @param x Any object. As in [rnorm()], a count of draws longer than 1 stands for its length.
#' @noRd
check_draw_count <- function(x) {
  check_count(if (is.numeric(x) && length(x) > 1) length(x) else x, "n")
}

check_threads <- function(x) check_count(x, "threads", 1, "threads")

check_max_proposals <- function(x) {
  if (identical(x, Inf)) x <- stated_limits()[["proposals"]]
  check_count(x, "max_proposals", 1, "proposals")
}

check_kernel <- function(x) {
  kernels <- kernel_names()
  # Released programs may name this one. Every kernel gives the same draws.
  if (identical(x, "avx512")) return(length(kernels))
  match(check_choice(x, "rejectr.kernel", kernels), kernels)
}
