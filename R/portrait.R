#' What a result keeps of its target, so that it can be plotted
#'
#' It is plain data, except for a target of two variables, which is kept as a function.
#' @param pair A `new_pair()`.
#' @param bound Its `bound_pair()`.
#' @noRd
new_portrait <- function(pair, bound) {
  target <- pair$target
  if (pair$dimension > 2) return(NULL)
  if (pair$dimension == 2) return(target_recipe(target))
  if (bound$survey$guarantee == "checked") return(bound$survey[c("x", "log_height")])
  list(formula = target$formula, proposal = pair$proposal$formula, region = pair$window)
}

#' The arguments of `new_density()` that rebuild a target
#' @param density A `new_density()`.
#' @noRd
target_recipe <- function(density) mget(c("fn", "arg", "log", "args", "point", "layout"), density)

#' Points that trace a target of one variable, close together wherever it has mass
#' @param portrait A `new_portrait()` in one dimension.
#' @return A list of sorted `x` and their `log_height`.
#' @noRd
portrait_points <- function(portrait) {
  curve <- function(x, height) list(x = x, log_height = replace(height, !is.finite(height), -Inf))
  if (is.null(portrait$formula)) return(curve(portrait$x, portrait$log_height))
  region <- portrait$region
  survey <- partition_density(portrait$formula, region, 1e6)
  if (is_fault(survey)) survey <- partition_density(portrait$formula, region, 0)
  if (is_fault(survey)) {
    survey <- partition_target(portrait$formula, portrait$proposal, region, FALSE)
  }
  cells <- even_cells(survey, region$discrete, 2000)
  # A point just outside each cell brings the curve down at a gap in the support.
  step <- if (region$discrete) 1 else 1e-9 * cell_widths(cells, FALSE) + 4e-16 * abs(cells[2, ])
  gaps <- c(cells[1, -1], Inf) > cells[2, ] + step
  x <- c(cells, (cells[2, ] + step)[gaps], (cells[1, ] - step)[c(TRUE, gaps[-length(gaps)])])
  x <- sort(unique(x[within_region(x, region)]))
  height <- evaluate_formula(portrait$formula, region, x)
  if (!is.null(portrait$proposal)) {
    height[evaluate_formula(portrait$proposal, region, x) == -Inf] <- -Inf
  }
  curve(x, height)
}
