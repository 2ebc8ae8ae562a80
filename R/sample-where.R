#' Simulate values, and keep those that pass a condition
#'
#' The simplest form of rejection sampling: simulate a value, keep it if `keep` says so, and go on
#' until `n` are kept. The values kept follow the simulated distribution *given* the condition. No
#' density and no constant `M` are needed.
#'
#' `simulate` may make many values at once, which is fast, or one at a time, which is easy to write:
#'
#' * A `function(n)` returns a vector of `n` values, or a matrix or data frame of `n` rows. `keep`
#'   gets that whole object, and returns one answer for each value or row.
#' * A `function()` returns one value of any kind. `keep` gets that value, and returns one answer.
#'
#' An answer is `TRUE` or `FALSE`, or else the probability of keeping the value.
#'
#' @inheritParams rejection_sample
#' @param n A whole number of values to keep.
#' @param simulate A function of `n`, or of no arguments, that simulates values.
#' @param keep A function of what `simulate` returns, which says what to keep.
#' @param max_proposals A whole number of values to simulate, or `Inf`, after which to stop with an
#'   error. The error comes sooner if it is plain that they will not be enough. If `NULL`, it is
#'   `1e4 * n` but at least 1e8, and the call also stops if nothing is kept of the first 1e7 values,
#'   or in the first 10 seconds and 1e4 values.
#'
#' @return The first `n` values that were kept, in order: a vector, matrix or data frame, as
#'   `simulate` makes them. From a `function()`, single values give a vector, vectors of one length
#'   give a matrix with a row for each, rows of a data frame give a data frame, and anything else
#'   gives a list. [acceptance_rate()] gives the share of the simulated values that were kept.
#'
#' [set.seed()] fixes the result, which is the same with any number of workers.
#' @seealso `vignette("conditions", package = "rejectr")` for three lessons; [rejection_sample()] to
#'   draw from a density.
#' @export
#' @examples
#' # A normal, given that it is above 1.
#' x <- sample_where(1000, rnorm, function(x) x > 1)
#' mean(x)
#' acceptance_rate(x)
#'
#' # Points in a disc.
#' square <- function(n) data.frame(x = runif(n, -1, 1), y = runif(n, -1, 1))
#' head(sample_where(500, square, function(p) p$x^2 + p$y^2 < 1))
#'
#' # Three dice that add up to 10, one throw at a time.
#' sample_where(4, function() sample(6, 3, replace = TRUE), function(dice) sum(dice) == 10)
sample_where <- function(n, simulate, keep, ..., max_proposals = NULL, progress = interactive(),
                         parallel = FALSE) {
  check_no_dots(...)
  if (!missing(n) && is.function(n)) {
    abort_argument("n", "a whole number", n, "The order is {.code n, simulate, keep}.")
  }
  job <- new_job(check_count(n, "n"), 1, max_proposals, progress, parallel)
  simulate <- as_function(simulate, "simulate", parent.frame())
  plan <- list(
    sampler = list(fn = simulate, takes_n = takes_count(args(simulate) %||% simulate)),
    keep = as_function(keep, "keep", parent.frame()), wanted = job$n
  )
  if (job$progress) job$tick <- progress_ticker(job$n, environment())
  job$key <- draw_key()
  tally <- with_stream(fill_by_batches(plan, job))
  values <- join_values(tally$pieces, plan$sampler$takes_n)
  if (job$n == 0) values <- take_values(values, integer())
  attr(values, "acceptance_rate") <- if (job$n > 0) job$n / tally$proposals else NA_real_
  values
}

#' Some of the values that were simulated
#' @param values A vector, list, matrix or data frame.
#' @param i An integer vector.
#' @noRd
take_values <- function(values, i) {
  if (length(dim(values)) == 2) values[i, , drop = FALSE] else values[i]
}

#' The values kept from all batches, as one object
#' @param pieces A list of `take_values()`.
#' @param takes_n A flag. If `FALSE`, each piece is a list of single values.
#' @noRd
join_values <- function(pieces, takes_n) {
  if (!takes_n) {
    pieces <- do.call(c, pieces)
    is_row <- function(value) is.data.frame(value) && nrow(value) == 1
    is_flat <- function(value) is.atomic(value) && length(dim(value)) < 2
    sizes <- unique(lengths(pieces))
    if (length(sizes) != 1 || sizes == 0) return(pieces)
    if (all(vapply(pieces, is_flat, NA))) {
      if (sizes == 1) return(unname(do.call(c, pieces)))
      return(if (is.factor(pieces[[1]])) pieces else do.call(rbind, pieces))
    }
    if (!all(vapply(pieces, is_row, NA))) return(pieces)
  }
  shapes <- lapply(pieces, function(piece) list(is.data.frame(piece), dim(piece)[-1]))
  if (length(unique(shapes)) > 1) {
    abort_rejectr("proposal", "{.arg simulate} must return the same columns at every call.")
  }
  if (is.data.frame(pieces[[1]])) return(`rownames<-`(do.call(rbind, pieces), NULL))
  do.call(if (is.matrix(pieces[[1]])) rbind else c, pieces)
}
