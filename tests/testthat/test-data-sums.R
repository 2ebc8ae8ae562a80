# Sums over long vectors, which the graph keeps as arrays.

array_data <- function(n) {
  z <- rnorm(n)
  list2env(list(
    y = rnorm(n, 3), z = z, wide = rcauchy(n), size = rgamma(n, 2.5), count = rpois(n, exp(z / 2)),
    hit = rbinom(n, 1, plogis(z)), group = sample(2, n, TRUE), design = cbind(1, z),
    gappy = replace(z, c(2, 5, 7, 11), c(NA, Inf, 0, -0))
  ), parent = asNamespace("stats"))
}

expect_read_as_array <- function(codes, at) {
  data <- array_data(600)
  for (code in codes) {
    reading <- expect_read(function_of_x(code, data), at, tolerance = 1e-7)
    testthat::expect_lt(length(formula_nodes(reading$formula)), 120, label = deparse1(code))
  }
}

test_that("a summary of a long vector is one node, whichever way the vector was made", {
  withr::local_seed(1)
  expect_read_as_array(alist(
    sum(dnorm(y, x, log = TRUE)), mean(dnorm(x, z, 0.1)), prod(1 + x * z / 50), prod(x - z / 9),
    log(prod(plogis(x * z + 4))), sum(dpois(count, exp(x * z), log = TRUE)), sum(y < x),
    sum(dbinom(hit, 1, plogis(x * z), log = TRUE)), sum(ifelse(hit == 1, x * y, z)),
    sum(ifelse(abs(z - x) < 1, (z - x)^2, abs(z - x))), sum(gappy * x > 0, na.rm = TRUE),
    sum((x * y)[hit == 1]), sum(rev(x * y) * z), sum(diff(y) * (x * z)[-1]), sum(z[z > x]),
    sum(c(x * y, z, x)), sum(c(x, 2 * x)[group] * y), sum(rep(x, 1000)), sum(x * y * c(1, -1)),
    length(which(z < x)), all(z < x), any(gappy > 3 * x), drop(y %*% (x * z)),
    crossprod(y - x)[1, 1], rowMeans(dnorm(outer(x, z, "-"))), sum(if (x > 0) x * y else z),
    sum(log(rowSums(cbind(dnorm(y, x), dnorm(y))))), sum(colSums(design * x)),
    sapply(x, function(m) sum((y - m)^2)), Vectorize(function(m) mean(abs(y - m)))(x),
    local({
      p <- x * z
      p[p < 0.1] <- 0.1
      p[hit == 0] <- 1 + p[hit == 0]
      stopifnot(p < 9)
      sum(log(p))
    })
  ), c(-2.5, 0, 0.3, 4))
})

test_that("a matrix times the point stays an array", {
  withr::local_seed(2)
  expect_read_as_array(alist(
    sum((y - design %*% x)^2), sum(hit * drop(x %*% t(design))),
    sum(exp(design %*% cbind(x, -x))), sum(sweep(design, 2, x, "*")^2)
  ), list(c(0, 0), c(1, -2), c(0.3, 0.7)))
})

test_that("what needs the elements of an array gets them", {
  withr::local_seed(3)
  data <- array_data(150)
  for (code in alist(
    (x * y)[7], max(x * z), cumsum(x * y)[140], sum((x * y - mean(x * y))^2),
    sum(ifelse(x * z > mean(x * z), y, z)), sum(cumsum(x * z) * y), sum(apply(design * x, 1, max))
  )) {
    expect_read(function_of_x(code, data), tolerance = 1e-7)
  }
})

# A is an array that depends on x, D is data, and V is a number that depends on x.
array_forms <- alist(
  A + A, A - D, A * A, D * A, A / (2 + A^2), A^2, A^3, size^A, abs(A)^1.5, exp(A), exp(-A^2), -A,
  expm1(A), log(A), log(1 + A^2), log1p(exp(A)), sqrt(1 + A^2), abs(A), pmax(A, D), pmin(A, A),
  sin(A), cos(A), sinh(A), cosh(A), tanh(A), atan(A), lgamma(size + A^2), lbeta(size, exp(A)),
  floor(A), ifelse(hit == 1, A, A), ifelse(A > D, A, D), pnorm(A), pnorm(A, log.p = TRUE),
  plogis(A, log.p = TRUE), dnorm(A, D, 0.5), dt(A, 3, log = TRUE), dlogis(D, A, log = TRUE),
  dcauchy(A), dpois(count, exp(A), log = TRUE), dgamma(size, 1 + A^2, log = TRUE)
)

random_sum <- function(data, coordinates) {
  fill <- function(code, depth) {
    if (is.call(code)) return(as.call(lapply(code, fill, depth)))
    switch(deparse(code),
      A = fill(one_of(if (depth > 0) array_forms else alist(V - D, V * D, V + V * D)), depth - 1),
      D = one_of(alist(y, z, z, z, size, count, hit, wide / 50, gappy)),
      V = one_of(coordinates),
      code
    )
  }
  summaries <- alist(sum(A), sum(A), mean(A), sum(A) * V - mean(A), sum(A, na.rm = TRUE))
  function_of_x(fill(one_of(summaries), sample(2, 1)), data)
}

# Boxes close in on a point and then move away, so that the later ones meet the expansions that the
# earlier ones made. So do the points at the end.
search_sums <- function(count, dimension, tamper = identity) {
  coordinates <- if (dimension == 1) alist(x) else lapply(1:dimension, function(k) bquote(x[.(k)]))
  gather_misses(count, function() {
    f <- random_sum(array_data(one_of(c(120, 1000))), coordinates)
    formula <- read_value(f, numeric(dimension))$formula
    if (is.null(formula)) return(NULL)
    radius <- rep(c(10^-c(0, 1, 2, 3, 5), 10^-runif(7, 2, 7), 0, 0), each = dimension)
    away <- rep(c(numeric(5), 10^-runif(9, 0.5, 4)), each = dimension)
    middle <- matrix(rnorm(dimension) + away * rnorm(length(away)), dimension)
    bounds <- enclose_formula(tamper(formula), middle - radius, middle + radius, dimension)
    vapply(rep(seq_len(ncol(middle)), 2), function(i) {
      side <- radius[i * dimension] * sample(c(-1, 1, runif(1, -1, 1)), dimension, TRUE)
      x <- middle[, i] + side
      value <- r_value(f, x)
      sound <- encloses(bounds[, i], value) || (bounds[4, i] == 1 && !is.finite(value))
      if (sound) "" else describe_miss(f, x, value, bounds[1:3, i], middle[, i])
    }, "")
  })
}

test_that("R's value lies within the bounds of a sum over data", {
  withr::local_seed(4)
  expect_sound(search_sums(300, 1), 8000)
  expect_sound(search_sums(100, 2), 2500)
  expect_sound(search_sums(30, 3), 800)
  expect_sound(search_sums(20, 5), 500)
})

test_that("the search of sums finds data that are out by one part in a million", {
  withr::local_seed(5)
  withr::local_envvar(REJECTR_STRESS = NA)
  nudge_data <- function(formula) ifelse(formula == round(formula), formula, formula * (1 + 1e-6))
  expect_gt(length(search_sums(30, 1, nudge_data)$misses), 10)
})

test_that("a sum allows for doubles that are added in order", {
  terms <- c(1, rep(2^-53, 1e4))
  formula <- read_value(function(x) sum(x * terms))$formula
  bounds <- enclose_formula(formula, 1, 1, 1L)
  expect_true(encloses(bounds, Reduce(`+`, terms)) && encloses(bounds, Reduce(`+`, rev(terms))))
})

test_that("draws from a likelihood of many observations are right and proved", {
  withr::local_seed(6)
  data <- array_data(5000)
  likelihoods <- alist(
    sum(dcauchy(wide, x, log = TRUE)), sum(dt(y - 3 - x * z, 4, log = TRUE)), -sum(abs(z - x)),
    sum(dpois(count, exp(x * z), log = TRUE)), sum(hit * x * z - log(1 + exp(x * z))),
    sum(dbinom(hit, 1, pnorm(x * z), log = TRUE)), sum(dgamma(size, exp(x), log = TRUE))
  )
  for (code in likelihoods) {
    f <- function_of_x(code, data)
    sampler <- density_sampler(f, -5, 5, log = TRUE)
    expect_identical(guarantee(sampler), "proved", label = deparse1(code))
    mode <- optimize(f, c(-1, 1.5), maximum = TRUE)$maximum
    expect_draws_from(sampler(2e4), integrated_cdf(Vectorize(f), mode - 0.2, mode + 0.2, 300))
  }
})

test_that("more observations than the limit on nodes are proved", {
  withr::local_seed(7)
  y <- rnorm(stated_limits()[["nodes"]] + 1, 3)
  sampler <- density_sampler(function(m, y) -sum((y - m)^2) / 2, log = TRUE, args = list(y = y))
  expect_identical(guarantee(sampler), "proved")
  expect_draws_from(sampler(2e4), function(q) pnorm(q, mean(y), 1 / sqrt(length(y))))
})

test_that("a product that underflows in R is drawn from as its logarithm is", {
  withr::local_seed(8)
  y <- rnorm(2000)
  x <- rdensity(1e4, function(m) log(prod(dnorm(y, m))), log = TRUE)
  expect_draws_from(x, function(q) pnorm(q, mean(y), 1 / sqrt(2000)))
})

test_that("no kernel of a mixture is missed", {
  withr::local_seed(9)
  centres <- c(rnorm(300), 1e4, -250)
  sampler <- density_sampler(function(x) mean(dnorm(x, centres, 0.1)))
  expect_identical(guarantee(sampler), "proved")
  x <- sampler(2e4)
  expect_draws_from(x, function(q) rowMeans(pnorm(outer(q, centres, "-") / 0.1)))
  expect_gt(min(sum(x > 9000), sum(x < -200)), 30)
})

test_that("draws from a regression in two variables are right and proved", {
  withr::local_seed(10)
  design <- cbind(1, rnorm(1e4, 1))
  y <- drop(design %*% c(1, 2)) + rnorm(1e4)
  sampler <- density_sampler(function(b) -sum((y - design %*% b)^2) / 2, c(-Inf, -Inf), log = TRUE)
  expect_identical(guarantee(sampler), "proved")
  offsets <- t(sampler(2e4)) - qr.solve(design, y)
  expect_uniform(pchisq(colSums(offsets * crossprod(design) %*% offsets), 2))
})

test_that("a likelihood of a whole number, or with a pole, is drawn from rightly", {
  withr::local_seed(11)
  seen <- rbinom(400, 3000, 0.01)
  f <- function(k) sum(dbinom(seen, k, 0.01, log = TRUE))
  mass <- exp(vapply(2700:3300, f, 0) - f(3000))
  expect_draws_from(
    rdensity(1e4, f, 100, 1e5, log = TRUE, discrete = TRUE),
    stepfun(2700:3300, c(0, cumsum(mass)) / sum(mass)), discrete = TRUE
  )
  waits <- rexp(500)
  x <- rdensity(2e4, function(rate) -0.95 * log(rate) - sum(rate * waits), 0, log = TRUE)
  expect_draws_from(x, function(q) pgamma(q, 0.05, sum(waits)))
})

test_that("a pair with a sum over data has its constant proved", {
  withr::local_seed(12)
  y <- rcauchy(2000)
  likelihood <- function(m) sum(dcauchy(y, m, log = TRUE))
  prior <- function(m) dnorm(m, 0, 0.2, log = TRUE)
  posterior <- function(m) likelihood(m) + prior(m)
  highest <- optimize(likelihood, c(-1, 1), maximum = TRUE, tol = 1e-9)$objective
  expect_lt(abs(find_constant(posterior, prior, log = TRUE) - highest - 5e-4), 5.1e-4)
  x <- rejection_sample(posterior, prior, function(n) rnorm(n, 0, 0.2), n = 5000, log = TRUE)
  expect_identical(guarantee(x), "proved")
  expect_draws_from(x, integrated_cdf(Vectorize(posterior), -0.4, 0.4, 400))
})

test_that("a seed gives the same draws whatever a sampler was asked before", {
  withr::local_seed(13)
  y <- rcauchy(3000)
  used <- density_sampler(function(m) sum(dcauchy(y, m, log = TRUE)), log = TRUE)
  restored <- unserialize(serialize(used, NULL))
  used(1e4)
  expect_identical(withr::with_seed(1, used(2e5)), withr::with_seed(1, restored(2e5)))
})

test_that("damaged arrays are refused", {
  y <- seq_len(200) / 7
  z <- sqrt(y)
  formula <- read_value(function(x) sum((x * z - y)^2))$formula
  columns <- which(formula[1, ] == operation_rows()$column$code & formula[5, ] == 200)
  last <- ncol(formula)
  with_number <- function(row, column, value) replace(formula, cbind(row, column), value)
  sum_of_sum <- c(formula[1, last], length(formula_nodes(formula)) - 1, formula[3:5, last])
  damaged <- c(
    lapply(c(0, -1, 199, 1e6, 1e300, NaN), function(rows) with_number(5, columns[1], rows)),
    lapply(c(0, 201, 200.5, Inf), function(rows) with_number(5, last - 1, rows)),
    list(
      formula[, seq_len(columns[2] + 9)], formula[, seq_len(last - 2)],
      with_number(3, last, formula[2, last]), cbind(formula, sum_of_sum)
    )
  )
  expect_length(columns, 2)
  for (broken in damaged) expect_identical(enclose_formula(broken, 1, 2, 1L)$kind, "damaged")
})

test_that("bounds hold a sum that is added in plain doubles, in order", {
  withr::local_seed(12)
  in_order <- function(terms) Reduce(`+`, terms)
  for (n in c(30, 33, 99, 1e4)) {
    # Each small term is just under half a unit in the last place, and so is lost.
    lost <- c(1, rep(0.49 * .Machine$double.eps, n - 1)) * (1 + runif(n) / 100)
    for (w in list(lost, -lost, c(lost[-n], -1), rep(0.1, n) + seq_len(n) * 2^-50)) {
      sums <- list(
        function(x) sum(w * exp(x)), function(x) drop(w %*% rep(exp(x), n)),
        function(x) sum(sapply(w, function(v) v * exp(x)))
      )
      for (f in sums) {
        bounds <- enclose_formula(read_value(f)$formula, 0, 0, 1L)
        expect_true(encloses(bounds, in_order(w)) && encloses(bounds, f(0)), label = deparse1(f))
        expect_lt(bounds[2] - bounds[1], 1e-14 * (n + 20) * sum(abs(w)))
      }
    }
  }
})

test_that("bounds hold each row of a wide matrix product, as R adds it", {
  withr::local_seed(13)
  for (p in c(30, 60)) {
    design <- cbind(1, matrix(0.49 * .Machine$double.eps * (1 + runif(200 * p) / 100), 200))
    expect_read(function(x) (design %*% rep(x, p + 1))[7], c(1, -2))
  }
})
