# A search trusts its probes from below as well as from above, so long as a run audits them.

#' How many of a run's proposals the user's function must see. Up to 1e5, that is all of them.
#' @param proposals A number.
#' @noRd
audit_size <- function(proposals) ceiling(min(proposals, max(1e5, 100 * sqrt(proposals))))

#' Guessed bounds on a function between each point of a search and the next
#' @param seen A list of `x` and `height`.
#' @return Cells, as from `cells_of()`.
#' @noRd
step_bounds <- function(seen) {
  last <- length(seen$x)
  left <- seen$height[-last]
  right <- seen$height[-1]
  rises <- right - left
  rises[which(left == right)] <- 0
  before <- c(0, rises[-length(rises)])
  after <- c(rises[-1], 0)
  # Beside a turn, the function may pass both ends of a gap.
  turns <- !(rises * before >= 0 & rises * after >= 0 & rises != 0) %in% TRUE
  margin <- 1e-3 + ifelse(turns, pmax.int(abs(before), abs(after)), 0)
  lower <- pmin.int(left, right) - margin
  upper <- pmax.int(left, right) + margin
  list(
    lo = seen$x[-last], hi = seen$x[-1], log_lower = replace(lower, !is.finite(lower), -Inf),
    log_upper = replace(upper, is.na(upper), Inf)
  )
}

#' The first value that breaks guessed bounds, as a `"mismatch"` fault, or `NULL`
#' @param envelope A list with `cells` of one variable, in order.
#' @param count A number of points to try.
#' @param points A function of the number of points tried so far and the number wanted next.
#' @param height A function of points that gives the log of what is bounded.
#' @noRd
audit_cells <- function(envelope, count, points, height) {
  for (done in seq(0, count - 1, by = 2^15)) {
    x <- points(done, min(2^15, count - done))
    values <- height(x)
    broken <- first_outside_cells(envelope, x, values)
    if (broken > 0) return(new_fault("mismatch", x[broken], values[broken]))
  }
}

#' A run on searched cells, or the fault that its audit finds. Its first draws are a random share.
#' @param run A list of `draws`.
#' @param plan Its `plan_cells()`.
#' @noRd
audited_run <- function(run, plan) {
  audit_cells(
    plan$envelope, audit_size(length(run$draws)), function(done, count) run$draws[done + 1:count],
    function(x) log_density(plan$target, x)
  ) %||% run
}

#' The cells for a call on a searched sampler: with no squeeze, or for a large call finer ones
#' @param envelope A `search_density()`.
#' @param target Its `sampler_target()`.
#' @param large A flag: whether the call has an audit.
#' @noRd
searched_envelope <- function(envelope, target, large) {
  cells <- cells_of(envelope)
  if (!large) {
    envelope$cells <- cell_matrix(replace(cells, "log_lower", -Inf))
    return(envelope)
  }
  # New cells would undo a repair, or the allowance for a random target.
  if (isTRUE(envelope$widened) || isTRUE(target$random)) return(envelope)
  region <- target$region
  seen <- refine_density(list(x = envelope$x, height = envelope$log_height), target, region, 1e6)
  if (!is.null(invalid_stretch(seen, region)) || isTRUE(target$random)) return(envelope)
  envelope_from_points(seen, region, target$log, margin = 0.002)
}

#' Guessed bounds on the log ratio of a searched pair, as an envelope
#' @param pair A `new_pair()` in one dimension.
#' @param seen The points of its `search_ratio()`.
#' @noRd
ratio_squeeze <- function(pair, seen) {
  x <- even_cells(pair$proposal_envelope, pair$region$discrete, 2048)$lo
  seen <- add_points(seen, x, reliable_ratio(pair), pair$window)
  list(cells = cell_matrix(step_bounds(seen)), atoms = matrix(0, 2, 0))
}

#' Audit the squeeze of a pair on proposals of its own, which stand for those of the run
#' @param plan A `plan_pair()` with a `squeeze`.
#' @param job A `new_job()` with a `key`.
#' @noRd
audit_ratio <- function(plan, job) {
  points <- function(done, count) {
    y <- propose(plan$sampler, count, 1)
    if (within_region(min(y), plan$region) && within_region(max(y), plan$region)) return(y)
    y[within_region(y, plan$region)]
  }
  with_stream(
    audit_cells(plan$squeeze, audit_size(job$n / plan$rate), points, log_ratio_evaluator(plan)),
    stream_seed(job$key, 2^52)
  )
}
