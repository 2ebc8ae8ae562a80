#' The plan for drawing from a pair
#' @param pair A `new_pair()`.
#' @param bound Its `bound_pair()`.
#' @param log_constant A number, the valid constant to use.
#' @param matched Its `match_proposal()`.
#' @param n A number of draws.
#' @noRd
plan_pair <- function(pair, bound, log_constant, matched, n) {
  proved <- !is.null(bound$graph)
  rate <- expected_rate(bound, log_constant) * (matched$share %||% 1)
  squeezed <- !is.null(bound$seen) && n > rate * audit_size(n / rate) + 1 &&
    !isTRUE(pair$target$random)
  native <- (proved || squeezed) && !is.null(matched$native)
  few <- !isTRUE(pair$target$vectorised && pair$proposal$vectorised)
  list(
    calls_r = !native, squeeze = if (squeezed) ratio_squeeze(pair, bound$seen),
    cache = new.env(FALSE, emptyenv()),
    # At a low rate, R rejects many undecided draws, and drawing them again takes memory.
    segment_size = if (!native) NULL else if (proved && rate > 0.02) 2^22 else 2^19,
    target = pair$target, proposal = pair$proposal, sampler = pair$sampler, graph = bound$graph,
    region = pair$region, log_M = log_constant, rate = rate, planned_draws = min(n / rate, 1e8),
    native = matched$native, edges = matched$bins$edges %||% numeric(), trial = matched$trial,
    spare_r = proved && is_slow_in_r(pair$target, few) && is_slow_in_r(pair$proposal, few),
    log_flat_height = if (!proved) flat_log_height(pair, matched$native),
    bulk = if (!proved && pair$dimension == 1) bulk_range(bound$envelope, pair$region$discrete)
  )
}

#' R's own log density of a uniform proposal that was read, or else `NULL`
#' @param native Its `native_proposal()`.
#' @noRd
flat_log_height <- function(pair, native) {
  if (is.null(native) || !is.null(native$envelope) || is.null(pair$proposal$graph)) return(NULL)
  x <- pair$proposal_envelope$peak
  height <- read_log_density(pair$proposal, x)
  if (is.na(height)) log_density(pair$proposal, x) else height
}

#' The acceptance rate to expect. In one dimension it errs on the high side.
#' @noRd
expected_rate <- function(bound, log_constant) {
  min(1, exp((bound$log_mass %||% bound$log_M) - log_constant))
}

#' A function of points that gives `log(target / proposal)`, for a plan with a guessed squeeze
#' @param plan A `plan_pair()`.
#' @noRd
log_ratio_evaluator <- function(plan) {
  probability <- probability_evaluator(plan)
  function(x) log(probability(x)) + plan$log_M
}

#' A function of points that gives the probability of accepting each, for a checked plan
#' @noRd
probability_evaluator <- function(plan) {
  log <- plan$target$log
  M <- user_scale(plan$log_M, log)
  flat <- if (!is.null(plan$log_flat_height)) user_scale(plan$log_flat_height, log)
  function(y) {
    g <- flat %||% density_values(plan$proposal, y)
    zero <- if (log) -Inf else 0
    if (min(g) == zero) require_possible(y, g > zero | at_region_end(y, plan$region))
    f <- raw_values(plan$target, y)
    if (!is.null(plan$bulk) && anyNA(f)) {
      # The envelope found that the target's arithmetic overflows out there, after it has died away.
      f[is.na(f) & at_extremes(y) & (y < plan$bulk[1] | y > plan$bulk[2])] <- zero
    }
    f <- density_values(plan$target, y, f)
    p <- if (log) exp(f - (g + M)) else f / (g * M)
    if (anyNA(p)) p[f == zero] <- 0
    p
  }
}

#' Which points lie within rounding of an end of a region, where a density may vanish
#' @param y Points.
#' @param region A `check_region()`.
#' @noRd
at_region_end <- function(y, region) {
  if (is.matrix(y) || region$discrete) return(FALSE)
  pmin(y - region$lower, region$upper - y) <= 1e-15 * abs(y) + 2e-300
}

#' Run the plan of a pair, unless it would pass the job's limit
#' @param plan A `plan_pair()`.
#' @param job A `new_job()`.
#' @noRd
run_pair_plan <- function(plan, job) {
  if (!plan$calls_r) job$max_proposals <- native_budget(job)
  if (job$n > job$max_proposals * plan$rate) {
    abort_fault(new_fault("hopeless", value = plan$rate), job = job)
  }
  if (!is.null(plan$squeeze)) {
    job$key <- draw_key()
    fault <- audit_ratio(plan, job)
    if (!is.null(fault)) return(fault)
  }
  draw <- if (plan$calls_r) draw_callback else draw_native
  run <- if (job$parallel) run_on_workers(plan, job, draw) else draw(plan, job)
  # The caller's job may have another limit.
  if (is_fault(run, "budget")) abort_fault(run, job = job) else run
}

#' The most proposals that a job may make when they cost no call of R
#' @noRd
native_budget <- function(job) if (job$limited) job$max_proposals else max(job$max_proposals, 1e10)

#' The two ways to run the plan of a pair in this process
#' @noRd
draw_native <- function(plan, job) {
  draw_native_pair(plan, job, if (is.null(plan$graph)) log_ratio_evaluator(plan))
}

draw_callback <- function(plan, job) {
  job$key <- job$key %||% draw_key()
  judge <- if (!is.null(plan$trial)) trial_judge(plan$trial, plan)
  flows <- 0
  run <- with_stream(draw_by_callback(
    plan, job,
    function(segment) start_stream(stream_seed(job$key, segment)),
    function(count) {
      y <- propose(plan$sampler, count, length(plan$region$lower))
      if (plan$region$discrete) require_whole(y)
      if (!is.null(judge)) flows <<- flows + judge(y)
      y
    },
    if (is.null(plan$squeeze)) probability_evaluator(plan) else log_ratio_evaluator(plan)
  ))
  if (!is.null(judge) && !is_fault(run)) run$counts <- flows
  run
}
