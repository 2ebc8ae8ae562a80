# Asks a student's sampler for its draws, and refuses an answer of the wrong type or size.

#' Call a sampler once for each draw
#' @param sampler A function.
#' @param n A number of draws.
#' @param region A list with the target's `lower` limits, and whether it is `discrete`.
#' @return A numeric vector, or a matrix with a row for each draw.
#' @noRd
collect_singly <- function(sampler, n, region) {
  dimension <- length(region$lower)
  x <- matrix(NA_real_, n, dimension)
  for (i in seq_len(n)) {
    draw <- sampler()
    if (is.data.frame(draw)) draw <- as.matrix(draw)
    if (!is_drawn(draw, region) || length(draw) != dimension) {
      refuse_answer(
        paste("Call", format_count(i)), describe(draw),
        if (dimension == 1) "one number" else paste(dimension, "numbers"),
        if (is.null(draw)) "Go on until a proposal is accepted, and then return it."
      )
    }
    x[i, ] <- draw
  }
  check_sample_values(x)
}

#' Call a sampler once for all the draws
#' @noRd
collect_together <- function(sampler, n, region) {
  answer <- sampler(n)
  dimension <- length(region$lower)
  x <- if (is.list(answer)) on_trial(check_sample_values(answer)) else answer
  if (is.matrix(x) && nrow(x) == dimension && ncol(x) != dimension) x <- t(x)
  refuse <- function(...) refuse_answer(sprintf("With n = %s it", format_count(n)), ...)
  if (!is_drawn(x, region) || length(dim(x)) > 2) refuse(describe(answer), "numbers")
  if (NCOL(x) != dimension) refuse(cli::pluralize("{NCOL(x)} column{?s}"), dimension)
  if (NROW(x) != n) {
    refuse(
      draw_count_note(NROW(x)), format_count(n),
      if (NROW(x) < n) "Go on until n proposals are accepted." else "Return only the first n."
    )
  }
  check_sample_values(x)
}

#' Whether a value is of a type that draws can have
#' @param x Any object.
#' @noRd
is_drawn <- function(x, region) {
  is.numeric(x) || (is.logical(x) && (region$discrete || all(is.na(x))))
}

#' End a run, as a sampler returned the wrong thing
#' @param call,given,wanted Strings: which call, what it returned, and what it should have.
#' @param advice A string, or `NULL`.
#' @noRd
refuse_answer <- function(call, given, wanted, advice = NULL) {
  sentences <- c(sprintf("%s returned %s, not %s.", call, given, wanted), advice)
  stop(errorCondition(paste(sentences, collapse = " "), class = "rejectr_wrong_answer"))
}
