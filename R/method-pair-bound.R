#' The smallest valid constant of a pair
#'
#' @param pair A `new_pair()`.
#' @return A list. The log ratio reaches `log_M` at `x`, and `log_safe` is a constant to sample
#'   with. If both are infinite, `flaw` is `"unbounded"` or `"uncovered"`. `guarantee` is a string,
#'   and `reason` says why it is not `"proved"`. In one dimension `envelope` is the target's,
#'   `log_mass` is the target's mass relative to the proposal's, and a proof has the pair's `graph`.
#'   `left_out` is the part of the target that is never proposed.
#' @noRd
bound_pair <- function(pair) {
  checked <- function(found) c(found, list(log_safe = found$log_M + 1e-6, guarantee = "checked"))
  if (pair$dimension > 1) {
    bound <- enumerate_ratio(pair) %||% bound_vectors(pair)
    return(if (is.null(bound$guarantee)) checked(bound) else bound)
  }
  bound <- prove_bound(pair) %||% enumerate_ratio(pair)
  if (is.null(bound)) {
    hints <- even_cells(pair$proposal_envelope, pair$region$discrete, 1000)$lo
    envelope <- find_envelope(pair$target, pair$window, 1e3, pair$modes, hints)
    envelope <- require_envelope(envelope, pair$target)
    reason <- pair$target$reason %||% pair$proposal$reason %||% pair$reason
    bound <- c(checked(search_ratio(pair, envelope, drop(pair$modes))), list(reason = reason))
    bound$envelope <- envelope
  }
  bound$log_mass <- bound$envelope$log_mass[2] - pair$proposal_envelope$log_mass[1]
  if (bound$log_M < Inf) bound$left_out <- left_out_of_line(pair, bound)
  if (identical(bound$flaw, "unbounded")) bound$tail <- growing_tail(pair)
  bound
}

#' The infinite end towards which a ratio grows without end, or `NULL`
#' @noRd
growing_tail <- function(pair) {
  region <- pair$region
  for (end in Filter(is.infinite, c(region$upper, region$lower))) {
    x <- pair$proposal_envelope$peak + sign(end) * 2^seq(0, 40, by = 0.5)
    if (region$discrete) x <- unique(round(x[abs(x) < 1e6]))
    ratio <- exact_log_density(pair$target, region, x) - exact_log_density(pair$proposal, region, x)
    last <- utils::tail(ratio[is.finite(ratio)], 4)
    if (length(last) == 4 && all(diff(last) > 1e-3)) return(end)
  }
}

#' A proved bound, or `NULL` if there can be none
#' @noRd
prove_bound <- function(pair) {
  f <- pair$target$graph$formula
  g <- pair$proposal$graph$formula
  if (is.null(f) || is.null(g) || !is.null(pair$reason)) return(NULL)
  graph <- new_graph(f, pair$region, g, pair$must_cover)
  envelope <- prove_envelope(pair$target, graph, 0)
  if (is.null(envelope)) return(NULL)
  # `M` itself would be out of range.
  if (!pair$log && !is_fault(envelope) && abs(pair$target$log_scale) > 700) {
    envelope <- new_fault("scale", envelope$peak)
  }
  envelope <- require_envelope(envelope, pair$target)
  top <- bound_ratio(graph, envelope$log_mass[1])
  proof <- list(x = top$x, guarantee = "proved", envelope = envelope, graph = graph)
  if (!is_fault(top)) return(c(proof, list(log_M = top$attained, log_safe = top$proved)))
  if (is_fault(top, "loose")) {
    return(give_up_proof(pair$target, "the bounds on `%s / proposal` stay too loose", top$x))
  }
  c(proof, list(log_M = Inf, log_safe = Inf, flaw = top$kind))
}

#' A bound that allows for a value that broke the last one
#' @param pair A `new_pair()` whose `modes` include `x`.
#' @param bound The `bound_pair()` that was broken.
#' @param x A numeric vector, the point.
#' @param log_ratio A number, the value there.
#' @param restart A number: how many restarts came before. `NULL` keeps the usual margin.
#' @noRd
repair_bound <- function(pair, bound, x, log_ratio, restart = NULL) {
  if (bound$guarantee == "proved") lapply(pair[c("target", "proposal")], distrust_bounds, x)
  repaired <- bound_pair(pair)
  if (!isTRUE(log_ratio <= repaired$log_M)) {
    repaired[c("log_M", "x")] <- list(if (is.na(log_ratio)) Inf else log_ratio, x)
  }
  # A margin that grows ends the restarts of a noisy target.
  repaired$log_safe <- repaired$log_M + if (is.null(restart)) 1e-6 else min(1e-4 * 4^restart, 0.2)
  repaired
}
