# The Method of ellipsoids, for a density that is log-concave once a few coordinates are held.
# src/engine/ridges has the proof. Its state is that of a sampler, with `ellipsoids` for its
# envelope: a list of the `guarantee`, `log_mass`, `log_envelope`, `held`, `rate` and some draws
# `x`.

# With a lower acceptance rate, a search is likely to do better than the proof. In more dimensions
# it would take minutes, and most likely fail.
least_ellipsoid_rate <- 1e-4
most_searched_dimensions <- 24

#' Cover a target by ellipsoids, if that can be done well
#' @param state A `new_sampler_state()` of two or more variables.
#' @param graph The target's `new_graph()`, which it may have given up.
#' @return A flag: whether it was.
#' @noRd
build_ellipsoids <- function(state, graph = state$target$graph) {
  if (is.null(graph) || state$region$discrete) return(FALSE)
  target <- state$target
  plan <- ellipsoid_plan(target, graph)
  cover <- cover_by_ellipsoids(plan)
  if (is_fault(cover, "loose")) return(FALSE)
  require_envelope(cover, target)
  if (!is.null(cover$direction)) abort_improper(cover$direction, target)
  trial <- try_ellipsoids(plan, 30, 3e8)
  searchable <- length(target$point) <= most_searched_dimensions
  if (searchable && trial$rate < least_ellipsoid_rate) return(FALSE)
  if (trial$rate == 0) abort_none_accepted(trial$proposals)
  if (!is.null(audit_ellipsoids(plan, trial$x))) return(FALSE)
  regain_proof(target, graph)
  state$ellipsoids <- c(list(guarantee = "proved"), cover, trial[c("rate", "x")])
  state$method <- ellipsoid_method
  state$envelope <- NULL
  state$plan <- plan
  TRUE
}

#' What src/api-ellipsoids.cpp works from. It builds the envelope once in each process.
#' @param target A `new_target()`.
#' @inheritParams build_ellipsoids
#' @noRd
ellipsoid_plan <- function(target, graph = target$graph) {
  list(
    target = target, formula = graph$formula, region = target$region, segment_size = 2^15,
    cache = new.env(FALSE, emptyenv())
  )
}

#' Whether a stored list is such as `build_ellipsoids()` makes
#' @param found A list.
#' @noRd
has_whole_ellipsoids <- function(found) {
  identical(found$guarantee, "proved") && is.matrix(found$x) && is_number(found$rate) &&
    is_number(found$log_envelope) && is.numeric(found$log_mass) && length(found$log_mass) == 2
}

#' The plan of a state that has `ellipsoids`
#' @inheritParams build_ellipsoids
#' @noRd
plan_ellipsoids <- function(state) state$plan <- state$plan %||% ellipsoid_plan(state$target)

#' @inheritParams build_ellipsoids
#' @param job A `new_job()`.
#' @noRd
run_ellipsoids <- function(state, job) {
  plan <- plan_ellipsoids(state)
  rate <- state$ellipsoids$rate
  if (job$n > 2 * job$max_proposals * rate) abort_poor_fit(rate, job)
  draw <- draw_ellipsoids
  run <- if (job$parallel) run_on_workers(plan, job, draw) else draw(plan, job)
  if (is_fault(run, "hopeless")) abort_poor_fit(run$value, job)
  # A sampler that was stored may be past proving with another machine's rounding.
  if (is_fault(run, "loose")) return(new_fault("mismatch", state$ellipsoids$x[1, ]))
  if (is_fault(run) || isTRUE(job$by_bounds) || job$n == 0) return(run)
  audited <- unique(round(seq(1, job$n, length.out = 4 + sqrt(job$n) / 8)))
  columns <- (seq_along(plan$region$lower) - 1) * job$n
  x <- matrix(run$draws[outer(audited, columns, `+`)], length(audited))
  audit_ellipsoids(plan, x) %||% run
}

#' A `"mismatch"` fault at a point where R's value is not that of the model, or `NULL`
#' @param plan An `ellipsoid_plan()`.
#' @param x A numeric matrix with a row for each point.
#' @noRd
audit_ellipsoids <- function(plan, x) {
  ours <- ellipsoid_values(plan, x)
  theirs <- probe_log_density(plan$target, x)
  agreed <- abs(theirs - ours$log_density) <= ours$doubt | ours$doubt == Inf
  # A product of many densities underflows in R, and its logarithm here does not.
  if (!plan$target$log) agreed <- agreed | abs(ours$log_density) > 700
  wrong <- which(!agreed %in% TRUE)
  if (length(wrong) > 0) new_fault("mismatch", x[wrong[1], ], theirs[wrong[1]])
}

#' @inheritParams build_ellipsoids
#' @inheritParams repair_cells
#' @noRd
repair_ellipsoids <- function(state, fault, restart) {
  distrust_bounds(state$target, fault$x)
  state$modes <- rbind(state$modes, fault$x)
  state$ellipsoids <- state$plan <- NULL
  state$method <- cells_method
  build_cells(state)
}

#' The acceptance rate in a private run of up to `draws` draws
#' @inheritParams build_ellipsoids
#' @param draws A number.
#' @noRd
ellipsoid_rate <- function(state, draws) {
  try_ellipsoids(plan_ellipsoids(state), draws, 1e4 * draws)$rate
}

#' Refuse a target whose envelope is hopelessly loose
#' @param proposals A number: how many were tried.
#' @noRd
abort_none_accepted <- function(proposals) {
  abort_rejectr("limit", c(
    "{.arg target} is too far from normal for its many dimensions.",
    x = "The acceptance rate is near 0: none of {format_count(proposals)} proposals was accepted.",
    i = advice_on_shape,
    i = "{.fn laplace_proposal} may also serve, without a proof."
  ))
}

#' Refuse a target that never falls in some direction
#' @param direction A numeric vector.
#' @inheritParams ellipsoid_plan
#' @noRd
abort_improper <- function(direction, target) {
  direction <- stats::setNames(direction / max(abs(direction)), names(target$point))
  labels <- names(direction) %||% character(length(direction))
  labels[!nzchar(labels)] <- sprintf("x[%d]", which(!nzchar(labels)))
  moved <- which(direction != 0)
  steps <- paste(labels[moved], sprintf("%+.3g", direction[moved]), collapse = ", ")
  abort_rejectr("density", c(
    "{.arg target} is improper: it has infinite mass, as it never falls in one direction.",
    x = paste0("That direction is: ", gsub("([{}])", "\\1\\1", steps), "."),
    i = "In a regression, some columns are collinear or they separate the responses.",
    i = "Give those coordinates a proper prior, or {.arg lower} and {.arg upper}."
  ), direction = direction)
}

ellipsoid_method <- list(build = build_ellipsoids, run = run_ellipsoids, repair = repair_ellipsoids)
