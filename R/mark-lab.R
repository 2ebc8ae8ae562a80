# Marks the lab's loop, a function of the target, the proposal's density and sampler, and M.

lab_arguments <- c("target_density", "proposal_density", "proposal_sampler", "constant")

#' The pairs that the loop is tried on
#'
#' Each `constant` is the smallest valid one, so that even a loop with a fixed `u` comes to an end.
#' The last pair is unbounded and unnormalised, and needs a larger constant than the lab's.
#' @return A list with, for each pair, the `lab_arguments`, the proposal's `quantile` function, the
#'   target's `limits` and a `label`.
#' @noRd
lab_pairs <- function() {
  lab_target <- function(x, log = FALSE) stats::dbeta(x, 2, 4, log = log)
  list(
    list(
      target_density = lab_target, proposal_density = stats::dunif, proposal_sampler = stats::runif,
      constant = 135 / 64, quantile = stats::qunif, limits = c(0, 1),
      label = "the lab's target and a flat proposal"
    ),
    list(
      target_density = lab_target,
      proposal_density = function(x, log = FALSE) stats::dbeta(x, 1, 2, log = log),
      proposal_sampler = function(n) 1 - sqrt(stats::runif(n)),
      constant = 40 / 27, quantile = function(p) 1 - sqrt(1 - p), limits = c(0, 1),
      label = "the lab's target and the proposal 2 (1 - x)"
    ),
    list(
      target_density = function(x, log = FALSE) if (log) log(4) - x^2 / 2 else 4 * exp(-x^2 / 2),
      proposal_density = stats::dcauchy, proposal_sampler = stats::rcauchy,
      constant = 8 * pi * exp(-1 / 2), quantile = stats::qcauchy, limits = c(-Inf, Inf),
      label = "the target 4 exp(-x^2 / 2) and a Cauchy proposal"
    )
  )
}

#' The function that marks the lab's loop
#' @noRd
lab_marker <- function() {
  pairs <- lapply(lab_pairs(), function(pair) {
    c(pair, reference = density_sampler(pair$target_density, pair$limits[1], pair$limits[2]))
  })
  function(sampler, exam) {
    parameters <- names(formals(sampler))
    too_few <- length(parameters) < 4 && !"..." %in% parameters
    if (too_few || length(required_arguments(sampler)) > 4) {
      return(new_mark(problem = c(
        sprintf("It must take the lab's four arguments: %s.", toString(lab_arguments)),
        if (length(parameters) < 2) "To mark a sampler of one density, give that as the target."
      )))
    }
    runs <- list()
    for (pair in pairs) {
      run <- run_lab_pair(sampler, pair, exam, length(runs))
      if (!is.null(run$failure)) {
        causes <- c(if (run$late) reused_uniform(run$functions), unused_advice(runs))
        return(new_mark(problem = c(on_pair(pair, run$failure), causes)))
      }
      runs <- c(runs, list(run))
    }
    judge_lab_runs(runs, pairs)
  }
}

#' Run the loop on one pair
#' @param pair One of the `lab_pairs()`.
#' @return A `supervise()`, with the names of the `lab_arguments` that were `used`.
#' @noRd
run_lab_pair <- function(sampler, pair, exam, stream) {
  used <- character()
  arguments <- new.env(parent = globalenv())
  # An argument is evaluated when it is first used.
  lapply(lab_arguments, function(name) {
    delayedAssign(name, pair[[(used <<- c(name, used))[1]]], assign.env = arguments)
  })
  symbols <- stats::setNames(lapply(lab_arguments, as.symbol), names_by_role(sampler))
  region <- sampler_state(pair$reference)$region
  run <- supervise(sampler, exam, stream = stream, function(sampler) {
    draw <- as.function(list(as.call(c(sampler, symbols))), arguments)
    collect_singly(draw, exam$n, region)
  })
  c(run, list(used = used))
}

#' A function's own names for the `lab_arguments`, or `NULL` unless all four are clear
#' @noRd
names_by_role <- function(sampler) {
  found <- lapply(lab_arguments, function(role) {
    intersect(names(formals(sampler)), Find(function(names) role %in% names, synonyms))
  })
  if (all(lengths(found) == 1)) unlist(found)
}

#' Say which pair some sentences are about
#' @param sentences A character vector.
#' @noRd
on_pair <- function(pair, sentences) c(sentences, sprintf("That was with %s.", pair$label))

#' The mark of a loop that gave all its draws
#' @param runs A list with a `run_lab_pair()` for each of the `pairs`.
#' @param pairs The `lab_pairs()`, each with a `reference` sampler.
#' @noRd
judge_lab_runs <- function(runs, pairs) {
  # With the pair known, the law of each mistake is better evidence than the shape of the misfit.
  checks <- Map(function(run, pair) judge_draws(run$value, pair$reference, FALSE), runs, pairs)
  p_values <- pmin(length(checks) * vapply(checks, `[[`, 0, "p_value"), 1)
  if (min(p_values) > false_failure_rate) return(new_mark(min(p_values)))
  first <- which(p_values <= false_failure_rate)[1]
  problem <- loop_mistake(runs, pairs) %||% unused_advice(runs) %||%
    reused_uniform(runs[[first]]$functions) %||%
    on_pair(pairs[[first]], main_reason(checks[[first]]))
  new_mark(min(p_values), problem)
}

#' Advice on the one mistake whose law the draws follow for every pair, or `NULL`
#' @noRd
loop_mistake <- function(runs, pairs) {
  fits <- Reduce(`&`, Map(function(run, pair) {
    vapply(mistaken_laws(pair), function(law) follows_law(run$value, law), NA)
  }, runs, pairs))
  if (sum(fits) == 1) loop_advice[[names(which(fits))]]
}

#' What the loop draws with each of the usual mistakes
#' @return A list of `new_law()`, with the names of `loop_advice`.
#' @noRd
mistaken_laws <- function(pair) {
  y <- pair$quantile(slice_middles())
  f <- pair$target_density(y)
  g <- pair$proposal_density(y)
  M <- pair$constant
  ratio <- f / (M * g)
  kept_with <- function(chance) new_law(y, pmin(chance, 1))
  # With u fixed, the proposals whose ratio is above it are equally likely.
  levels <- sort(ratio)
  fixed_u <- cumsum(diff(c(0, levels)) / rev(seq_along(levels)))[rank(ratio, ties.method = "first")]
  list(
    no_g = kept_with(f / M), times_g = kept_with(f * g / M), no_M = kept_with(f / g),
    times_M = kept_with(f * M / g), reversed = kept_with(1 - ratio), all_kept = new_law(y),
    u_from_g = kept_with(findInterval(ratio, y) / length(y)), fixed_u = new_law(y, fixed_u),
    u_returned = new_law(ratio * even_uniforms(), ratio), f_returned = new_law(f, ratio),
    ratio_returned = new_law(ratio, ratio)
  )
}

loop_advice <- local({
  rule <- "Accept y if u < f(y) / (M * g(y))."
  list(
    no_g = c("It does not divide by the proposal's density g, so only a flat one works.", rule),
    times_g = c("It multiplies by the proposal's density g. Are brackets missing?", rule),
    no_M = c("It does not divide by the constant M, as if M were 1, which is too small.", rule),
    times_M = c("It multiplies by the constant M. Are brackets missing?", rule),
    reversed = c("Its test is the wrong way round, so it keeps the rejected proposals.", rule),
    all_kept = c("Its draws follow the proposal, as when rejected proposals are kept too.", rule),
    u_from_g = "It draws u from the proposal. Draw it with runif(1).",
    fixed_u = fixed_u_advice,
    u_returned = "It returns the uniform u in place of the accepted proposal y.",
    f_returned = "It returns the height f(y) in place of the accepted proposal y.",
    ratio_returned = "It returns the ratio f(y) / (M g(y)) in place of the accepted proposal y."
  )
})

#' Advice on the arguments that a loop never used in the runs that it finished, or `NULL`
#' @noRd
unused_advice <- function(runs) {
  unused <- setdiff(lab_arguments, unlist(lapply(runs, `[[`, "used")))
  if (length(runs) == 0 || length(unused) == 0) return(NULL)
  if (all(c("target_density", "proposal_sampler") %in% unused)) {
    generator <- built_in_generator(runs[[1]]$functions)
    if (!is.null(generator)) {
      return(sprintf(
        "It calls the built-in generator %s() in place of the loop, whatever the target.", generator
      ))
    }
  }
  roles <- c("the target f", "the proposal's density g", "the proposal's sampler", "the constant M")
  ignored <- roles[lab_arguments %in% unused]
  c(
    sprintf("It never uses %s that it is given.", paste(ignored, collapse = " or ")),
    if ("proposal_density" %in% unused) "So it does not divide by g.",
    "Use all four arguments, so that it works for any target and proposal."
  )
}
