# Bodies are written on one line each, as the cases of a table.
# nolint start: brace_linter, semicolon_linter, object_name_linter.

y <- c(-1.5, 0.25, 1, 2.75)

test_that("pure calls that do not depend on x are left to R", {
  kernel <- function(t, power = 2) t^power * exp(-t^2)
  stepped <- Vectorize(function(t) if (t > 0) 1 else 2)
  curve <- approxfun(0:2, c(1, 3, 2))
  long_sum <- function() { s <- 0; for (i in 1:2e5) s <- s + 1 / i; s }
  read_bodies(
    x / integrate(kernel, -pi, pi)$value, x / integrate(kernel, 0, 1, power = 3)[[1]],
    x / stats::integrate(function(x) stats::dnorm(x), 0, 1)$value,
    { k <- 3; g <- function(t) t^k; area <- integrate(g, 0, 1); x / area$value },
    x / optimize(kernel, c(0, 3), maximum = TRUE)$objective,
    x - uniroot(function(t) t^3 - 2, c(0, 2))$root, x * integrate(stepped, -1, 1)$value,
    x * integrate(curve, 0, 2)$value, x * mad(y), x * nchar("abc"), x * tail(y, 1),
    x * eigen(diag(2) + 1)$values[1], sum(sapply(1:2, function(k) x * IQR(y^k))),
    { t <- x; t * det(t(kronecker(diag(2), 2))) }, x * long_sum(),
    x * tryCatch(mad(y), error = function(e) 0),
    at = c(-1, 2)
  )
})

test_that("a call that depends on x is not left to R", {
  refuse_bodies(
    integrate(function(t) dnorm(t, x), 0, 1)$value, integrate(dnorm, 0, x)$value, mad(c(x, y)),
    { g <- function(t) t * x; h <- function(t) g(t); integrate(h, 0, 1)$value },
    integrate(function(t, m = x) t + m, 0, 1)$value, x * nchar(length(x)), x * mad(k <- y) + k[1]
  )
})

test_that("the fields of objects with a class are read", {
  fit <- lm(dist ~ speed, cars)
  own <- structure(list(rate = 2, curve = function(t) t^2), class = "own")
  print.own <- function(x, ...) cat("own")
  family <- binomial("probit")
  slots <- methods::getClass("numeric")
  read_bodies(
    x * own$rate, own$curve(x), x * own[["rate"]], x * coef(fit)[2], x * summary(fit)$sigma,
    (function(model) x * model$rate)(own), x + slots@virtual, x * family$linkinv(0.3),
    x * predict(fit, data.frame(speed = 10)),
    { model <- glm(am ~ log(wt), binomial, mtcars); x * predict(model, list(wt = 3)) }
  )
  expect_read(function(x, model) x * model$rate, args = list(model = own))
})

test_that("time series, tables and factors are read", {
  series <- ts(y, start = 2000)
  later <- stats::lag(series, -1)
  counts <- table(c(1, 1, 2, 5))
  group <- factor(c("b", "a", "b"))
  read_bodies(
    x * series[2], sum(dnorm(series, x)), sum((series - x)^2), x * sum(series * later),
    { twice <- 2 * series; x * sum(twice * later) }, sum(sapply(series, function(v) v * x)),
    { s <- 0; for (v in series) s <- s + v * x; s }, sum(counts * x^as.numeric(names(counts))),
    sum(c(x, 1)[group]), x * nlevels(group), sum(x * (group == "b")), x * time(series)[2],
    sum(outer(x, series, "-"))
  )
  read_bodies(counts[x], at = 1:4, discrete = TRUE)
  refuse_bodies(sum((series - x) * later), x * group[1])
  expect_unreadable(function(x) sum(group * x), "`group` has a class")
})

test_that("an object with methods of the user's own is not read", {
  own <- structure(list(rate = 2), class = "own")
  `$.own` <- function(x, name) 7
  counts <- table(1:2)
  Ops.table <- function(e1, e2) 7
  refuse_bodies(x * own$rate, sum(x * counts), x * sum(2 * counts))
})

test_that("what is left to R has no side effects", {
  withr::local_seed(1)
  seed <- .Random.seed
  calls <- 0
  store <- list2env(list(calls = 0))
  path <- withr::local_tempfile()
  makeActiveBinding("active", function() calls <<- calls + 1, environment())
  delayedAssign("delayed", calls <- calls + 1)
  count <- function(t) { calls <<- calls + 1; t }
  holder <- structure(list(count = count), class = "holder")
  tagged <- structure(1, count = count)
  counting <- lm(dist ~ count(speed), cars)
  calls <- 0
  effects <- alist(
    predict(counting, cars), lm(dist ~ count(speed), cars), try(count(1), silent = TRUE),
    calls <<- calls + 1, store$calls <- store$calls + 1, assign("calls", 1, store), runif(1),
    stats::runif(1), sample(3), set.seed(2), cat("a"), print(1), message("a"), warning("a"),
    do.call("cat", list("a")), sapply("a", "print"), file.create(path), active, delayed, count(1),
    holder$count(1), attr(tagged, "count")(1), rank(c(1, 1), ties.method = "random"),
    optim(c(1, 1), function(p) sum(p^2), control = list(trace = 1)), Sys.time(), getOption("digits")
  )
  for (effect in effects) {
    body <- bquote(x * integrate(function(t) { .(effect); t }, 0, 1)$value)
    expect_unreadable(function_of_x(body), "cannot be read")
  }
  expect_identical(c(calls, store$calls), c(0, 0))
  expect_identical(.Random.seed, seed)
  expect_false(file.exists(path))
  read_bodies(x * integrate(function(t) { if (calls > 0) cat("a"); t }, 0, 1)$value)
})

test_that("a narrow mode that is placed by a constant is found", {
  withr::local_seed(2)
  expect_proved(
    function(x) dnorm(x) + dnorm(x, Nile[1], 0.1), function(q) (pnorm(q) + pnorm(q, 1120, 0.1)) / 2
  )
  fit <- structure(list(rate = 10, decay = 0.46), class = "count_fit")
  mass <- cumsum(exp(0:600 * log(10) - 0.46 * lfactorial(0:600)))
  expect_proved(
    function(k) fit$rate^k / factorial(k)^fit$decay, function(q) mass[q + 1] / mass[601], 0,
    discrete = TRUE
  )
})

test_that("a method that is defined later does not change a sampler", {
  fit <- structure(list(rate = 2), class = "later_fit")
  sampler <- density_sampler(function(x) dexp(x, fit$rate), 0)
  withr::defer(rm("$.later_fit", envir = globalenv()))
  assign("$.later_fit", function(x, name) 7, globalenv())
  withr::local_seed(3)
  expect_draws_from(sampler(5e4), function(q) pexp(q, 2))
})

# nolint end
