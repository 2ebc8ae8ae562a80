# How many times longer the property tests run than by default.
stress_factor <- function() {
  max(1, suppressWarnings(as.numeric(Sys.getenv("REJECTR_STRESS"))), na.rm = TRUE)
}

# Reads the value of `f` itself, with no logarithm taken.
read_value <- function(f, point = 0, args = list(), discrete = FALSE) {
  read_function(f, args, point, TRUE, discrete)
}

# What R gives: NaN for an error, and NULL for anything but one number.
r_value <- function(f, x, args = list()) {
  value <- tryCatch(suppressWarnings(do.call(f, c(list(x), args))), error = function(e) NaN)
  if (length(value) == 1 && (is.numeric(value) || is.logical(value))) as.numeric(value)
}

# `bounds` is a column of enclose_formula().
encloses <- function(bounds, value) {
  if (is.null(value)) {
    return(identical(bounds[1:3], c(-Inf, Inf, 1)))
  }
  if (is.na(value)) bounds[3] == 1 else bounds[1] <= value && value <= bounds[2]
}

# At each of `at`, the bounds hold R's value and are narrow. For vectors, `at` is a list.
expect_read <- function(f, at = c(-2.5, -1, 0, 0.3, 1, 4), args = list(), discrete = FALSE,
                        tolerance = 1e-9) {
  code <- paste(deparse(f), collapse = " ")
  reading <- read_value(f, at[[1]], args, discrete)
  if (is.null(reading$formula)) {
    return(testthat::fail(paste(code, "was not read:", reading$reason)))
  }
  agrees <- vapply(at, function(x) {
    bounds <- enclose_formula(reading$formula, as.numeric(x), as.numeric(x), length(x))
    value <- r_value(f, x, args)
    slack <- if (isTRUE(is.finite(value))) tolerance * (1 + abs(value)) else 0
    encloses(bounds, value) && (bounds[1] >= bounds[2] || bounds[2] - bounds[1] <= slack)
  }, NA)
  testthat::expect(all(agrees), paste(code, "is misread at", toString(at[!agrees])))
  invisible(reading)
}

expect_unreadable <- function(f, reason = NULL, point = 0, ...) {
  reading <- testthat::expect_silent(read_value(f, point, ...))
  testthat::expect_null(reading$formula, label = paste(deparse(f), collapse = " "))
  testthat::expect_false(reading$vectorised)
  if (!is.null(reason)) testthat::expect_match(reading$reason, reason, fixed = TRUE)
}

function_of_x <- function(body, env = parent.frame()) {
  as.function(c(formals(function(x) NULL), list(body)), env)
}

# `f` gets a proof, and its draws follow `cdf`.
expect_proved <- function(f, cdf, ..., discrete = FALSE) {
  sampler <- density_sampler(f, ..., discrete = discrete)
  expect_draws_from(sampler(5e4), cdf, discrete)
  testthat::expect_identical(guarantee(sampler), "proved", label = deparse1(f))
}

read_bodies <- function(..., at = c(-2.5, -1, 0, 0.3, 1, 4), discrete = FALSE) {
  env <- parent.frame()
  for (body in eval(substitute(alist(...)))) {
    expect_read(function_of_x(body, env), at, discrete = discrete)
  }
}

refuse_bodies <- function(...) {
  env <- parent.frame()
  for (body in eval(substitute(alist(...)))) expect_unreadable(function_of_x(body, env))
}

# The columns of a formula that are nodes, and not their data, named by operation.
formula_nodes <- function(formula) {
  codes <- vapply(operation_rows(), `[[`, 0, "code")
  places <- integer()
  i <- 1
  while (i <= ncol(formula)) {
    places <- c(places, i)
    i <- i + 1 + if (formula[1, i] == codes[["column"]]) ceiling(formula[5, i] / 5) else 0
  }
  setNames(places, names(codes)[match(formula[1, places], codes)])
}
