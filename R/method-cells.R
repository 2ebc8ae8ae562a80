# The Method of cells: steps over one variable, or boxes over several. As a small call cannot afford
# R, src/api-cells.cpp has `new_sampler_state()`, `build_cells()` and `run_cells()`.
#
# The state of a sampler has the `method`, `target`, `region`, `modes` and `planned_draws`, and the
# `envelope` with its `plans`, or else a `fit`.

#' Go on from a proof that failed: refuse the target, search it, or fit a proposal to its vectors
#' @param state A `new_sampler_state()` whose `envelope` is a fault or `NULL`.
#' @noRd
build_without_proof <- function(state) {
  target <- state$target
  was_random <- isTRUE(target$random)
  require_mild_noise(target)
  is_vector <- is.null(state$envelope) && length(target$point) > 1
  if (is_vector) {
    state$method <- fitted_method
    build_fitted(state)
  } else {
    envelope <- state$envelope %||%
      search_density(target, state$region, state$planned_draws, drop(state$modes))
  }
  # The search may be the first to find that it is random.
  if (!was_random) require_mild_noise(target)
  if (!is_vector) state$envelope <- require_envelope(envelope, target)
}

cells_method <- list(build = build_cells, run = run_cells, repair = repair_cells)
