#' What a result keeps of its target, so that it can be plotted
#'
#' It is plain data, except for a target of two variables, which is kept as a function.
#' @param pair A `new_pair()`.
#' @param bound Its `bound_pair()`.
#' @noRd
new_plot_data <- function(pair, bound) {
  if (pair$dimension > 2) return(NULL)
  if (pair$dimension == 2) {
    cut <- if (!is.null(bound$left_out)) {
      list(proposal = target_recipe(pair$proposal), box = bound$left_out[c("lower", "upper")])
    }
    return(c(target_recipe(pair$target), cut))
  }
  if (is.null(bound$left_out)) return(tracing_data(pair, bound))
  with_stream({
    target <- whole_target(pair, bound)$curve
    proposal <- curve_through(pair$proposal, pair$window, target$x)
    c(target, list(missed = missed_part(target, proposal)))
  })
}

#' The points of a target of one variable where its proposal goes, or the formulas to find them by
#' @noRd
tracing_data <- function(pair, bound) {
  if (is.null(bound$graph)) return(bound$envelope[c("x", "log_height")])
  list(
    formula = pair$target$graph$formula, proposal = pair$proposal$graph$formula,
    region = pair$window
  )
}

#' Points that trace a target of one variable, close together wherever it has mass
#' @param plot_data A `new_plot_data()` in one dimension.
#' @return A list of sorted `x` and their `log_height`.
#' @noRd
traced_points <- function(plot_data) {
  curve <- function(x, height) list(x = x, log_height = replace(height, !is.finite(height), -Inf))
  if (is.null(plot_data$formula)) return(curve(plot_data$x, plot_data$log_height))
  region <- plot_data$region
  graph <- new_graph(plot_data$formula, region)
  envelope <- partition_graph(graph, 1e6)
  if (is_fault(envelope)) envelope <- partition_graph(graph, 0)
  if (is_fault(envelope)) {
    envelope <- partition_graph(new_graph(plot_data$formula, region, plot_data$proposal), 0)
  }
  cells <- even_cells(envelope, region$discrete, 2000)
  # A point just outside each cell brings the curve down at a gap in the support.
  step <- if (region$discrete) 1 else 1e-9 * cell_widths(cells, FALSE) + 4e-16 * abs(cells$hi)
  gaps <- c(cells$lo[-1], Inf) > cells$hi + step
  after_gaps <- c(TRUE, gaps[-length(gaps)])
  x <- c(cells$lo, cells$hi, (cells$hi + step)[gaps], (cells$lo - step)[after_gaps])
  x <- sort(unique(x[within_region(x, region)]))
  height <- evaluate_graph(graph, x)
  if (!is.null(plot_data$proposal)) {
    height[evaluate_graph(new_graph(plot_data$proposal, region), x) == -Inf] <- -Inf
  }
  curve(x, height)
}
