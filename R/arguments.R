# Checks of the arguments that several verbs share. Each returns the argument in its working form.

#' Refuse an argument
#' @param arg A string, its name.
#' @param wanted A string that completes "must be".
#' @param value Any object, what was given.
#' @param hint A string of cli markup, or `NULL`.
#' @noRd
abort_argument <- function(arg, wanted, value, hint = NULL) {
  abort_rejectr("argument", c("{.arg {arg}} must be {wanted}, not {describe(value)}.", i = hint))
}

#' Name a value in a message
#' @param value Any object.
#' @noRd
describe <- function(value) {
  if (is.null(value)) return("NULL")
  if (is.function(value)) return("a function")
  if (!is.atomic(value) || is.object(value)) return(paste0("a <", class(value)[1], "> object"))
  if (length(value) != 1) return(sprintf("a %s vector of length %d", mode(value), length(value)))
  if (is.character(value)) encodeString(value, quote = '"') else format(as.vector(value))
}

#' Refuse a required argument that was left out
#' @param arg A string, its name.
#' @noRd
abort_missing <- function(arg) abort_rejectr("argument", "{.arg {arg}} is missing.")

#' Refuse anything passed through `...`
#' @param ... The dots of the calling verb.
#' @noRd
check_no_dots <- function(...) {
  if (...length() == 0) return(invisible())
  given <- c(...names(), "")[1]
  if (given %in% c("", NA)) {
    abort_rejectr("argument", c("Too many unnamed arguments.", i = "Give each option by name."))
  }
  options <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  near <- options[startsWith(options, given) | utils::adist(given, options) < nchar(given) / 3]
  verb <- parent.frame()
  target <- on_trial(verb[[grep("^target", options, value = TRUE)[1]]])
  is_targets <- is.function(target) && given %in% names(formals(target))[-1]
  group <- if (!is_targets) Find(function(names) tolower(given) %in% tolower(names), synonyms)
  near <- c(intersect(options, group), if (!is_targets && is.null(group)) near)
  abort_rejectr("argument", c(
    "Unknown option {.arg {given}}.",
    i = if (length(near) > 0) "Did you mean {.arg {near[1]}}?",
    i = if (length(near) == 0 && "M" %in% group) "This function needs no constant.",
    i = if (length(near) == 0 && "n" %in% group) "This function takes no number of draws.",
    i = if ("n" %in% group) advice_on_count(deparse1(public_call()[[1]])),
    i = if ("args" %in% options && is.null(group)) {
      "For the target, write {.code args = list({given} = ...)}."
    }
  ))
}

# What textbooks, other packages and the other verbs call each argument.
synonyms <- list(
  c("n", "nsim", "nsamples", "n_samples", "ndraws", "n_draws", "samples", "draws", "size"),
  c("M", "constant", "c", "k", "bound"),
  c("target", "target_density", "f", "fun", "pdf", "density"),
  c("proposal", "proposal_density", "g", "dg", "dproposal"),
  c("rproposal", "proposal_sampler", "rg", "sampler"),
  c("lower", "min", "from", "lb", "xmin"),
  c("upper", "max", "to", "ub", "xmax")
)

#' How to draw with a verb that builds a sampler, or `NULL` for any other
#' @param verb A string.
#' @param n A string, the number of draws.
#' @noRd
advice_on_count <- function(verb, n = "n") {
  switch(verb,
    density_sampler = sprintf(
      "Write {.code rdensity(%1$s, target)}, or {.code r <- density_sampler(target); r(%1$s)}.", n
    ),
    family_sampler = sprintf("Write {.code r <- family_sampler(target); r(%s, ...)}.", n)
  )
}

#' Refuse a number of draws given before the target, as to `rnorm()`
#' @param first,second Any objects, the first two arguments.
#' @noRd
refuse_builder_count <- function(first, second, verb) {
  if (!is_number(force_function(first, "target"))) return(invisible())
  if (!is.function(second) && !rlang::is_string(second)) return(invisible())
  abort_rejectr("argument", c(
    "{.fn {verb}} builds a sampler, so it takes {.arg target} first and no number of draws.",
    i = advice_on_count(verb, format(first, scientific = FALSE))
  ))
}

#' Refuse a target given to `rdensity()` before the number of draws
#' @param first Any object, the first argument.
#' @noRd
refuse_target_first <- function(first, env) {
  if (is.null(on_trial(as_function(first, "n", env)))) return(invisible())
  abort_rejectr("argument", c(
    "{.fn rdensity} takes the number of draws {.arg n} first, and then {.arg target}.",
    i = "As with {.fn rnorm}, write {.code rdensity(1000, target)}."
  ))
}

#' A function, given as itself or by name
#' @param f A function, or a string such as `"dnorm"` or `"stats::dnorm"`.
#' @param arg A string, the argument's name.
#' @param env An environment in which to find a name.
#' @noRd
as_function <- function(f, arg, env) {
  if (missing(f)) abort_missing(arg)
  if (is.function(force_function(f, arg))) f else function_named(f, arg, env)
}

#' The function that a string names
#' @noRd
function_named <- function(f, arg, env) {
  if (!rlang::is_string(f) || !nzchar(f)) {
    hint <- if (is.language(f)) write_function
    if (is.numeric(f)) hint <- paste(pass_uncalled, write_function)
    if (inherits(f, "density")) hint <- "Use {.code approxfun(fit, yleft = 0, yright = 0)}."
    abort_argument(arg, "a function", f, hint)
  }
  parts <- strsplit(f, "::", fixed = TRUE)[[1]]
  if (length(parts) == 2 && requireNamespace(parts[1], quietly = TRUE)) {
    found <- get0(parts[2], asNamespace(parts[1]), mode = "function")
  } else {
    found <- get0(f, env, mode = "function")
  }
  found %||% abort_rejectr("argument", c(
    "{.arg {arg}} is {.val {f}}, but no function has that name.",
    i = if (make.names(f) != f) write_function
  ))
}

write_function <- "Write an expression as a function, as in {.code function(x) exp(-x^2)}."
pass_uncalled <- "Pass a function uncalled: {.code f}, not {.code f(x)} or {.code runif(10)}."

#' Evaluate an argument that should be a function, and explain a failure such as that of `f(x)`
#' @param f An expression.
#' @noRd
force_function <- function(f, arg) {
  withCallingHandlers(f, error = function(error) {
    if (inherits(error, "rejectr_error")) return()
    abort_rejectr("argument", c(
      "{.arg {arg}} must be a function, but evaluating it failed.",
      i = pass_uncalled, i = write_function
    ), parent = error)
  })
}

#' @param x Any object.
#' @noRd
is_number <- function(x) is.numeric(x) && length(x) == 1 && !is.na(x)

#' A flag
#' @param x `TRUE` or `FALSE`.
#' @param arg A string, the argument's name.
#' @noRd
check_flag <- function(x, arg) {
  if (!is.logical(x) || length(x) != 1 || is.na(x)) abort_argument(arg, "TRUE or FALSE", x)
  x[[1]]
}

#' A whole number, as a double
#' @param x A number. Rounding error, as in `0.07 * 100`, is forgiven.
#' @param arg A string, the argument's name.
#' @param least A number, the smallest value allowed.
#' @param limit A string, the name of an entry in `stated_limits()`.
#' @noRd
check_count <- function(x, arg, least = 0, limit = "draws") {
  if (missing(x)) abort_missing(arg)
  if (!is_number(x) || x < least || (is.finite(x) && abs(x - round(x)) > 1e-7)) {
    abort_argument(arg, paste("a whole number of at least", least), x)
  }
  check_limit(x, limit, paste0("`", arg, "`"))
  as.numeric(round(x))
}

#' One of several strings
#' @param x A string, or all of `choices` for the first.
#' @param arg A string, the argument's name.
#' @param choices A character vector.
#' @noRd
check_choice <- function(x, arg, choices) {
  if (identical(x, choices)) return(choices[1])
  if (!rlang::is_string(x, choices)) {
    abort_argument(arg, paste("one of", paste0('"', choices, '"', collapse = ", ")), x)
  }
  x
}

#' How the densities of a random vector are called
#' @param layout A string, or all the choices.
#' @param dimension A number. One variable has no layout.
#' @noRd
check_layout <- function(layout, dimension = Inf) {
  layout <- check_choice(layout, "layout", c("auto", "point", "rows"))
  if (dimension > 1) layout else "auto"
}

#' The logarithm of `M`, or `NULL` when it is to be found
#' @param M A number, `NULL`, or missing.
#' @param log A flag: whether `M` is a logarithm already.
#' @param arg A string, the argument's name.
#' @noRd
check_constant <- function(M, log, arg = "M") {
  if (missing(M) || is.null(M)) return(NULL)
  if (!is_number(M) || !is.finite(M) || (!log && M <= 0)) {
    abort_argument(arg, if (log) "a finite number" else "a positive, finite number", M)
  }
  as.numeric(if (log) M else log(M))
}

#' Further arguments of the target, as a list
#' @param args A list, a named atomic vector, or `NULL`.
#' @noRd
check_args <- function(args) {
  if (!is.object(args) && typeof(args) == "list") return(args)
  if (!is.list(args) && !is.null(args) && !(is.atomic(args) && !is.null(names(args)))) {
    abort_argument("args", "a list", args, "Write {.code args = list(name = value)}.")
  }
  as.list(args)
}

#' One side of a region, for `check_region()` in src/api-target.cpp
#' @param x A numeric vector.
#' @param arg A string, the argument's name.
#' @param dimension A number, the length that it is given.
#' @noRd
check_side <- function(x, arg, dimension) {
  if (!is.numeric(x) || anyNA(x) || (length(x) != 1 && length(x) != dimension)) {
    abort_argument(arg, if (dimension == 1) "a number" else paste("1 or", dimension, "numbers"), x)
  }
  rep_len(as.numeric(x), dimension)
}

#' @param lower,upper Numbers with nothing between them.
#' @noRd
abort_empty_region <- function(lower, upper) {
  abort_rejectr("argument", c(
    "Nothing lies between {.arg lower} = {lower} and {.arg upper} = {upper}.",
    i = "{.arg lower} must be below {.arg upper}."
  ))
}

#' Places to search, as a matrix with a row for each
#' @param modes A numeric vector or matrix, a list of points, or `NULL`.
#' @param dimension A number.
#' @noRd
check_modes <- function(modes, dimension) {
  if (is.null(modes)) return(NULL)
  points <- if (is.data.frame(modes) || is.matrix(modes)) t(modes) else unlist(modes)
  ragged <- length(points) %% dimension != 0 || (is.matrix(points) && nrow(points) != dimension)
  if (!is.numeric(points) || !all(is.finite(points)) || ragged) {
    wanted <- if (dimension == 1) "finite numbers" else paste("points of", dimension, "coordinates")
    abort_argument("modes", wanted, modes)
  }
  matrix(as.numeric(points), ncol = dimension, byrow = TRUE)
}
