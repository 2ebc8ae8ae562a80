# draw_one() cannot afford the gate at every call, and calls the user's functions only as the loop
# written by hand does. So it examines code once, as far as that has no side effects.

#' Examine the functions of `draw_one()`, which calls this for code that it has not seen pass
#' @param target,proposal,sampler Functions.
#' @inheritParams draw_one
#' @return A flag: whether they passed without a word.
#' @noRd
admit_single <- function(target, proposal, sampler, log, args) {
  if (!is.null(new_sampler(proposal)$formula)) abort_swapped(TRUE)
  source <- new_sampler(sampler)
  if (is.null(source$formula) && !is.finite(source$lower) && !is.finite(source$upper)) return(TRUE)
  readings <- list(
    read_function(target, args, 0, log, source$discrete),
    read_function(proposal, list(), 0, log, source$discrete)
  )
  formulas <- lapply(readings, `[[`, "formula")
  if (source$lower >= source$upper || is.null(formulas[[1]])) return(TRUE)
  key <- list(formulas, source[c("lower", "upper")])
  if (!identical(last_single$key, key)) {
    region <- check_region(source$lower, source$upper, source$discrete)
    new_target(target, "target_density", region, log, args)
    last_single$warning <- if (!is.null(formulas[[2]])) {
      tryCatch(
        warn_if_cut(bound_pair(new_pair(target, proposal, sampler, log = log, args = args))),
        rejectr_support_warning = function(warning) {
          # Wording it again would take a thousand times as long as a draw.
          fields <- c(message = conditionMessage(warning), warning[c("share", "lower", "upper")])
          structure(fields, class = setdiff(class(warning), "rlang_warning"))
        },
        rejectr_error = function(error) NULL
      )
    }
    last_single$key <- key
  }
  if (!is.null(last_single$warning)) warning(last_single$warning)
  is.null(last_single$warning)
}

last_single <- new.env(parent = emptyenv())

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
