#' What a result keeps of its target, so that it can be plotted
#'
#' It is plain data, except for a target of two variables, which is kept as a function.
#' @param pair A `new_pair()`.
#' @param bound Its `bound_pair()`.
#' @noRd
new_plot_data <- function(pair, bound) {
  target <- pair$target
  if (pair$dimension > 2) return(NULL)
  if (pair$dimension == 2) return(target_recipe(target))
  if (bound$envelope$guarantee == "checked") return(bound$envelope[c("x", "log_height")])
  list(formula = target$formula, proposal = pair$proposal$formula, region = pair$window)
}

#' The arguments of `new_target()` that rebuild a target
#' @param target A `new_target()`.
#' @noRd
target_recipe <- function(target) mget(c("fn", "arg", "log", "args", "point", "layout"), target)

#' Points that trace a target of one variable, close together wherever it has mass
#' @param plot_data A `new_plot_data()` in one dimension.
#' @return A list of sorted `x` and their `log_height`.
#' @noRd
traced_points <- function(plot_data) {
  curve <- function(x, height) list(x = x, log_height = replace(height, !is.finite(height), -Inf))
  if (is.null(plot_data$formula)) return(curve(plot_data$x, plot_data$log_height))
  region <- plot_data$region
  envelope <- partition_density(plot_data$formula, region, 1e6)
  if (is_fault(envelope)) envelope <- partition_density(plot_data$formula, region, 0)
  if (is_fault(envelope)) {
    envelope <- partition_target(plot_data$formula, plot_data$proposal, region, FALSE)
  }
  cells <- even_cells(envelope, region$discrete, 2000)
  # A point just outside each cell brings the curve down at a gap in the support.
  step <- if (region$discrete) 1 else 1e-9 * cell_widths(cells, FALSE) + 4e-16 * abs(cells[2, ])
  gaps <- c(cells[1, -1], Inf) > cells[2, ] + step
  x <- c(cells, (cells[2, ] + step)[gaps], (cells[1, ] - step)[c(TRUE, gaps[-length(gaps)])])
  x <- sort(unique(x[within_region(x, region)]))
  height <- evaluate_formula(plot_data$formula, region, x)
  if (!is.null(plot_data$proposal)) {
    height[evaluate_formula(plot_data$proposal, region, x) == -Inf] <- -Inf
  }
  curve(x, height)
}
