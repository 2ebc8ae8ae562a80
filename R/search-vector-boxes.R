#' Climbs from where the bounds of a readable target say that the ratio may be highest
#' @return A list of summits, which may be empty.
#' @noRd
scouted_summits <- function(pair, field) {
  if (is.null(pair$target$graph) || !is_solid(field$frame)) return(list())
  ends <- apply(field$cloud, 2, range)
  span <- ends[2, ] - ends[1, ]
  region <- field$region
  region$lower <- pmax(region$lower, pmin(ends[1, ], region$upper) - span)
  region$upper <- pmin(region$upper, pmax(ends[2, ], region$lower) + span)
  boxes <- scout_boxes(graph_on(pair$target, region))
  if (is_fault(boxes) || length(boxes$cells) == 0) return(list())
  cells <- cells_of(boxes)
  widths <- cell_widths(cells, FALSE)
  x <- into_region(cells$lo + widths / 2, field$region)
  proposal <- field$proposal(x)
  promise <- replace(cells$log_upper - proposal, proposal == -Inf, -Inf)
  # A loose box promises much, so the lower bounds have a say too.
  certain <- replace(cells$log_lower - proposal, proposal == -Inf, -Inf)
  tried <- unique(c(utils::head(order(-promise), 200), utils::head(order(-certain), 20)))
  heights <- field$ratio(points_at(x, tried))
  summits <- lapply(utils::head(order(-heights), min(2, sum(heights > -Inf))), function(i) {
    steps <- diag(pmax(widths[tried[i], ], if (region$discrete) 1 else 1e-100))
    climb(field$ratio, list(x = x[tried[i], ], height = heights[i]), steps, field$region)
  })
  centre <- field$frame$centre
  is_sound <- function(summit) {
    !is_noisy(field, shift_rows((1:63 / 64) %o% (summit$x - centre), centre))
  }
  Filter(is_sound, summits)
}
