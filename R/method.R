# A Method is a way to cover a Target. It is a list of three functions of a `state`, an environment
# that holds the `method`, the `target` and what has been built for it:
#
# * `build(state)` makes the envelope;
# * `run(state, job)` gives a list of `draws` and `proposals`, or a fault;
# * `repair(state, fault, restart)` makes the envelope cover a value that broke it.

#' Draw, starting again whenever a value breaks the envelope
#' @param state An environment, whose `method` has been built.
#' @param job A `new_job()`.
#' @return A list of `draws`, `proposals` and perhaps `counts`.
#' @noRd
run_method <- function(state, job) {
  if (job$progress) job$tick <- progress_ticker(job$n, environment())
  restart <- 0
  # Only a fault has a class.
  while (is.object(run <- state$method$run(state, job))) {
    if (!is_fault(run, "mismatch")) abort_fault(run, state$target, job)
    state$method$repair(state, run, restart)
    state$repaired <- TRUE
    restart <- restart + 1
    if (restart > stated_limits()[["restarts"]]) abort_fault(run)
  }
  run
}
