#' Keep every try of a rejection sampler
#'
#' Makes exactly `n` proposals and records what happened to each, so that you can see why one was
#' rejected. [plot()][plot.rejection_trace] shows them under the envelope.
#'
#' A trace is for learning, so an `M` that is too small gets a warning and is then used as given:
#' `p_accept` exceeds 1 in places, and the accepted values do not follow the target.
#'
#' @inheritParams rejection_sample
#' @param M A number such that `target(x) <= M * proposal(x)` everywhere. If it is missing or
#'   `NULL`, it is found.
#' @param n A whole number of proposals.
#' @param order A string: the order in which random numbers are drawn. Under the same seed, the
#'   trace holds the same numbers as this code, and leaves the generator in the same state.
#'
#'   * `"proposals_first"`: `y <- rproposal(n); u <- runif(n)`.
#'   * `"uniforms_first"`: `u <- runif(n); y <- rproposal(n)`.
#'   * `"interleaved"`: `rproposal(1)` and then `runif(1)`, `n` times over, as in [draw_one()]. A
#'     longer trace then begins with the rows of a shorter one.
#'
#' @return A data frame of class `rejection_trace`, with a row for each proposal:
#'
#'   * `y`, the proposal, which is a matrix column for random vectors;
#'   * `u`, its uniform;
#'   * `p_accept`, which is `target(y) / (M * proposal(y))`, or 0 outside `lower` and `upper`;
#'   * `height`, which is `u * M * proposal(y)`, or its logarithm if `log = TRUE`;
#'   * `accepted`, which is `u < p_accept`.
#'
#'   `attr(x, "report")` is a list that includes `M`, `smallest_M` and, in one dimension,
#'   `expected_rate`. [acceptance_rate()] and [guarantee()] work on a trace.
#' @export
#' @examples
#' set.seed(42)
#' trace <- rejection_trace(function(x) dbeta(x, 5, 12), dunif, runif, M = 3.65, n = 1000)
#' head(trace)
#' acceptance_rate(trace)
#' plot(trace)
rejection_trace <- function(target, proposal, rproposal = NULL, M = NULL, n, ...,
                            order = c("proposals_first", "uniforms_first", "interleaved"),
                            lower = -Inf, upper = Inf, log = FALSE, args = list(), discrete = NULL,
                            modes = NULL, layout = c("auto", "point", "rows")) {
  refuse_count_first(
    target, rproposal, list(M, if (!missing(n)) n), "target",
    "rejection_trace(target, proposal, rproposal, M, n = %s)"
  )
  check_no_dots(...)
  if (missing(n)) refuse_count_as_constant(M, sys.call())
  n <- check_count(n, "n")
  order <- check_choice(order, "order", c("proposals_first", "uniforms_first", "interleaved"))
  log_constant <- check_constant(M, check_flag(log, "log"))
  pair <- new_pair(
    target, proposal, rproposal, lower, upper, log, args, discrete, modes, layout,
    env = parent.frame(), need_sampler = TRUE
  )
  check_limit(n * pair$dimension, "trace", "The size of the trace")
  # A function that draws random numbers must not move the user's stream while it is examined.
  matched <- with_stream(verify_sampler(pair, match_proposal(pair, n), n))
  bound <- with_stream(bound_pair(pair))
  if (is.null(M)) require_constant(NULL, bound, log)

  tries <- make_tries(pair, n, order)
  bound <- cover_tries(bound, pair, tries)
  M <- as.numeric(M %||% user_scale(bound$log_safe, log))
  warn_if_cut(bound)
  warn_if_short(log_constant, bound, log, "The accepted values do not follow the target.")
  columns <- c(tries[c("y", "u")], trace_verdicts(tries$u, tries$f, tries$g, M, log))
  structure(
    columns,
    row.names = .set_row_names(as.integer(n)), class = c("rejection_trace", "data.frame"),
    report = with_stream(trace_report(pair, bound, M, matched$log_gain))
  )
}

#' Make proposals, each with its uniform
#' @param pair A `new_pair()` with a sampler.
#' @return A list of the points `y`, the uniforms `u`, and the values `f` and `g` of the target and
#'   the proposal on the user's scale.
#' @noRd
make_tries <- function(pair, n, order) {
  all_at_once <- function(count) propose(pair$sampler, count, pair$dimension)
  tries <- trace_numbers(pair$sampler, all_at_once, n, pair$dimension, order)
  y <- tries$y
  attributes(y) <- shape_of(n, pair$target$point)
  if (pair$region$discrete) require_whole(y)

  zero <- user_scale(-Inf, pair$log)
  f <- g <- rep_len(zero, n)
  inside <- within_region(y, pair$limits)
  counted <- points_at(y, inside)
  g[inside] <- density_values(pair$proposal, counted)
  require_possible(counted, g[inside] > zero | at_region_end(counted, pair$region))
  g[!inside] <- raw_values(pair$proposal, points_at(y, !inside), probing = TRUE)
  f[inside] <- density_values(pair$target, counted)
  undefined <- which(f == Inf & g == Inf)
  if (length(undefined) > 0) abort_undefined_try(drop(points_at(y, undefined[1])))
  list(y = y, u = tries$u, f = f, g = g)
}

#' A bound that allows for any try that the search missed
#' @param bound A `bound_pair()`.
#' @param tries A `make_tries()`.
#' @noRd
cover_tries <- function(bound, pair, tries) {
  ratio <- if (pair$log) tries$f - tries$g else log(tries$f / tries$g)
  worst <- which.max(replace(ratio, ratio == Inf, NA))
  if (!isTRUE(ratio[worst] > bound$log_safe + 1e-9)) return(bound)
  x <- drop(points_at(tries$y, worst))
  pair$modes <- rbind(pair$modes, x)
  with_stream(repair_bound(pair, bound, x, ratio[worst]))
}

#' What a trace keeps besides its rows
#' @param M A number, on the user's scale.
#' @param log_gain A number from `match_outside_gaps()`, or `NULL`.
#' @noRd
trace_report <- function(pair, bound, M, log_gain) {
  scene <- if (pair$dimension == 1) envelope_scene(pair, bound, check_constant(M, pair$log))
  if (!is.null(log_gain)) scene$rate <- min(scene$rate * exp(log_gain), 1)
  list(
    format = 1L, log = pair$log, M = M, smallest_M = user_scale(bound$log_M, pair$log),
    support = pair$region, guarantee = bound$guarantee, reason = bound$reason,
    left_out = bound$left_out, expected_rate = scene$rate, scene = scene,
    portrait = if (pair$dimension > 1) new_plot_data(pair, bound)
  )
}

#' The report of a trace that still has its columns
#' @param x A `rejection_trace`, or some of its rows.
#' @noRd
trace_report_of <- function(x) {
  report <- attr(x, "report", exact = TRUE)
  if (is.list(report) && all(c("y", "p_accept", "height", "accepted") %in% names(x))) return(report)
  abort_rejectr("argument", c(
    "This trace has lost its report or some of its columns.",
    i = "Use the whole trace, or whole rows of it, as in {.code head(trace, 100)}."
  ))
}

#' @export
acceptance_rate.rejection_trace <- function(x) { # nolint: object_name_linter, object_length_linter.
  if (!is.logical(x[["accepted"]])) abort_no_report(x)
  if (nrow(x) > 0) mean(x[["accepted"]]) else NA_real_
}

#' @export
guarantee.rejection_trace <- function(x) trace_report_of(x)$guarantee # nolint: object_name_linter.

# A data frame drops its attributes once columns are named, as `subset()` always does.
#' @export
`[.rejection_trace` <- function(x, ...) {
  part <- NextMethod()
  if (inherits(part, "rejection_trace")) attr(part, "report") <- attr(x, "report", exact = TRUE)
  part
}
