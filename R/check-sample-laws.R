# A mistake is named by working out the law that it would give, and testing the draws against that.

#' The probabilities at the middles of the slices
#' @noRd
slice_middles <- function() (seq_len(slice_count) - 0.5) / slice_count

#' A number for each slice, such that every run of them is spread evenly from 0 to 1
#' @noRd
even_uniforms <- function() (seq_len(slice_count) * (sqrt(5) - 1) / 2) %% 1

#' A continuous law, from a fine grid of its values
#' @param values,weights Numeric vectors. The weights need not add up to 1.
#' @return A list of the sorted `values` and their cumulative `shares`.
#' @noRd
new_law <- function(values, weights = rep(1, length(values))) {
  sorted <- order(values)
  weights <- weights[sorted] / sum(weights)
  list(values = values[sorted], shares = cumsum(weights) - weights / 2)
}

#' Whether there are enough draws to tell, and they could well have come from a law
#' @param x A numeric vector.
#' @param law A `new_law()`.
#' @noRd
follows_law <- function(x, law) law_p_value(x, law) > law_doubt

#' The p-value of draws under a law, or 0 if they cannot be compared
#' @noRd
law_p_value <- function(x, law) {
  if (length(x) < fewest_for_law || !all(is.finite(c(x, law$values, law$shares)))) return(0)
  if (law$values[1] == max(law$values)) return(0)
  u <- stats::approx(law$values, law$shares, x, rule = 2, ties = "ordered")$y
  # The grid cannot resolve the far tails.
  edge <- 0.5 / length(x)
  anderson_darling(pmin(pmax(u, edge), 1 - edge))[["above"]]
}

# Tuning: the share of draws with a mistake that are not taken to follow its law.
law_doubt <- 0.002
# Tuning: with fewer draws, other mistakes pass for a law. That of u has a common shape and no set
# scale, so it takes more.
fewest_for_law <- 200
fewest_for_u <- 1000

#' Advice if a loop returned its `u` or `f(y)` in place of `y`, or `NULL`
#' @noRd
wrong_value_returned <- function(x, draws, sampler) {
  if (is.matrix(x) || draws$discrete || !all(is.finite(x) & x >= 0)) return(NULL)
  stretched <- function(values) {
    top <- stats::quantile(values, length(x) / (length(x) + 1), names = FALSE)
    new_law(values * max(x) / top)
  }
  # Flat proposals that were all kept can look like either mistake.
  if (follows_law(x, stretched(slice_middles()))) return(NULL)
  heights <- exp(draws$slices$log_heights)
  mass <- exp(distribution_of(sampler)$log_mass)
  advice <- "The values are spread as %s would be. Return the accepted proposal y in its place."
  if (follows_law(x, new_law(heights * mass)) || follows_law(x, new_law(heights))) {
    return(c(f_returned = sprintf(advice, "the height f(y)")))
  }
  if (length(x) < fewest_for_u || max(x) > 1) return(NULL)
  # Under a flat proposal, the accepted u M g is uniform between 0 and the target. The target on a
  # wrong scale can have that law too, and so can the rejected proposals.
  middles <- qdensity(slice_middles(), sampler)
  is_other <- follows_law(x, stretched(middles)) ||
    follows_law(x, new_law(middles, max(heights) / heights - 1))
  # A sloping proposal that was always kept comes close, so the law of u must fit better. The
  # slope's end is unknown, and counts for less the further it lies beyond the largest draw.
  sloping <- vapply(max(x) * seq(1, 1.1, by = 0.02), function(end) {
    none_larger <- (1 - (1 - max(x) / end)^2)^length(x)
    law_p_value(x, new_law(end * (1 - sqrt(slice_middles())))) * sqrt(none_larger)
  }, 0)
  to_beat <- max(sloping, law_doubt)
  if (!is_other && law_p_value(x, stretched(heights * even_uniforms())) > to_beat) {
    c(u_returned = sprintf(advice, "the uniform u"))
  }
}
