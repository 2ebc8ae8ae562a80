# Takes apart the functions that approxfun() and splinefun() make, for src/read/rules/piecewise.h.

#' Which of the interpolants of stats a function is
#' @param f A closure.
#' @return `"approx"`, `"spline"`, `"hermite"` or `NULL`.
#' @noRd
interpolant_kind <- local({
  bodies <- NULL
  function(f) {
    if (!identical(topenv(environment(f)), asNamespace("stats"))) return(NULL)
    # They are made here, since their code differs between versions of R.
    bodies <<- bodies %||% lapply(list(
      approx = stats::approxfun(0:1, 0:1), spline = stats::splinefun(0:1, 0:1),
      hermite = stats::splinefunH(0:1, 0:1, 0:1)
    ), body)
    Find(function(kind) identical(body(f), bodies[[kind]]), names(bodies))
  }
})

#' The pieces of an interpolant
#' @param f A closure.
#' @return `NULL`, or a list of a string and the knots. After `"lines"` come the heights, and the
#'   two values outside. After `"cubics"` or `"periodic"` comes a matrix with a column of
#'   coefficients for each piece, from the one left of all knots to the one right of them.
#' @noRd
describe_interpolant <- function(f) {
  part <- function(name) get(name, environment(f))
  switch(interpolant_kind(f) %||% "other",
    approx = if (part("method") == 2) {
      list("steps", part("x"))
    } else if (all(is.finite(part("y")))) {
      list("lines", part("x"), part("y"), c(part("yleft"), part("yright")))
    },
    spline = {
      z <- part("z")
      cubics <- rbind(z$y, z$b, z$c, z$d)
      # A natural spline goes on as a straight line.
      left <- cubics[, 1] * c(1, 1, 1, z$method != 2)
      list(if (z$method == 1) "periodic" else "cubics", z$x, cbind(left, cubics))
    },
    hermite = list("cubics", part("x0"), hermite_cubics(part("dx"), part("y0"), part("m")))
  )
}

#' The coefficients of a Hermite spline that goes on as a straight line
#' @param widths,y,slopes Numeric vectors: the gaps between knots, and the values and slopes there.
#' @noRd
hermite_cubics <- function(widths, y, slopes) {
  n <- length(y)
  chord <- diff(y) / widths
  bend <- (3 * chord - 2 * slopes[-n] - slopes[-1]) / widths
  twist <- (slopes[-n] + slopes[-1] - 2 * chord) / widths^2
  rbind(c(y[1], y), c(slopes[1], slopes), c(0, bend, 0), c(0, twist, 0))
}
