# A bare formula such as `function(x) 1 / 2` says nothing of gaps in its sampler's support. They are
# harmless if the target has them too.

#' Check a pair's sampler, forgive a harmless gap, and name a swap
#' @param pair A `new_pair()` with a sampler.
#' @param check An expression that refuses a sampler which does not match.
#' @param count A number, the proposals that have been made.
#' @return The value of `check`, or else a `match_outside_gaps()`.
#' @noRd
verify_sampler <- function(pair, check, count = 0) {
  tryCatch(check, rejectr_proposal_error = function(error) {
    matched <- tryCatch(match_outside_gaps(pair, count), rejectr_error = function(error) NULL)
    if (!is.null(matched)) return(matched)
    refuse_swapped_densities(pair)
    stop(error)
  })
}

#' Test fresh draws of one variable, only where the target is positive
#' @return `NULL` if the proposal is no bare formula. Or a `match_proposal()`, with `log_gain`: by
#'   how much the gaps raise the acceptance rate.
#' @noRd
match_outside_gaps <- function(pair, count) {
  if (pair$dimension > 1 || is.null(pair$pilot) || !says_nothing_of_support(pair)) return(NULL)
  check_draws(pair, pair$pilot)
  window <- pair$window
  log_mass <- function(pair) {
    log_sum(mass_nodes(pair$proposal, window, pair$proposal_envelope)$log_mass)
  }
  masked <- pair
  masked$proposal <- new_target(masked_proposal(pair), "proposal", window, pair$log)
  envelope <- find_envelope(masked$proposal, window, 1e4, drop(pair$modes), pair$pilot)
  masked$proposal_envelope <- require_envelope(envelope, masked$proposal)
  bins <- proposal_bins(masked, count)
  counts <- numeric(length(bins$edges) + 1)
  inside <- 0
  count <- max(count, length(pair$pilot))
  blocks <- ceiling(count / 1e5)
  with_stream(seed = stream_seed(numeric(8), 4), for (block in seq_len(blocks)) {
    y <- propose(pair$sampler, ceiling(count / blocks), 1)
    y <- y[within_region(y, window)]
    inside <- inside + length(y)
    y <- y[log_density(masked$proposal, y) > -Inf]
    counts <- counts + tabulate(findInterval(y, bins$edges) + 1, length(counts))
    check_counts(bins, counts)
  })
  if (sum(counts) == 0) return(NULL)
  log_gain <- log(sum(counts) / inside) + log_mass(pair) - log_mass(masked)
  list(bins = proposal_bins(pair, 0), log_gain = log_gain)
}

#' Whether a proposal of one variable is flat, or fails to die away on some side
#' @noRd
says_nothing_of_support <- function(pair) {
  x <- utils::head(pair$pilot, 100)
  heights <- probe_log_density(pair$proposal, x)
  far <- probe_log_density(pair$proposal, range(x) + c(-1e3, 1e3) * max(diff(range(x)), 1))
  length(unique(heights)) == 1 || !isTRUE(all(far < min(heights)))
}

#' A pair's proposal as a function that is zero wherever the target is
#' @noRd
masked_proposal <- function(pair) {
  target <- bind_args(pair$target$fn, pair$target$args)
  proposal <- pair$proposal$fn
  zero <- user_scale(-Inf, pair$log)
  function(x) ifelse(target(x) > zero, proposal(x), zero)
}
