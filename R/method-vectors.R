#' Choose and build the Method for a target of several variables
#'
#' Boxes draw fastest, but suit only a few variables. Ellipsoids suit many, but need concavity.
#' @param state A `new_sampler_state()`.
#' @noRd
build_vectors <- function(state) {
  graph <- state$target$graph
  if (is.null(graph) || !suits_boxes(graph)) {
    if (!build_ellipsoids(state)) build_cells(state)
    return(invisible())
  }
  boxes <- state$envelope <- prove_envelope(state$target, graph, state$planned_draws, FALSE)
  if (!is.null(boxes) && !is_fault(boxes)) return(invisible())
  if (is_fault(boxes, "invalid") || !build_ellipsoids(state, graph)) build_without_proof(state)
}

#' Whether boxes are likely to cover a graph soon
#' @param graph A `new_graph()`.
#' @noRd
suits_boxes <- function(graph) {
  dimension <- length(graph$region$lower)
  bounded <- all(is.finite(c(graph$region$lower, graph$region$upper)))
  (dimension == 2 && bounded) || (dimension <= 3 && ncol(graph$formula) <= 60)
}
