# draw_one() cannot afford the gate at every call, and calls the user's functions only as the loop
# written by hand does. So it reads them now and then, and examines copies of them when what it
# reads has changed.

#' Look at the functions of `draw_one()`
#' @param record An environment, their entry in the cache. C++ sets `calls`, and `paused` if the
#'   last look was a while ago, and reads `takes_n`.
#' @param target,proposal,sampler Functions.
#' @return A number: how many calls may follow without a look.
#' @noRd
admit_single <- function(record, target, proposal, sampler, log, args, lower, upper) {
  if (is.null(record$takes_n)) {
    if (!is.null(new_sampler(proposal)$formula)) abort_swapped(TRUE)
    record$takes_n <- new_sampler(sampler, target = target, args = args)$takes_n
    record$checks <- 0
  }
  source <- read_sampler(sampler, record$takes_n)
  read_all <- function() {
    point <- record$point %||% 0
    formula_of <- function(fn, args) read_formula(fn, args, point, log, source$discrete)
    list(formula_of(target, args), formula_of(proposal, list()), source, lower, upper)
  }
  reading <- read_all()
  if (!identical(record$examined, reading)) {
    due <- is_check_due(record, reading)
    record$warnings <- if (due) {
      examine_single(record, target, proposal, sampler, log, args, lower, upper)
    }
    # Only a check shows that the points are vectors.
    record$examined <- if (due) if (length(record$point) > 1) read_all() else reading
    record$checks <- record$checks + due
    if (due) record$checked_at <- record$calls
  }
  for (condition in record$warnings) warning(condition)
  if (length(record$warnings) > 0) 0 else min(record$calls %/% 8, most_unseen_calls)
}

# Tuning: a look costs about ten draws, and a check a thousand.
most_unseen_calls <- 64
free_checks <- 8

#' Whether to check a new reading. A loop may change a variable at every call, so after the first
#' few that is done only after a pause, at doubling intervals, or once the reading has stayed put.
#' @param reading A list.
#' @noRd
is_check_due <- function(record, reading) {
  if (!identical(record$latest, reading)) record$latest_at <- record$calls
  record$latest <- reading
  record$checks < free_checks || record$paused || record$calls >= 2 * record$checked_at ||
    record$calls - record$latest_at >= most_unseen_calls
}

#' The formula of a density of any dimension, or `NULL`. The function is not called.
#' @noRd
read_formula <- function(fn, args, point, log, discrete) {
  if (length(point) == 1) return(read_function(fn, args, 0, log, discrete)$formula)
  fn <- taking_coordinates(fn, args, point) %||% fn
  read_vector_density(fn, args, point, log, discrete, "auto")$formula
}

#' Check copies of the functions of `draw_one()`, and note a `point` in the record
#' @return A list of the warnings that are due.
#' @noRd
examine_single <- function(record, target, proposal, sampler, log, args, lower, upper) {
  snapshot <- take_snapshot(list(target = target, proposal = proposal, draw = sampler, args = args))
  if (any(vapply(snapshot$environments, names_output, NA))) return(NULL)
  copies <- snapshot$value
  one <- if (record$takes_n) function() copies$draw(1) else copies$draw
  source <- read_sampler(sampler, record$takes_n)
  # The loop asks for one draw, and a sampler that was not read may not know how to make more.
  source$read <- !is.null(source$formula) || is.finite(source$lower) || is.finite(source$upper)
  source$fn <- if (source$read) copies$draw else one
  warnings <- list()
  keep <- function(warning) {
    if (inherits(warning, "rejectr_warning") && !inherits(warning, "rejectr_random_warning")) {
      # Wording it again would take a thousand times as long as a draw.
      kept <- c("share", "lower", "upper", "x")
      fields <- c(message = conditionMessage(warning), warning[intersect(kept, names(warning))])
      plain <- structure(fields, class = setdiff(class(warning), "rlang_warning"))
      warnings[[length(warnings) + 1]] <<- plain
    }
    tryInvokeRestart("muffleWarning")
  }
  with_stream(withCallingHandlers(warning = keep, {
    y <- on_trial(as_one_proposal(one(), "proposal_sampler"))
    if (!is.null(y)) {
      record$point <- y
      check_single(copies$target, copies$proposal, source, log, copies$args, lower, upper, y)
    }
  }))
  warnings
}

#' Whether copied code prints or draws, which a check must not make it do
#' @param home An environment of a `take_snapshot()`.
#' @noRd
names_output <- function(home) {
  draws <- function(value) {
    is.function(value) && environmentName(environment(value)) %in% c("graphics", "grDevices")
  }
  writers <- c("cat", "print", "message", "writeLines", "str", "browser", "readline", "Sys.sleep")
  any(names(home) %in% writers) || any(vapply(as.list(home), draws, NA))
}

#' The checks of `draw_one()`. Any other fault shows in the loop, under its own arguments' names.
#' @param source A `read_sampler()`, with the sampler `fn` and a flag: whether it was `read`.
#' @param y A numeric vector, one proposal.
#' @noRd
check_single <- function(target, proposal, source, log, args, lower, upper, y) {
  unless_faulty <- function(code) {
    tryCatch(code, rejectr_error = function(error) if (isTRUE(error$unlogged)) stop(error))
  }
  readable <- !is.null(read_formula(target, args, y, log, source$discrete))
  if (readable && source$read && source$lower < source$upper) {
    region <- check_region(source$lower, source$upper, source$discrete)
    # A sampler that was not recognised may draw a point mass itself.
    excused <- if (is.null(source$formula)) "rejectr_point_mass_warning" else character()
    suppressWarnings(new_target(target, "target_density", region, log, args), classes = excused)
  } else {
    warn_if_point_unused(target, "target_density", args)
  }
  if (!readable && !log) return(invisible())
  pair <- unless_faulty(suppressWarnings(
    new_pair(target, proposal, source$fn, lower, upper, log, args, single = TRUE),
    classes = "rejectr_slip_warning"
  ))
  if (!readable || is.null(pair)) return(invisible())
  if (pair$dimension > 1) {
    left_out <- unless_faulty(left_out_of_space(pair, ratio_field(pair, NULL)))
    return(warn_if_cut(list(left_out = left_out)))
  }
  native <- native_proposal(pair$sampler, pair$region$discrete, 0)
  if (!is.null(native) && !is.null(find_disproportion(pair, native))) {
    refuse_swapped_densities(pair, single = TRUE)
    warn_rejectr("proposal", c(
      "{.arg proposal_sampler} does not draw from {.arg proposal_density}, so the draws are wrong.",
      i = "Give both the same family and the same parameters."
    ))
  }
  bound <- unless_faulty(bound_pair(pair))
  if (identical(bound$flaw, "uncovered") && pair$must_cover) {
    abort_rejectr("proposal", c(
      "{.arg proposal_density} is zero at {format_point(bound$x)}, where the target has mass.",
      i = "Use a proposal with a wider support, or narrow {.arg lower} and {.arg upper}."
    ), x = bound$x)
  }
  warn_if_cut(bound)
}

#' Deal with a density that used R's generator inside `draw_one()`
#' @param density A function.
#' @param arg A string, the argument that it was given as.
#' @param y A numeric vector, the point.
#' @noRd
report_generator <- function(density, arg, y) {
  use <- generator_use(function() density(y), arg)
  if (use != "seeds") return(if (use == "random") report_random(arg))
  abort_rejectr("density", c(
    "{.arg {arg}} calls {.fn set.seed}, so every try would repeat the same numbers.",
    i = "Draw its random numbers once, outside the function, or use {.fn rejection_sample}."
  ))
}
