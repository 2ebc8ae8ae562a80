# A plan says how to draw, and a job says how much. Output comes in segments whose size the plan
# fixes, each with its own streams, so neither threads nor workers can change it.

#' Check the options that steer a run
#' @inheritParams rejection_sample
#' @noRd
run_settings <- function(threads, max_proposals, progress, parallel) {
  if (identical(max_proposals, Inf)) max_proposals <- stated_limits()[["proposals"]]
  list(
    threads = check_count(threads %||% default_threads(), "threads", 1, "threads"),
    max_proposals = if (!is.null(max_proposals)) {
      check_count(max_proposals, "max_proposals", 1, "proposals")
    },
    progress = check_flag(progress, "progress"),
    parallel = check_flag(parallel, "parallel")
  )
}

#' @noRd
default_threads <- function() getOption("rejectr.threads") %||% min(2, processor_count())

#' The most proposals that a run may make
#' @param plan A plan.
#' @param n A number of draws.
#' @param settings A `run_settings()`.
#' @noRd
proposal_budget <- function(plan, n, settings) {
  settings$max_proposals %||% max(if (plan$route == "native") 1e10 else 1e8, 1e4 * n)
}

#' Make `n` draws
#' @inheritParams proposal_budget
#' @return A list of `draws`, `proposals` and perhaps `counts`, or a `"mismatch"` fault when a value
#'   broke the plan's bounds.
#' @noRd
run_plan <- function(plan, n, settings) {
  job <- list(
    n = n, key = draw_key(), segment_size = plan$segment_size, first_segment = 0,
    threads = settings$threads, kernel = chosen_kernel(),
    max_proposals = proposal_budget(plan, n, settings),
    impatient = is.null(settings$max_proposals) && length(plan$region$lower) > 1,
    tick = if (settings$progress) progress_ticker(n, environment())
  )
  run <- if (settings$parallel) run_on_workers(plan, job) else run_job(plan, job)
  if (!is_fault(run) || run$kind == "mismatch") return(run)
  switch(run$kind,
    hopeless = abort_hopeless(n, run$value, job$max_proposals),
    budget = abort_rejectr("limit", c(
      "{format_count(job$max_proposals)} proposals did not give {format_count(n)} draws.",
      i = "Use a closer proposal or a smaller {.arg M}, or raise {.arg max_proposals}."
    )),
    memory = abort_rejectr("limit", c(
      "There is not enough memory for {format_count(n)} draws ({signif(run$value / 1e9, 2)} GB).",
      i = "Draw them in several calls."
    )),
    repeats = abort_dependent(run$x),
    abort_damaged()
  )
}

#' Run a job, or a part of one, in this process
#' @inheritParams proposal_budget
#' @param job A list, as in `run_plan()`.
#' @noRd
run_job <- function(plan, job) {
  switch(plan$route,
    cells = {
      generator <- plan$generator %||% make_generator(plan$envelope, plan$region, plan$planned_draws)
      if (is_fault(generator)) return(generator)
      draw_from_cells(generator, plan, job, cell_evaluator(plan))
    },
    native = draw_native_pair(plan, job, log_ratio_evaluator(plan)),
    callback = with_stream(draw_by_callback(
      plan, job,
      function(segment) use_seed(stream_seed(job$key, segment)),
      function(count) {
        y <- propose(plan$sampler, count)
        if (NCOL(y) != length(plan$region$lower)) abort_bad_proposals("rproposal", y, count)
        if (plan$region$discrete) require_whole(y)
        y
      },
      if (is.null(plan$formulas)) probability_evaluator(plan) else log_ratio_evaluator(plan)
    ))
  )
}

#' The index of the kernel to use: the fastest, unless the option `rejectr.kernel` names one
#' @noRd
chosen_kernel <- function() {
  kernels <- kernel_names()
  name <- getOption("rejectr.kernel")
  if (is.null(name)) return(length(kernels))
  match(check_choice(name, "rejectr.kernel", kernels), kernels)
}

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

#' Refuse a run that would need too many proposals
#' @param n A number of draws.
#' @param rate A number, the acceptance rate.
#' @param budget A number of proposals.
#' @noRd
abort_hopeless <- function(n, rate, budget) {
  abort_rejectr("limit", c(
    "The draws would take about {format_count(n / rate)} proposals.",
    x = "The acceptance rate is about {signif(rate, 2)}.",
    x = "{.arg max_proposals} is {format_count(budget)}.",
    i = "Use a closer proposal or a smaller {.arg M}, or raise {.arg max_proposals}."
  ), projected = n / rate)
}

#' Refuse to restart for ever
#' @param x A numeric vector, the point that broke the envelope last.
#' @noRd
abort_restless <- function(x) {
  abort_rejectr("envelope", c(
    "The target broke through a widened envelope again and again, last at {format_point(x)}.",
    i = "It may be unbounded there, or give different values for the same {.code x}."
  ), x = x)
}
