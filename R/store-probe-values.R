#' A few typical points and the target's values there, by which to notice that it has changed
#' @param state A `new_state()`.
#' @return A list of the points `x` and their `values`, or `NULL` for a target that is random.
#' @noRd
probe_values <- function(state) {
  x <- state$envelope$probes(state$envelope)
  probes <- function() list(x = x, values = raw_values(state$target, x, probing = TRUE))
  if (!is.null(state$target$graph)) return(probes())
  with_stream(if (identical(first <- probes(), probes())) first)
}

#' Whether a target has left the values that its sampler was built from: an error without a graph
#' @param target A `new_target()`.
#' @param probes A `probe_values()`.
#' @noRd
has_changed <- function(target, probes) {
  now <- raw_values(target, probes$x, probing = TRUE)
  same <- identical(now, probes$values) || isTRUE(
    all.equal(now, probes$values, tolerance = 1e-9, scale = max(abs(probes$values), 1e-300))
  )
  if (same || !is.null(target$graph)) return(!same)
  abort_rejectr("density", c(
    "{.arg target} no longer gives the values that this sampler was built from.",
    i = "It depends on something that could not be copied, such as an option or an S4 method.",
    i = "Restore that, or build the sampler again."
  ))
}
