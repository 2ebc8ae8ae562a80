# An example for the explorer is a list of:
#
# * `label`, a string, and `seed`, a number;
# * `code`, the arguments of rejection_trace() as expressions, which may name the parameters;
# * `sliders`, one for `M` and one for each parameter;
# * `log_unit`, the log of the constant that 1 on the slider for `M` stands for, and `log`, a flag;
# * for a user's own functions, the values `given` for `code`, and the `env` they came from.

#' @param label A string.
#' @param value,min,max,step Numbers.
#' @noRd
new_slider <- function(label, value, min, max, step) {
  list(label = label, value = value, min = min, max = max, step = step)
}

#' The worked examples of the vignettes
#' @return A named list of examples.
#' @noRd
worked_examples <- function() {
  example <- function(label, code, M, ..., seed = 42) {
    sliders <- list(M = do.call(new_slider, c("M", as.list(M))), ...)
    code <- as.list(code)
    list(label = label, seed = seed, code = code, sliders = sliders, log_unit = 0, log = FALSE)
  }
  uniform <- expression(proposal = dunif, rproposal = runif)
  beta <- c(expression(target = function(x) dbeta(x, a, b)), uniform)
  list(
    lab = example(
      "1. The lab: 20 x (1 - x)^3",
      c(expression(target = function(x) 20 * x * (1 - x)^3), uniform),
      M = c(2.5, 0.5, 5, 0.01), seed = 7416
    ),
    beta = example(
      "2. Beta(5, 12) from a uniform", beta,
      M = c(3.65, 0.5, 15, 0.01),
      a = new_slider("Shape a", 5, 1, 10, 0.1), b = new_slider("Shape b", 12, 1, 15, 0.1)
    ),
    bimodal = example(
      "3. A bimodal target",
      expression(
        target = function(x) exp(a * (x - a)^2 - b * x^4),
        proposal = function(x) dunif(x, -4, 4), rproposal = function(n) runif(n, -4, 4)
      ),
      M = c(24.8, 2, 80, 0.1),
      a = new_slider("a", 0.4, 0, 0.5, 0.01), b = new_slider("b", 0.08, 0.06, 0.3, 0.01)
    ),
    flat = example(
      "4. Beta(2.7, 6.3) from a uniform", beta,
      M = c(2.67, 0.5, 8, 0.01),
      a = new_slider("Shape a", 2.7, 1, 5, 0.1), b = new_slider("Shape b", 6.3, 1, 8, 0.1)
    ),
    close = example(
      "4. Beta(2.7, 6.3) from a beta",
      expression(
        target = function(x) dbeta(x, 2.7, 6.3),
        proposal = function(x) dbeta(x, a, b), rproposal = function(n) rbeta(n, a, b)
      ),
      M = c(1.68, 0.5, 6, 0.01),
      a = new_slider("Proposal's shape a", 2, 1, 3, 0.1),
      b = new_slider("Proposal's shape b", 6, 3, 7, 0.1)
    ),
    normal = example(
      "5. A truncated normal",
      expression(
        target = function(x) dnorm(x, 2, s) / (2 * pnorm(w / s) - 1),
        proposal = function(x) dunif(x, 2 - w, 2 + w),
        rproposal = function(n) runif(n, 2 - w, 2 + w)
      ),
      M = c(1.68, 0.5, 7, 0.01),
      s = new_slider("Standard deviation s", 1, 0.5, 2, 0.05),
      w = new_slider("Half-width w", 2, 0.5, 4, 0.1)
    )
  )
}

#' A user's functions as an example. Its slider multiplies `M`, which may be of any size.
#' @param pair A `new_pair()`.
#' @param M A number, or `NULL`.
#' @param code,given Named lists of the arguments, as typed and as evaluated.
#' @param env An environment in which to find functions given by name.
#' @noRd
own_example <- function(pair, M, code, given, env) {
  if (pair$dimension > 1) {
    abort_rejectr("argument", c(
      "The explorer shows targets of one variable.",
      i = "For random vectors, plot a {.fn rejection_trace}."
    ))
  }
  log_unit <- check_constant(M, pair$log)
  bound <- with_stream({
    match_proposal(pair, most_explored)
    bound_pair(pair)
  })
  if (is.null(M)) require_constant(NULL, bound, pair$log)
  log_unit <- log_unit %||% bound$log_safe
  needed <- if (bound$log_M < Inf) exp(bound$log_M - log_unit) else 1
  label <- paste("M, as a multiple of", format_constant(log_unit, pair$log))
  if (pair$log) label <- sub("of (.*)", "of exp(\\1)", label)
  list(
    label = "Your own functions", seed = 42, code = code, given = given, env = env,
    sliders = list(M = new_slider(label, 1, 0.1, min(max(ceiling(1.5 * needed), 3), 100), 0.01)),
    log_unit = log_unit, log = pair$log
  )
}

# The most proposals that the explorer shows.
most_explored <- 2000

#' The constant that a slider stands for, on the user's scale
#' @param example An example.
#' @param values A named list of numbers, one for each of its sliders.
#' @noRd
example_constant <- function(example, values) {
  if (example$log) example$log_unit + log(values$M) else exp(example$log_unit) * values$M
}

#' All the proposals of an example. Their order makes each shorter trace the start of this one.
#' @inheritParams example_constant
#' @param seed A number.
#' @noRd
example_trace <- function(example, values, seed) {
  scope <- list2env(values, parent = asNamespace("stats"))
  arguments <- c(
    example$given %||% lapply(example$code, eval, scope),
    list(M = example_constant(example, values), n = most_explored, order = "interleaved")
  )
  with_stream({
    set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
    suppressWarnings(
      do.call(rejection_trace, arguments, envir = example$env %||% scope),
      classes = "rejectr_envelope_warning"
    )
  })
}

#' R code that gives the current view
#' @inheritParams example_trace
#' @param n A number of proposals.
#' @return A string.
#' @noRd
example_code <- function(example, values, seed, n) {
  text <- function(code) vapply(code, deparse1, "", collapse = "\n", width.cutoff = 80)
  functions <- intersect(c("target", "proposal", "rproposal"), names(example$code))
  defined <- c(values[names(values) != "M"], example$code[functions])
  options <- c(
    list(M = example_constant(example, values), n = as.numeric(n), order = "interleaved"),
    example$code[setdiff(names(example$code), functions)]
  )
  paste(
    c(
      "library(rejectr)", paste(names(defined), "<-", text(defined)),
      paste0("set.seed(", seed, ")"),
      paste0("trace <- rejection_trace(", paste(functions, collapse = ", "), ","),
      paste0(strrep(" ", 25), paste(names(options), "=", text(options), collapse = ", "), ")"),
      "plot(trace)", 'plot(trace, "histogram", bins = 20)'
    ),
    collapse = "\n"
  )
}
