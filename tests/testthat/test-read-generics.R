# Bodies are written on one line each, as the cases of a table.
# nolint start: brace_linter, semicolon_linter, object_name_linter.

y <- c(-1.5, 0.25, 1, 2.75)
m <- matrix(c(2, 0.5, 0.5, 1), 2)
series <- ts(y)

# An environment that sees a package's functions first, as the workspace does after library().
masked_by <- function(package) {
  skip_if_not_installed(package)
  names <- getNamespaceExports(package)
  list2env(sapply(names, getExportedValue, ns = package), parent = parent.frame())
}

test_that("the generics of packages that mask base R are read", {
  bodies <- alist(
    mean(x * y), drop(t(c(x, 1)) %*% m %*% c(1, x)), sum(crossprod(m, c(x, 1))), mean(x > y),
    sum(tcrossprod(c(x, 1))), rowSums(m * x)[1] + colMeans(m * x)[2], length(which(y > x)),
    unname(as.matrix(c(a = x))[1, 1]), x %in% c(1, 4), mean(series * x), pmax(x, 0), dnorm(x, 1),
    sum(apply(m * x, 1, max)), cbind(x, 1)[1, 2], matrix(x * y, 2)[1, 2], beta(x + 3, 2),
    x * sum(sd(y), var(y), mad(y), mean(y), diff(y), diag(m), diag(2), solve(m), chol(m), det(m)),
    x * sum(head(y, 2), tail(y, 1), norm(m), summary(y)[[2]], sd(series), match(1, y)),
    x * sum(sapply(1:2, function(k) IQR(y^k) * sd(y))), x * summary(lm(dist ~ speed, cars))$sigma,
    x * integrate(function(t) drop(t * mean(y) * sd(y) * det(m)), 0, 1)$value,
    x * sum(apply(m, 1, mad)), x * as.matrix(cars)[1, 1]
  )
  for (package in c("stats4", "Matrix", "posterior", "Rmpfr")) {
    env <- masked_by(package)
    for (body in bodies) expect_read(function_of_x(body, env), c(-1, 1, 2))
  }
})

test_that("a narrow mode is found while a generic masks its function", {
  withr::local_seed(1)
  f <- function_of_x(quote(mean(dnorm(x, c(0, 150.3), c(1, 0.001)))), masked_by("Matrix"))
  expect_proved(f, function(q) (pnorm(q) + pnorm(q, 150.3, 0.001)) / 2)
})

test_that("a function that was written for a grid is refused while a generic masks its summary", {
  f <- function_of_x(quote({ l <- dnorm(x); x^2 * l / mean(l) }), masked_by("Matrix"))
  expect_error(density_sampler(f, -3, 3), "written for a grid", class = "rejectr_density_error")
})

test_that("an S3 generic runs the method for its argument's type and shape", {
  size <- function(v, ...) UseMethod("size")
  size.default <- function(v, ...) 1
  size.double <- function(v, times = 2, ...) times * sum(v)
  size.matrix <- function(v, ...) 3 * sum(v)
  size.ts <- function(v, ...) 7
  read_bodies(
    size(x), size(times = 5, x), x + size(x > 0), size(m * x), x * size(y), x * size(series),
    x * integrate(function(t) t * size(y) * size(1L) * size(m, 2), 0, 1)$value
  )
  refuse_bodies(
    size(if (x > 0) 1L else x), size(series * x), { size.double <- function(v) 0; size(x) }
  )
})

test_that("an S4 generic runs the method for all the arguments in its signature", {
  home <- globalenv()
  generic <- function(a, b, ...) standardGeneric("weigh")
  suppressMessages(methods::setGeneric("weigh", generic, where = home))
  withr::defer(methods::removeGeneric("weigh", home))
  method <- function(signature, f) methods::setMethod("weigh", signature, f, where = home)
  method(c("numeric", "missing"), function(a, b, ...) 2 * a)
  method(c("numeric", "numeric"), function(a, b, power = 2, ...) a * b^power)
  method(c("matrix", "ANY"), function(a, b, ...) sum(a))
  method(c("character", "ANY"), function(a, b, ...) { cat(a); 1 })
  read_bodies(
    weigh(x), weigh(b = x, 3), weigh(2L, x, power = 3), weigh(m * x),
    x * integrate(function(t) weigh(t, 2) + weigh(t), 0, 1)$value
  )
  refuse_bodies(weigh(x > 0), x * weigh("a"), x * integrate(function(t) t * weigh("a"), 0, 1)$value)
})

test_that("a method that is changed later does not change a sampler", {
  withr::defer(rm("decay", "decay.default", envir = globalenv()))
  evalq(envir = globalenv(), {
    decay <- function(x) UseMethod("decay")
    decay.default <- function(x) exp(-2 * x)
  })
  sampler <- density_sampler(function(x) decay(x), 0)
  assign("decay.default", function(x) exp(-x), globalenv())
  withr::local_seed(2)
  expect_draws_from(sampler(5e4), function(q) pexp(q, 2))
})

# nolint end
