# Rmath has special cases at the ends of its parameters' ranges. Each must be read as R computes
# it, or have no bounds.

ends <- c(-Inf, -1, 0, 0.3, 1, 4, Inf, NA)

# Every call of `name` on x, with each of `parameters` at each of the ends.
calls_at_ends <- function(name, parameters, options) {
  values <- c(setNames(rep(list(ends), length(parameters)), parameters), options)
  grid <- expand.grid(values, KEEP.OUT.ATTRS = FALSE)
  .mapply(function(...) as.call(list(as.name(name), quote(x), ...)), grid, NULL)
}

# The points at which a call is misread, as text.
misreadings <- function(call, discrete) {
  f <- function_of_x(call, asNamespace("stats"))
  reading <- read_value(f, discrete = discrete)
  if (is.null(reading$formula)) return(NULL)
  x <- if (discrete) c(-1, 0, 1, 2, 4, 9) else c(-1, 0, 0.3, 0.5, 1, 4, 9)
  values <- suppressWarnings(f(x))
  bounds <- enclose_formula(reading$formula, x, x, 1L)
  right <- vapply(seq_along(x), function(i) encloses(bounds[, i], values[i]), NA)
  if (reading$constant) right <- right & values %in% values[1]
  if (all(right)) "" else paste(deparse1(call), "at", toString(x[!right]))
}

expect_right_at_ends <- function(name, parameters, options = NULL, discrete = FALSE) {
  jit <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(jit))
  found <- unlist(lapply(calls_at_ends(name, parameters, options), misreadings, discrete))
  expect_gt(length(found), 0, label = name)
  expect(all(found == ""), paste(head(found[found != ""], 8), collapse = "\n"))
}

test_that("each distribution is right at the ends of its parameters' ranges", {
  readable <- readable_names()
  counts <- c("pois", "binom", "geom", "nbinom", "hyper", "signrank", "wilcox")
  for (name in readable[names(readable) == "Distributions"]) {
    formals <- names(formals(name))[-1]
    options <- lapply(formals(name)[grep("^log|tail$", formals, value = TRUE)], \(o) c(TRUE, FALSE))
    parameters <- setdiff(formals, c(names(options), "ncp"))
    rivals <- Find(\(two) all(two %in% parameters), list(c("rate", "scale"), c("prob", "mu")))
    for (left_out in rivals %||% "") {
      discrete <- substring(name, 2) %in% counts
      expect_right_at_ends(name, setdiff(parameters, left_out), options, discrete)
    }
  }
})

test_that("each function of two numbers is right at the ends of the second", {
  seconds <- c(
    `^` = "e2", `%%` = "e2", `%/%` = "e2", `/` = "e2", `*` = "e2", log = "base", atan2 = "x",
    beta = "b", lbeta = "b", pmin = "b", pmax = "b"
  )
  for (name in names(seconds)) expect_right_at_ends(name, seconds[[name]])
  for (name in c("choose", "lchoose")) expect_right_at_ends(name, "k", discrete = TRUE)
  # An infinite order crashes R.
  orders <- list(nu = ends[!is.infinite(ends)], expon.scaled = c(TRUE, FALSE))
  for (name in c("besselI", "besselK")) expect_right_at_ends(name, NULL, orders)
})

test_that("a formula with no bounds is not taken for a constant", {
  expect_unreadable(function(x) dt(x, 0), "has no bounds")
  expect_unreadable(function(x) dbeta(x, 2, Inf) > 0, "has no bounds")
  expect_null(read_sampler(function(n) runif(n) + isTRUE(dt(runif(n), 0) > 0), TRUE)$family)
  withr::local_seed(1)
  sampler <- density_sampler(function(k) dnbinom(k, Inf, 1) + 0, 0, 9, discrete = TRUE)
  expect_identical(unique(sampler(100)), 0)
})

test_that("the usual limits are proved", {
  withr::local_seed(2)
  expect_proved(function(k) dnbinom(k, Inf, mu = 5), \(q) ppois(q, 5), 0, discrete = TRUE)
  expect_proved(function(x) df(x, 5, Inf), function(q) pchisq(5 * q, 5))
  expect_proved(function(x) df(x, Inf, 7), function(q) pchisq(7 / q, 7, lower.tail = FALSE))
})
