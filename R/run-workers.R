# A run on the user's future plan. A share is a stretch of whole segments, which has the same
# streams wherever it runs, so the result is that of one process whatever the workers.

#' Run a job on the workers of the current plan
#' @param plan A plan.
#' @param job A `new_job()`.
#' @param draw A function of the two, which runs a job in one process.
#' @return A run or a fault. Of several faults or errors, the earliest in the output is reported.
#' @noRd
run_on_workers <- function(plan, job, draw) {
  require_future()
  if (job$n == 0) return(draw(plan, job))
  plan$draw <- draw
  job$key <- job$key %||% draw_key()
  job$segment_size <- plan$segment_size %||% job$segment_size
  if (!is.null(plan$sampler) && is.null(plan$native)) {
    require_seeded(function() propose(plan$sampler, 256), "rproposal")
  }
  dimension <- length(plan$region$lower)
  draws <- tryCatch(numeric(job$n * dimension), error = function(error) NULL)
  if (is.null(draws)) return(new_fault("memory", value = 8 * job$n * dimension))

  # A cap on the size of a share bounds the memory.
  crew <- new_crew(worker_payload(plan), job, 2^20 %/% (job$segment_size * dimension))
  on.exit(dismiss(crew))
  total <- list(proposals = 0)
  done <- 0
  tick <- function() if (!is.null(job$tick)) job$tick(done)
  while (!is.null(share <- next_finished(crew, tick))) {
    rows <- seq_len(share$n)
    for (k in seq_len(dimension) - 1) {
      draws[k * job$n + share$first + rows] <- share$run$draws[k * share$n + rows]
    }
    total$proposals <- total$proposals + share$run$proposals
    if (!is.null(share$run$counts)) total$counts <- (total$counts %||% 0) + share$run$counts
    if (total$proposals > job$max_proposals) return(new_fault("budget"))
    done <- done + share$n
    # R lets garbage grow in proportion to its heap, which holds the result.
    if (share$n * dimension >= 2^19) gc(FALSE, full = FALSE)
  }
  if (inherits(crew$failure, "error")) raise_again(crew$failure)
  crew$failure %||% c(list(draws = draws), total)
}

require_future <- function() {
  if (!requireNamespace("future", quietly = TRUE)) {
    abort_rejectr("argument", "{.code parallel = TRUE} needs the package {.pkg future}.")
  }
}

#' Signal a worker's error as this call's own
#' @param error A condition.
#' @noRd
raise_again <- function(error) stop(replace(error, "call", list(public_call())))

#' Refuse a sampler that R's seed does not govern, since each worker would replay its draws
#' @param draw A function of no arguments that calls it.
#' @param arg A string, the argument that it was given as.
#' @noRd
require_seeded <- function(draw, arg) {
  if (identical(with_stream(draw()), with_stream(draw()), ignore.environment = TRUE)) {
    return(invisible())
  }
  abort_rejectr("proposal", c(
    "{.arg {arg}} has a generator of its own, so workers could repeat one another's draws.",
    i = "Use R's generator, or seed yours from it at each call, or set {.code parallel = FALSE}."
  ))
}

#' The shares of a job, and the workers' progress with them
#' @param payload A `worker_payload()`.
#' @param most A number, the segments that one share may have.
#' @return An environment. Shares are `waiting` or `running`, and `failure` is a fault or an error.
#' @noRd
new_crew <- function(payload, job, most) {
  workers <- min(future::nbrOfWorkers(), 256)
  segments <- ceiling(job$n / job$segment_size)
  # A few shares for each worker even out the load.
  size <- job$segment_size * max(min(ceiling(segments / (2 * workers)), most), 1)
  job$tick <- NULL
  if (workers > 1) job$threads <- 1
  list2env(parent = emptyenv(), list(
    workers = workers, job = job, payload = payload, running = list(),
    waiting = lapply(seq(0, job$n - 1, by = size), function(first) {
      list(first = first, n = min(size, job$n - first), failed_before = FALSE)
    })
  ))
}

#' Keep the workers busy until a share is finished
#' @param crew A `new_crew()`.
#' @param tick A function of no arguments, called while waiting.
#' @return A share with its `run`, or `NULL` when none is left to wait for.
#' @noRd
next_finished <- function(crew, tick) {
  pause <- 0.002
  repeat {
    tick()
    while (length(crew$waiting) > 0 && length(crew$running) < crew$workers) launch_share(crew)
    if (length(crew$running) == 0) return(NULL)
    # A worker that died is ready too: asking for its value gives the reason.
    ready <- Position(
      function(share) tryCatch(future::resolved(share$future), error = function(error) TRUE),
      crew$running
    )
    if (is.na(ready)) {
      # Asking often would take a processor from a worker.
      Sys.sleep(pause)
      pause <- min(1.1 * pause, 0.05)
      next
    }
    share <- collect_share(crew, ready)
    if (!is.null(share)) return(share)
  }
}

#' Start the first share that is waiting
#' @noRd
launch_share <- function(crew) {
  share <- crew$waiting[[1]]
  crew$waiting <- crew$waiting[-1]
  job <- crew$job
  # With room for luck, so that a share fails only where the whole job would.
  job$max_proposals <- job$max_proposals * min((2 * share$n + 50) / job$n, 1)
  job$first_segment <- job$first_segment + share$first / job$segment_size
  job$n <- share$n
  task <- list(run = run_share, payload = crew$payload[names(crew$payload) != "methods"], job = job)
  launched <- tryCatch(
    future::future(
      quote(rejectr_task$run(rejectr_task$payload, rejectr_task$job)),
      substitute = FALSE, envir = globalenv(), seed = NULL, packages = "rejectr",
      globals = c(list(rejectr_task = task), crew$payload$methods)
    ),
    error = function(error) retry_share(crew, share, error)
  )
  if (!is.null(launched)) crew$running <- c(crew$running, list(c(share, list(future = launched))))
}

#' Take a share off its worker
#' @param index A number, the share's place among those running.
#' @return The share with its `run`, or `NULL` if it failed.
#' @noRd
collect_share <- function(crew, index) {
  share <- crew$running[[index]]
  crew$running <- crew$running[-index]
  launched <- share$future
  share$future <- NULL
  run <- tryCatch(future::value(launched), error = function(error) retry_share(crew, share, error))
  if (is.null(run)) return(NULL)
  if (!is_fault(run) && !inherits(run, "error")) return(c(share, list(run = run)))
  # Only an earlier share can still change the outcome.
  crew$failure <- run
  earlier <- function(other) other$first < share$first
  crew$waiting <- Filter(earlier, crew$waiting)
  dismiss(crew, Negate(earlier))
  NULL
}

#' Give a share whose worker failed one more try. It has the same streams, so nothing is biased.
#' @param share A share.
#' @param error A condition from future.
#' @noRd
retry_share <- function(crew, share, error) {
  if (share$failed_before) {
    abort_rejectr("parallel", c(
      "A worker failed, and so did a second try. No draws were returned.",
      i = "Each worker needs this version of rejectr, and enough memory.",
      i = "Call {.fn future::plan} again for fresh workers, or set {.code parallel = FALSE}."
    ), parent = error)
  }
  share$failed_before <- TRUE
  crew$waiting <- c(list(share), crew$waiting)
  NULL
}

#' Stop waiting for running shares, and cancel them if this version of future can
#' @param unwanted A function of a share that returns a flag.
#' @noRd
dismiss <- function(crew, unwanted = function(share) TRUE) {
  dropped <- Filter(unwanted, crew$running)
  crew$running <- Filter(Negate(unwanted), crew$running)
  cancel <- get0("cancel", asNamespace("future"), inherits = FALSE)
  for (share in if (!is.null(cancel)) dropped) try(cancel(share$future), silent = TRUE)
}

#' What a worker does with its share
#' @param payload A `worker_payload()`.
#' @return A run, a fault, or the error that was raised.
#' @noRd
run_share <- function(payload, job) {
  if (!identical(payload$version, own_version())) {
    stop("The worker has rejectr ", own_version(), ", not ", payload$version, ".", call. = FALSE)
  }
  for (package in payload$packages) requireNamespace(package, quietly = TRUE)
  # Every kernel gives the same draws, and this processor may run fewer of them.
  job$kernel <- min(job$kernel, length(kernel_names()))
  tryCatch(payload$plan$draw(payload$plan, job), rejectr_error = identity)
}
