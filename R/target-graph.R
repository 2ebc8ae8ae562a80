#' A formula on a region, which C++ imports at its first use and then keeps
#' @param formula A numeric matrix from the reader: the log density as data.
#' @param region A `check_region()`.
#' @param proposal The formula of a proposal, for the graph of a pair, or `NULL`.
#' @param must_cover A flag: whether the target counts where that proposal is zero.
#' @noRd
new_graph <- function(formula, region, proposal = NULL, must_cover = FALSE) {
  list(
    formula = formula, region = region, proposal = proposal, must_cover = must_cover,
    cache = new_cache()
  )
}

#' A place for C++ to keep what it derives from a list
#' @param pointer `NULL`, until C++ sets it.
#' @noRd
new_cache <- function(pointer = NULL) environment()

#' The graph of a target that was read, on a part of its region or on another
#' @param target A `new_target()`.
#' @inheritParams new_graph
#' @noRd
graph_on <- function(target, region) {
  if (identical(region, target$region)) target$graph else new_graph(target$graph$formula, region)
}

#' The log density, from its graph if it has one, since that does not underflow
#' @inheritParams graph_on
#' @param x A numeric vector.
#' @noRd
exact_log_density <- function(target, region, x) {
  if (is.null(target$graph)) return(probe_log_density(target, x))
  evaluate_graph(graph_on(target, region), x)
}

#' Whether calling these densities costs more than bounding them
#' @param targets A list of `new_target()`s that were read.
#' @param few A flag: whether each call would have only a few points.
#' @noRd
is_slow_in_r <- function(targets, few = FALSE) {
  size <- 0
  for (target in targets) {
    few <- few || is.na(target$vectorised) || !target$vectorised
    size <- size + length(target$graph$formula) / 5
  }
  few && size < 200
}
