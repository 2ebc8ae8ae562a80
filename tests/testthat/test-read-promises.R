# Bodies are written on one line each, as the cases of a table.
# nolint start: brace_linter, semicolon_linter, object_usage_linter.

test_that("an argument that one branch overwrites is not taken to be forced there", {
  make <- function(a, replace) { if (replace) a <- 1; function() a }
  drop_if <- function(v, replace) { if (replace) v <- 0; 1 }
  twice <- function(a, x) { if (x > 2) a <- 1; if (x < 0) a <- 0; function() a }
  refuse_bodies(
    { k <- 2; g <- make(k, x > 0); k <- 3; g() }, { k <- 2; g <- twice(k, x); k <- 3; g() }
  )
  expect_unreadable(function(x, b = 2 * a) { a <- 1; drop_if(b, x > 0); a <- 5; b })
  expect_read(function(x, b = 2 * a) { a <- 1; drop_if(b, x > 0); b })
  shrink <- function(a, x) { for (i in 1:500) if (x > i / 100) a <- a / 2; a }
  read_bodies(
    { k <- 2; g <- make(k, x > 0); g() }, { k <- 2; g <- make(k, x > 0); k <- g(); k },
    { s <- x; s <- shrink(s + 1, x); shrink(s, x) }
  )
})

test_that("a call that is left to R need not force the arguments that it names", {
  area <- function(f) integrate(f, 0, 1)$value
  expect_unreadable(function(x, b = 2 * a) {
    a <- 1; k <- area(function(t) if (FALSE) b else t); a <- 5; k * b * x
  })
  expect_read(function(x, b = 2 * a) { a <- 1; k <- area(function(t) b * t); k * b * x })
})

test_that("a closure or a formula that R returns does not outlive its variables", {
  refuse_bodies(
    { k <- 1; g <- Vectorize(function(t) k * t, "t"); k <- 2; x * integrate(g, 0, 1)$value },
    { k <- 1; fit <- lm(dist ~ I(k * speed), cars); k <- 2; x * predict(fit, list(speed = 1)) }
  )
  read_bodies(
    { k <- 1; g <- Vectorize(function(t) k * t, "t"); x * integrate(g, 0, 1)$value },
    { v <- c(1, 3); g <- approxfun(c(-5, 5), v); v <- 2; v * g(x) },
    { k <- 1; area <- integrate(function(t) k * t, 0, 1); k <- 2; k * x * area$value }
  )
})

test_that("a warning may force the arguments that it quotes", {
  expect_unreadable(function(x, b = 2 * a) { a <- 1; if (x > 0) warning("b is ", b); a <- 5; b })
  expect_unreadable(function(x, b = 2 * a) {
    a <- 1; text <- function() paste(b); warning(text()); a <- 5; b * x
  })
  expect_unreadable(function(x) { a <- 1; warning(a <- 2); a * x })
  expect_read(function(x, b = 2) { if (x < 0) warning(paste(x, "is below", b)); x <- x + b; x })
})

test_that("mass that a late promise moves is drawn", {
  withr::local_seed(1)
  make <- function(weight, plain) { if (plain) weight <- 1; function() weight }
  f <- function(x) { w <- 1; weight <- make(w, x < 5); w <- 1e9; dnorm(x) * weight() }
  below <- function(q) pnorm(pmin(q, 5)) + 1e9 * (pnorm(-5) - pnorm(-pmax(q, 5)))
  expect_draws_from(rdensity(1e4, f), function(q) below(q) / below(Inf))
})

# nolint end
