# A sampler is a closure over `stored`, which is plain data, and a cache that saveRDS() leaves out.
# Saved samplers call draw_stored(), so its name and arguments can never change.
#
# Format 1 is the list that store_model() makes, as does r_stored() in src/quick-sampler.cpp.

sampler_format <- 1L

# The stored cells serve calls of about this many draws. Finer ones are rebuilt when needed.
proved_draws <- 1e3

#' @param target A `new_target()`.
#' @noRd
stored_draws <- function(target) {
  if (length(target$point) == 1 && !is.null(target$formula)) proved_draws else 3e3
}

# Each sampler is a copy of this, in an environment that names itself `home`.
blank_sampler <- structure(
  function(n, ..., threads = NULL, max_proposals = NULL, progress = interactive(),
           parallel = FALSE) {
    draw_stored(home, n, threads, max_proposals, progress, parallel, ...)
  },
  class = c("density_sampler", "function")
)
utils::globalVariables("home")

#' @inheritParams store_model
#' @noRd
new_density_sampler <- function(model) {
  home <- new.env(parent = environment(blank_sampler))
  home$home <- home
  store_model(home, model)
  `environment<-`(blank_sampler, home)
}

#' Keep a model in a sampler's environment
#' @param home An environment.
#' @param model A `new_model()` with its envelope.
#' @noRd
store_model <- function(home, model) {
  target <- model$target
  recipe <- target_recipe(target)
  snapshot <- take_snapshot(recipe[c("fn", "args")])
  recipe[c("fn", "args")] <- snapshot$value
  may_change <- is.null(target$formula) || snapshot$leaky
  stored <- list(
    format = sampler_format, target = recipe, formula = target$formula,
    reason = target$reason, vectorised = isTRUE(target$vectorised), constant = target$constant,
    log_scale = target$log_scale, region = model$region, modes = model$modes,
    effort = model$planned_draws, survey = model$envelope, guide = model$fit,
    marks = if (may_change) probe_values(model)
  )
  stored$checksum <- stored_checksum(stored)
  home$stored <- stored
  cache_model(home)
}

#' @param stored A list in the stored format.
#' @noRd
stored_checksum <- function(stored) {
  checksum(list(
    stored$formula, stored$survey$cells, stored$survey$atoms, stored$effort,
    as.numeric(c(unlist(stored$region), stored$target$log, length(stored$target$point))),
    as.numeric(identical(stored$survey$guarantee, "proved"))
  ))
}

#' @inheritParams stored_checksum
#' @noRd
is_intact <- function(stored) {
  target <- stored$target
  isTRUE(all(
    identical(stored$format, sampler_format), identical(stored$checksum, stored_checksum(stored)),
    is.function(target$fn), is.list(target$args), is.list(stored$survey %||% stored$guide),
    rlang::is_string(target$layout, c("auto", "point", "rows")), rlang::is_bool(target$log),
    is_number(stored$effort), stored$effort >= 0
  ))
}

#' The model of a sampler, rebuilt from what is stored if this process has not used it yet
#' @inheritParams store_model
#' @noRd
restore_model <- function(home) {
  model <- if (rlang::is_weakref(home$cache)) rlang::wref_value(home$cache)
  if (!is.null(model)) return(model)
  stored <- home$stored
  if (is.list(stored) && is_number(stored$format) && stored$format > sampler_format) {
    abort_rejectr("argument", c(
      "This sampler was saved by a later version of rejectr.",
      i = "Update the package."
    ))
  }
  if (!tryCatch(is_intact(stored), condition = function(condition) FALSE)) abort_damaged()
  cache_model(home)
}

#' Build the model from what is stored, and keep it for this process
#' @inheritParams store_model
#' @noRd
cache_model <- function(home) {
  stored <- home$stored
  model <- list2env(parent = emptyenv(), list(
    region = stored$region, modes = stored$modes, planned_draws = stored$effort,
    envelope = stored$survey, fit = stored$guide
  ))
  reading <- list(
    formula = stored$formula, reason = stored$reason, constant = stored$constant,
    vectorised = !is.null(stored$formula) && isTRUE(stored$vectorised)
  )
  model$target <- do.call(new_target, c(stored$target, list(reading = reading)), quote = TRUE)
  model$target$log_scale <- stored$log_scale
  home$cache <- rlang::new_weakref(home, model)
  steady <- identical(stored$survey$guarantee, "proved") && is.null(stored$marks)
  home$pass <- if (
    steady && is.null(stored$constant) && length(stored$target$point) == 1
  ) quick_pass()
  model
}

#' @noRd
abort_damaged <- function() {
  abort_rejectr("argument", c(
    "This sampler is damaged.",
    i = "Build it again with {.fn density_sampler}."
  ))
}

#' The body of every sampler
#' @inheritParams store_model
#' @inheritParams rejection_sample
#' @noRd
draw_stored <- function(home, n, threads, max_proposals, progress, parallel, ...) {
  quick <- if (...length() == 0 && !missing(n) && is.null(threads) && is.null(max_proposals)) {
    .Call(
      `_rejectr_quick_stored_draws`, home$pass, home$stored, n, progress, parallel,
      bare_log_density
    )
  }
  if (is.double(quick)) return(quick)
  check_no_dots(...)
  n <- check_draw_count(n)
  settings <- run_settings(threads, max_proposals, progress, parallel)
  model <- restore_model(home)
  model$by_bounds <- !is_unchanged(model$target, home$stored$marks)
  if (model$by_bounds && is.null(model$target$formula)) {
    abort_rejectr("density", c(
      "{.arg target} no longer gives the values that this sampler was built from.",
      i = "It depends on something that could not be copied, such as an option or an S4 method.",
      i = "Restore that, or build the sampler again."
    ))
  }
  draws <- draw_from_model(model, n, settings, quick)
  if (!identical(model$modes, home$stored$modes)) store_model(home, model)
  draws
}
