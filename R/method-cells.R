# The Method of cells: steps over one variable, or boxes over several.

#' Build the `envelope`, or turn to a fitted proposal for vectors that have no proof
#' @param state A `new_sampler_state()`.
#' @noRd
build_cells <- function(state) {
  target <- state$target
  envelope <- if (!is.null(target$graph)) {
    confirm_proof(partition_graph(target$graph, state$planned_draws, 0, FALSE), target)
  }
  if (is.null(envelope) && length(target$point) == 1) {
    envelope <- search_density(target, state$region, state$planned_draws, drop(state$modes))
  }
  if (is.object(envelope)) abort_fault(envelope, target)
  state$envelope <- envelope
  state$plans <- NULL
  if (is.null(envelope)) {
    state$method <- fitted_method
    build_fitted(state)
  }
}

#' @inheritParams build_cells
#' @param job A `new_job()`.
#' @noRd
run_cells <- function(state, job) run_plan(plan_cells(state, job$n), job)

#' The plan for `n` draws. A proved envelope is refined for a large call, and both are kept.
#' @inheritParams build_cells
#' @param n A number of draws.
#' @noRd
plan_cells <- function(state, n) {
  target <- state$target
  graph <- target$graph
  refined <- !is.null(graph) && n > 3 * state$planned_draws
  name <- if (refined) as.character(refined_draws(target, n)) else "first"
  plan <- state$plans[[name]]
  if (!is.null(plan)) return(plan)
  planned_draws <- if (refined) as.numeric(name) else state$planned_draws
  envelope <- if (refined) partition_graph(graph, state$planned_draws, planned_draws)
  one_variable <- length(target$point) == 1
  state$plans[[name]] <- list(
    draw = draw_cells, target = target, graph = graph, region = state$region, cache = new_cache(),
    envelope = if (!refined || is_fault(envelope)) state$envelope else envelope,
    planned_draws = if (is.null(graph)) 0 else planned_draws,
    # Few draws leave so few undecided that a call of R would dominate.
    spare_r = !is.null(graph) && is_slow_in_r(list(target), one_variable && planned_draws <= 5e4),
    # Boxes leave many draws to be made again, which takes memory.
    segment_size = if (is.null(graph)) NULL else if (one_variable) 2^22 else 2^19
  )
}

#' The draws that the finer cells of a call for `n` are meant to serve, later calls included
#' @param target A `new_target()` that was read.
#' @param n A number of draws.
#' @noRd
refined_draws <- function(target, n) {
  if (n <= 1e5) return(1e5)
  if (n > 1e7) return(1e8)
  # For a short formula of one variable, twice the cells cost only milliseconds, once.
  if (length(target$point) == 1 && length(target$graph$formula) <= 250) 4e7 else 1e7
}

#' Run a plan on cells in this process
#' @param plan A `plan_cells()`.
#' @param job A `new_job()`. With `by_bounds`, the target is not to be called.
#' @noRd
draw_cells <- function(plan, job) {
  target <- plan$target
  evaluate <- if (is.null(plan$graph)) {
    function(x) log_density(target, x)
  } else if (is.null(job$by_bounds)) {
    function(x) if (target$quiet) evaluator(target)(x) else read_log_density(target, x)
  }
  draw_from_cells(plan, job, evaluate, !is.null(plan$graph) && target$quiet && !target$log)
}

cells_method <- list(build = build_cells, run = run_cells, repair = repair_cells)
