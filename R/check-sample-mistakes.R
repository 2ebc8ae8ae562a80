# Names the usual mistakes of a rejection loop, from the patterns that they leave in its draws.

#' The mistakes that failed draws point to
#' @param draws A `place_draws()`.
#' @param repeats A flag: whether too many draws repeat.
#' @param failed A logical vector with the names `support`, `fit` and `independence`.
#' @return A character vector of advice, named by mistake, or `NULL`.
#' @noRd
find_mistakes <- function(x, draws, sampler, repeats, failed, by_shape) {
  if (!any(failed)) return(NULL)
  if (has_placeholders(x, draws, repeats)) {
    return(c(rejected_kept = paste(
      "Rejected tries seem to have left a 0 or an NA in the result.",
      "Keep trying until a proposal is accepted, and store only that."
    )))
  }
  shape <- if (by_shape) shape_mistake(x, draws, sampler, repeats, failed)
  c(shape, if (failed[["independence"]]) order_mistake(draws, repeats))
}

#' The mistake behind draws that lie in the wrong places, or `NULL`
#' @noRd
shape_mistake <- function(x, draws, sampler, repeats, failed) {
  returned <- if (failed[["support"]] || failed[["fit"]]) wrong_value_returned(x, draws, sampler)
  if (!is.null(returned)) return(returned)
  stray <- if (repeats) 0 else sum(draws$faults %in% c("outside", "zero"))
  if (failed[["fit"]] && is_flattened(draws$slices)) {
    c(small_M = paste(
      "The peak is flattened, as it is when M is too small.",
      "Check that M g(x) is at least f(x) everywhere, with check_envelope()."
    ))
  } else if (stray > 1 || (failed[["fit"]] && has_raised_floor(draws))) {
    c(rejected_kept = paste(
      "Too many values lie where the target is low or zero, as when rejected proposals are kept.",
      "Keep a proposal y only if u < f(y) / (M g(y))."
    ))
  }
}

#' Whether some values are the `NA` or 0 that a result was filled with before the loop
#' @noRd
has_placeholders <- function(x, draws, repeats) {
  if (anyNA(x)) return(!all(is.nan(x[is.na(x)])))
  sizes <- rowSums(abs(as.matrix(x)))
  impossible <- !is.na(draws$faults) | (repeats && !draws$discrete && any(draws$keys == 0))
  commonest <- max(tabulate(match(sizes, sizes), length(sizes))[sizes != 0], 0)
  commonest > 0 && sum(sizes == 0 & impossible) >= 3 * commonest
}

#' The mistake behind draws that are not independent, or `NULL`
#' @noRd
order_mistake <- function(draws, repeats) {
  x <- draws$margins[[1]]$x
  if (length(unique(x)) > 2 && (!is.unsorted(x) || !is.unsorted(-x))) {
    return(c(sorted = "The values are sorted. Check them in the order in which they were drawn."))
  }
  if (!repeats) return(NULL)
  if (!draws$discrete && length(unique(x)) > 1 && all(abs(x - round(x, 5)) <= 1e-14 * abs(x))) {
    advice <- if (all(x == round(x))) {
      "The values are all whole. If the target is a mass function, set discrete = TRUE."
    } else {
      "The values have been rounded. Check them as they were drawn."
    }
    return(c(rounded = advice))
  }
  c(repeats = paste(
    "Repeats come from storing the last draw again after a rejection, from set.seed() inside the",
    "loop, or from reusing proposals. Each try needs a new proposal and a new uniform."
  ))
}

#' Whether the draws are well explained by the target with its top cut off
#' @param slices A list, from `place_draws()`.
#' @noRd
is_flattened <- function(slices) {
  u <- slices$u
  n <- length(u)
  if (stats::pbinom(sum(slices$v > 0.6), n, 0.4) > 0.01) return(FALSE)
  # The bins are finer in the tails, where a cut top differs most from a spread that is too wide.
  tails <- slice_count / 2^(5:9)
  ends <- sort(c(tails, seq_len(16) * slice_count / 16, slice_count - tails))
  counts <- tabulate(findInterval(u * slice_count, ends[-length(ends)]) + 1, length(ends))
  deviance <- function(log_ratios) {
    sums <- cumsum(exp(log_ratios - max(log_ratios)))[ends]
    expected <- n * diff(c(0, sums)) / sums[length(sums)]
    2 * sum((counts * log(counts / expected))[counts > 0])
  }
  heights <- pmin(pmax(slices$log_heights - stats::median(slices$log_heights), -300), 300)
  if (anyNA(heights)) return(FALSE)
  tops <- stats::quantile(heights, c(0.01, 0.02, 1:39 / 40), names = FALSE)
  cut <- min(vapply(tops, function(top) deviance(pmin(top - heights, 0)), 0))
  widened <- min(vapply(1:40 / 40, function(power) deviance(-power * heights), 0))
  # A proposal that is not flat tilts the cut, so it need explain only most of the misfit.
  chance <- stats::qchisq(0.999, length(ends) - 2)
  cut < widened && cut < max(chance, 0.4 * deviance(0 * heights))
}

#' Whether the draws are several times too many where the target is lowest, on whichever side
#' @noRd
has_raised_floor <- function(draws) {
  v <- draws$slices$v
  n <- length(v)
  lowest <- min(max(0.005, 2 / n), 0.05)
  count <- sum(v < lowest)
  raised <- count > 3 * n * lowest && stats::pbinom(count - 1, n, lowest, FALSE) < 1e-3
  # A shifted distribution fills one tail but empties the other.
  tails <- lapply(draws$margins, function(margin) c(sum(margin$u < 0.01), sum(margin$u > 0.99)))
  raised && stats::pbinom(min(unlist(tails)), n, 0.01) >= 0.01
}
