# An example for the explorer is a list of:
#
# * `label`, a short string for the menu, and perhaps a `title`, in which `{a}` is a parameter;
# * `seed`, a number, and `M`, the number at which its slider starts;
# * `code`, the arguments of rejection_trace() as expressions, which may name the parameters;
# * `sliders`, one for each parameter;
# * for a user's own functions, the values `given` for `code`.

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
  example <- function(label, title, code, M, ..., seed = 42) {
    list(
      label = label, title = title, seed = seed, M = M, code = as.list(code), sliders = list(...)
    )
  }
  uniform <- expression(proposal = dunif, rproposal = runif)
  beta <- c(expression(target = function(x) dbeta(x, a, b)), uniform)
  list(
    lab = example(
      "1. The lab", "20 x (1 - x)^3 from a uniform",
      c(expression(target = function(x) 20 * x * (1 - x)^3), uniform),
      M = 2.5, seed = 7416
    ),
    beta = example(
      "2. Beta target", "Beta({a}, {b}) from a uniform", beta,
      M = 3.65,
      a = new_slider("Shape a", 5, 1, 10, 0.1), b = new_slider("Shape b", 12, 1, 15, 0.1)
    ),
    bimodal = example(
      "3. Bimodal target", "exp({a} (x - {a})^2 - {b} x^4) from a uniform",
      expression(
        target = function(x) exp(a * (x - a)^2 - b * x^4),
        proposal = function(x) dunif(x, -4, 4), rproposal = function(n) runif(n, -4, 4)
      ),
      M = 24.8,
      a = new_slider("a", 0.4, 0, 0.5, 0.01), b = new_slider("b", 0.08, 0.06, 0.3, 0.01)
    ),
    flat = example(
      "4a. Flat proposal", "Beta({a}, {b}) from a uniform", beta,
      M = 2.67,
      a = new_slider("Shape a", 2.7, 1, 5, 0.1), b = new_slider("Shape b", 6.3, 1, 8, 0.1)
    ),
    close = example(
      "4b. Beta proposal", "Beta(2.7, 6.3) from Beta({a}, {b})",
      expression(
        target = function(x) dbeta(x, 2.7, 6.3),
        proposal = function(x) dbeta(x, a, b), rproposal = function(n) rbeta(n, a, b)
      ),
      M = 1.68,
      a = new_slider("Proposal's shape a", 2, 1, 3, 0.1),
      b = new_slider("Proposal's shape b", 6, 3, 7, 0.1)
    ),
    normal = example(
      "5. Truncated normal", "Normal(2, {s}) on [{2 - w}, {2 + w}] from a uniform",
      expression(
        target = function(x) dnorm(x, 2, s) / (2 * pnorm(w / s) - 1),
        proposal = function(x) dunif(x, 2 - w, 2 + w),
        rproposal = function(n) runif(n, 2 - w, 2 + w)
      ),
      M = 1.68,
      s = new_slider("Std. deviation s", 1, 0.5, 2, 0.05),
      w = new_slider("Half-width w", 2, 0.5, 4, 0.1)
    )
  )
}

#' A user's functions as an example
#' @param M A number, or `NULL` to have it found.
#' @param code,given Named lists of the arguments, as typed and as evaluated.
#' @noRd
own_example <- function(M, code, given) {
  example <- list(
    label = "Your own functions", seed = 42, M = M, code = code, sliders = list(), given = given
  )
  # Making the widget once reports any fault before the app starts.
  example$M <- example_widget(example, list(), example$seed)$x$M
  example
}

# The most proposals that the explorer shows, and those that it starts with.
most_explored <- 2000
first_explored <- 200

#' An example's widget. The order of its tries makes each shorter trace the start of a longer one.
#' @param example An example.
#' @param values A named list of numbers, one for each of its sliders.
#' @param seed A number.
#' @noRd
example_widget <- function(example, values, seed) {
  scope <- list2env(values, parent = asNamespace("stats"))
  arguments <- c(
    example[["given"]] %||% lapply(example$code, eval, scope),
    list(M = example$M, n = most_explored, start = list(n = first_explored), order = "interleaved"),
    main = if (!is.null(example$title)) cli::format_inline(example$title, .envir = scope)
  )
  with_stream({
    set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
    suppressWarnings(do.call(rejection_widget, arguments), classes = "rejectr_envelope_warning")
  })
}

#' R code that gives the current view
#' @param M,n Numbers: the constant, and the proposals shown.
#' @return A string.
#' @noRd
example_code <- function(example, values, seed, M, n) {
  text <- function(code) vapply(code, deparse1, "", collapse = "\n", width.cutoff = 80)
  functions <- intersect(c("target", "proposal", "rproposal"), names(example$code))
  defined <- c(values, example$code[functions])
  options <- c(
    list(M = as.numeric(M), n = as.numeric(n), order = "interleaved"),
    example$code[setdiff(names(example$code), functions)]
  )
  paste(
    c(
      "library(rejectr)", paste(names(defined), "<-", text(defined)),
      paste0("set.seed(", seed, ")"),
      paste0("trace <- rejection_trace(", paste(functions, collapse = ", "), ","),
      paste0(strrep(" ", 25), paste(names(options), "=", text(options), collapse = ", "), ")"),
      "plot(trace)", 'plot(trace, "histogram", bins = 25)'
    ),
    collapse = "\n"
  )
}
