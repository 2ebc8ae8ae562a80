# What the C++ loops of draw_one() and rejection_trace() call for anything out of the ordinary.

#' What a sampler returned for one draw, as a vector of doubles
#' @noRd
as_one_proposal <- function(y, arg) {
  if (is.list(y) && !is.data.frame(y)) y <- unlist(y)
  y <- as_proposals(y, 1, arg)
  if (is.matrix(y)) y[1, ] else y
}

#' A density of a random vector, as a function of one point
#' @param density A function of a point, or of a matrix of rows.
#' @param layout A string: `"point"`, `"rows"` or `"auto"`.
#' @param args A list of further arguments.
#' @param y A numeric vector, one point.
#' @noRd
on_one_point <- function(density, layout, args, y) {
  by_coordinates <- taking_coordinates(density, args, y)
  if (!is.null(by_coordinates)) layout <- "rows"
  density <- bind_args(by_coordinates %||% density, args)
  function(x) {
    if (layout != "auto") return(density(if (layout == "rows") t(x) else x))
    attempt <- function(x) tryCatch(density(x), error = function(error) NULL)
    value <- attempt(x)
    if (length(value) == 1) {
      layout <<- "point"
      return(value)
    }
    value <- attempt(t(x))
    # Where neither works, the fault is reported as it shows on a point.
    if (length(value) != 1) return(density(x))
    layout <<- "rows"
    value
  }
}

#' The limits of `draw_one()`, as a list of two vectors with an entry for each coordinate
#' @param target A function.
#' @noRd
limits_of_try <- function(lower, upper, y, target, args) {
  limits <- match_limits(lower, upper, target, args, y)
  check_region(limits$lower, limits$upper, all(y == round(y)), length(y))[c("lower", "upper")]
}

#' Say in one line how a try went
#' @param count A number, the try's place in the sequence.
#' @param y A numeric vector, the proposal.
#' @param u,p Numbers: the uniform and the acceptance probability.
#' @noRd
describe_try <- function(count, y, u, p) {
  sprintf(
    "Try %.0f: %s, u = %.4f is %s f(y) / (M g(y)) = %s, so %s.",
    count, sub("x", "y", format_point(y), fixed = TRUE), u, if (u < p) "below" else "not below",
    if (p > 0 && p < 1e-3) format(p, digits = 2) else sprintf("%.4f", p),
    if (u < p) "accept" else "reject"
  )
}

narrate_try <- function(count, y, u, p) writeLines(describe_try(count, y, u, p))

#' @param x A numeric vector, a proposal at which both densities are infinite.
#' @noRd
abort_undefined_try <- function(x) {
  abort_rejectr("density", c(
    "The target and the envelope are both infinite at {format_point(x)}.",
    i = "If they overflow, return log densities and set {.code log = TRUE}."
  ), x = x)
}

#' @param x A numeric vector, a proposal whose length differs from that of the others.
#' @noRd
abort_ragged_try <- function(x) {
  abort_rejectr("proposal", c(
    "The sampler's draws differ in length, as at {format_point(x)}.",
    i = "Every draw must have the same number of coordinates."
  ), x = x)
}
