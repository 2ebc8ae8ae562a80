# What to do next, for one who gives the widget or the explorer too little to draw.

#' Refuse a call that has no target
#' @noRd
abort_no_target <- function(verb) {
  example <- paste0(verb, "(dnorm, dcauchy, rcauchy", if (verb == "rejection_widget") ", n = 1000")
  abort_rejectr("argument", c(
    "{.arg target} is missing or `NULL`, and must be a function.",
    i = paste0("Give a target, a proposal and its sampler, as in {.code ", example, ")}."),
    i = "For the worked examples, call {.code rejection_explorer()} with no arguments."
  ))
}

#' Refuse a call that has no proposal, and name one that was tried on its target
#' @param target A function.
#' @param values A named list of numbers, where the sliders start.
#' @param options A named list of the other arguments of `rejection_trace()`.
#' @param needs_n A flag: whether the call lacks `n` too.
#' @noRd
abort_no_proposal <- function(target, values, options, needs_n) {
  log_mass_under <- function(usual) {
    pair <- lapply(usual$code, function(text) eval(str2lang(text), asNamespace("stats")))
    trace <- tryCatch(
      with_stream(parameter_trace(c(target = target, pair), values, options)),
      warning = function(warning) NULL, rejectr_error = function(error) NULL
    )
    if (is.null(trace)) -Inf else curve_log_mass(attr(trace, "report")$scene$target)
  }
  # A bare formula is cut to its proposal's support, so take the first that keeps all that any does.
  proposals <- usual_proposals(options)
  masses <- vapply(proposals, log_mass_under, 0)
  usual <- if (max(masses) > -Inf) proposals[[which.max(masses > max(masses) - log(1.01))]]
  advice <- if (is.null(usual)) {
    c(
      i = "They are a pair such as {.code dcauchy, rcauchy}, and must cover the whole target.",
      i = "For a target on a range, also give {.arg lower} and {.arg upper}.",
      i = "For one on the whole numbers, also give {.code discrete = TRUE}."
    )
  } else {
    code <- toString(c(paste(names(usual$code), "=", usual$code), if (needs_n) "n = 1000"))
    c(i = paste0("For this target on ", usual$support, ", give {.code ", code, "}."))
  }
  abort_rejectr("argument", c(
    "{.arg proposal} is missing.",
    i = "The page needs a density to propose from, and a function that draws from it.", advice
  ))
}

#' The proposals that a textbook would try, narrowest first
#' @return A list of lists, each of a `support` in words, and the `code` of both functions.
#' @noRd
usual_proposals <- function(options) {
  code <- function(f, first, more) {
    if (length(more) == 0) f else sprintf("function(%s) %s(%s)", first, f, toString(c(first, more)))
  }
  law <- function(name, support, parameters = NULL) {
    list(support = support, code = c(
      proposal = code(paste0("d", name), "x", c(parameters, if (options$log) "log = TRUE")),
      rproposal = code(paste0("r", name), "n", parameters)
    ))
  }
  if (isTRUE(options$discrete)) return(lapply(c(0.1, 0.01), \(p) law("geom", "0, 1, 2, ...", p)))
  region <- check_region(options$lower, options$upper, FALSE, 1)
  ends <- c(region$lower, region$upper)
  if (all(is.finite(ends))) {
    # An end such as pi cannot be written in full, but a round number beyond it serves.
    return(lapply(list(ends, range(pretty(ends))), \(ends) law("unif", "its range", ends)))
  }
  list(law("unif", "[0, 1]"), law("exp", "the positive numbers"), law("cauchy", "the whole line"))
}

#' How to give a slider a parameter to move
#' @param name A string, the slider's name.
#' @return Bullets of cli markup, in which `{name}` is that name.
#' @noRd
slider_advice <- function(name, functions) {
  if (name %in% argument_names(functions$target)[1]) {
    return(c(i = "It is the target's variable, which runs along the axis. Leave it out."))
  }
  users <- names(Filter(function(f) is.function(f) && name %in% all.vars(body(f)), functions))
  step <- function(role) {
    own <- argument_names(functions[[role]])
    if (name %in% own) return(NULL)
    header <- toString(c(own %||% if (role != "rproposal") "x", "{name}"))
    paste0("Make it an argument of {.arg ", role, "}, as in {.code function(", header, ")}")
  }
  if (length(users) == 0) return(c(i = paste0(step("target"), ", and use it in the formula.")))
  steps <- unlist(lapply(union(users, if ("rproposal" %in% users) "proposal"), step))
  stats::setNames(sprintf("%s.", steps), rep("i", length(steps)))
}
