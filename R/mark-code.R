# Names the mistakes that can be read in the code of a sampler that has failed.

fixed_u_advice <- paste(
  "It draws u once, outside the loop, and uses it for many proposals.",
  "Each try needs a new uniform."
)

#' Advice if one uniform number decides many proposals, or `NULL`
#' @param functions A list of a student's functions.
#' @noRd
reused_uniform <- function(functions) {
  if (any(vapply(functions, reuses_uniform, NA))) fixed_u_advice
}

#' @param fn A function.
#' @noRd
reuses_uniform <- function(fn) {
  code <- body(fn)
  uniforms <- test_uniforms(code)
  is_draw <- function(call) is_random_call(call, fn)
  in_loops <- vapply(calls_in(code, loop_words), function(loop) {
    renewed <- assigned_names(loop)
    any(vapply(calls_in(loop), is_draw, NA)) &&
      compares(calls_in(loop, comparisons), setdiff(uniforms, renewed), renewed)
  }, NA)
  # A batch of proposals is tested whole, and then some are picked from it.
  batches <- intersect(
    assigned_names(code, function(value) is_draw(value) && !asks_for_one(value)),
    vapply(calls_in(code, "["), function(pick) all.vars(pick)[1], "")
  )
  is_whole <- function(test) !any(c("[", "[[") %in% all.names(test))
  whole <- Filter(is_whole, calls_in(code, comparisons))
  any(in_loops) || compares(whole, uniforms, batches)
}

#' Whether some comparison has a variable of each kind
#' @param tests A list of calls.
#' @param fixed,varying Character vectors of names.
#' @noRd
compares <- function(tests, fixed, varying) {
  has_both <- function(names) any(names %in% fixed) && any(names %in% varying)
  any(vapply(lapply(tests, all.vars), has_both, NA))
}

#' The variables that hold one uniform number and are only ever compared, unlike a proposal
#' @noRd
test_uniforms <- function(code) {
  uniforms <- assigned_names(code, function(value) {
    any(vapply(calls_in(value, "runif"), asks_for_one, NA))
  })
  expected <- c(uniforms, unlist(lapply(calls_in(code, comparisons), all.vars, unique = FALSE)))
  uses <- all.vars(code, unique = FALSE)
  Filter(function(name) sum(uses == name) <= sum(expected == name), uniforms)
}

#' @param draw A call of a generator.
#' @noRd
asks_for_one <- function(draw) length(draw) < 2 || (is_number(draw[[2]]) && draw[[2]] == 1)

comparisons <- c("<", "<=", ">", ">=")

#' The calls within some code, itself included
#' @param code An expression.
#' @param names A character vector of the functions to look for, or `NULL` for any.
#' @return A list.
#' @noRd
calls_in <- function(code, names = NULL) {
  if (!is.call(code)) return(list())
  inner <- lapply(Filter(is.call, as.list(code)), calls_in, names)
  c(if (rlang::is_call(code, names)) list(code), unlist(inner, recursive = FALSE))
}

#' The variables that some code assigns to
#' @param test A function of the expression assigned: whether it counts.
#' @noRd
assigned_names <- function(code, test = function(value) TRUE) {
  assignments <- Filter(function(call) test(call[[3]]), calls_in(code, c("<-", "=", "<<-")))
  vapply(assignments, function(call) all.vars(call[[2]])[1], "")
}

#' Whether code calls one of R's generators, an argument of its function, or a helper that draws
#' @param fn The function that the code is part of.
#' @noRd
is_random_call <- function(code, fn) {
  if (!rlang::is_call_simple(code)) return(FALSE)
  name <- rlang::call_name(code)
  helper <- on_trial(get0(name, environment(fn), mode = "function"))
  is_users <- is.function(helper) && !is.primitive(helper) && !isNamespace(environment(helper))
  name %in% names(formals(fn)) ||
    any(c(name, if (is_users) all.names(body(helper))) %in% generator_names())
}

#' The names of R's own functions that draw from a distribution
#' @param prefixes A character vector: `"r"`, and perhaps `"q"` for the quantile functions.
#' @noRd
generator_names <- function(prefixes = "r") {
  laws <- c(
    "beta", "binom", "cauchy", "chisq", "exp", "f", "gamma", "geom", "hyper", "lnorm", "logis",
    "nbinom", "norm", "pois", "t", "unif", "weibull"
  )
  c(outer(prefixes, laws, paste0), "sample", "sample.int")
}

#' The generator that stands in for a loop, in code that tests no proposal, or `NULL`
#' @noRd
built_in_generator <- function(functions) {
  calls <- unlist(lapply(functions, function(fn) calls_in(body(fn))), recursive = FALSE)
  called <- unlist(lapply(Filter(rlang::is_call_simple, calls), rlang::call_name))
  found <- intersect(called, generator_names(c("r", "q")))
  if (length(found) > 0 && !any(comparisons %in% called)) found[1]
}
