set.seed(1)
size <- 3000
weights <- replace(rlnorm(size, 0, 1.5), c(5:40, 2000), 0)
edges <- c(0, cumsum(rexp(size)))
raster <- matrix(weights, 50)
block <- array(weights, c(10, 15, 4, 5))

# The CDF of a law with these masses on 1, 2, ..., and of one that spreads them between `edges`.
table_cdf <- function(masses) function(k) c(0, cumsum(masses))[k + 1] / sum(masses)
spread_cdf <- function(masses, edges) approxfun(edges, table_cdf(masses)(seq_along(edges) - 1))

test_that("vectors, matrices and arrays are read as R indexes them", {
  small <- matrix(c(1:5, NA), 2, dimnames = list(NULL, c("a", "b", "c")))
  read_bodies(
    weights[x], weights[[x]], (weights > 1)[x * 3], raster[x], raster[x, 2], raster[[3, x]],
    raster[x, 2 * x], raster[cbind(x, x + 1)], sum(raster[x, ]), sum(raster[-1, x]),
    sum(raster[cbind(c(x, 2), c(3, x))]), sum(raster[x + 0:1, x]), block[x, x, 2, x],
    block[cbind(x, 2, x, x)], small[x, "c"], is.na(small[x, 3]), (small * x)[x, x],
    sum(log1p(weights[x + 1:200])),
    at = c(1, 1.9, 2, 4.5, 12)
  )
  past_end <- enclose_formula(read_value(function(x) raster[x, 1])$formula, 51, 51, 1L)
  expect_identical(past_end[1:3], c(Inf, -Inf, 1))
  refuse_bodies(raster[x, x, x], raster[x > 1, 1], sum(raster[x + 0:1, 1:2]), raster[[x, -1]])
  expect_unreadable(function(x) (x * weights)[x], "too many pieces")
})

test_that("the bounds on a stretch of a table hold all its values", {
  withr::local_seed(1)
  holed <- replace(weights - 1, c(700, 2999), c(NA, Inf))
  wide <- matrix(holed, 6)
  targets <- list(
    function(x) holed[x[1] * size], function(x) wide[1 + x[1] * 6, 1 + x[2] * 500],
    function(x) block[cbind(1 + 9 * x[1], 1 + 14 * x[2], 1 + 3 * x[1], 1 + 4 * x[2])],
    function(x) findInterval(x[1] * size, edges, left.open = TRUE),
    local({
      curves <- list(approxfun(edges[-1], weights), splinefun(edges[-1], weights))
      c(function(x) curves[[1]](x[1] * size), function(x) curves[[2]](x[1] * size))
    })
  )
  for (f in unlist(targets)) {
    formula <- read_value(f, c(0, 0))$formula
    boxes <- lapply(1:15, function(i) replicate(2, runif(1) + c(0, 10^runif(1, -5, 0))))
    misses <- misses_of_formula(f, formula, boxes, encloses)
    expect_identical(unique(misses), "")
  }
  # Random points seldom meet a lone extreme, so whole ranges are compared too.
  formula <- read_value(function(k) weights[k], discrete = TRUE)$formula
  ends <- replicate(200, sort(sample.int(size, 2)))
  expect_identical(
    enclose_formula(formula, ends[1, ] + 0, ends[2, ] + 0, 1L)[1:2, ],
    apply(ends, 2, function(end) range(weights[end[1]:end[2]]))
  )
})

test_that("a long table of one variable is proved and integrated, in each spelling", {
  withr::local_seed(1)
  logs <- log(weights)
  laws <- list(
    list(function(x) weights[ceiling(x)], 0:size),
    list(function(x) exp(logs[floor((x + 5) / 5 * size) + 1]), seq(-5, 0, length.out = size + 1)),
    list(function(x) weights[round(x)], 0:size + 0.5),
    list(function(x) weights[findInterval(x, edges)], edges),
    list(function(x) weights[findInterval(1e3 * log(x), edges)], exp(edges / 1e3)),
    list(stepfun(edges, c(0, weights, 0)), edges)
  )
  for (law in laws) {
    masses <- weights * diff(law[[2]])
    cdf <- spread_cdf(masses, law[[2]])
    sampler <- density_sampler(law[[1]], min(law[[2]]), max(law[[2]]))
    expect_identical(guarantee(sampler), "proved")
    expect_draws_from(sampler(2e4), cdf)
    expect_relative(total_mass(sampler)[[1]], sum(masses), 1e-9)
    expect_lt(max(abs(cdf(qdensity(ppoints(99), sampler)) - ppoints(99))), 1e-9)
  }
  # The same test fails on a table that is out by one place.
  shifted <- rdensity(2e4, function(x) weights[ceiling(x) %% size + 1], 0, size)
  expect_lt(min(uniformity(spread_cdf(weights, 0:size)(shifted))), 1e-5)
})

test_that("a long table of masses is proved, on the log scale and times a factor", {
  withr::local_seed(1)
  masses <- weights * dgeom(1:size, 1e-3)
  sampler <- density_sampler(
    function(k) log(weights[k]) + dgeom(k, 1e-3, log = TRUE), 1, size, log = TRUE, discrete = TRUE
  )
  expect_identical(guarantee(sampler), "proved")
  expect_draws_from(sampler(2e4), table_cdf(masses), discrete = TRUE)
  expect_equal(pdensity(1:size, sampler), table_cdf(masses)(1:size), tolerance = 1e-11)
  expect_equal(ddensity(1:size, sampler), masses / sum(masses), tolerance = 1e-11)
})

test_that("interpolants with many knots keep their spikes", {
  withr::local_seed(1)
  spectrum <- replace(rep(1, 5000), c(1234, 3777), 2500)
  lines <- density_sampler(approxfun(1:5000, spectrum), 1, 5000)
  expect_identical(guarantee(lines), "proved")
  expect_relative(total_mass(lines)[[1]], 9997)
  log_line <- function(x) log(approx(spectrum, xout = x)$y)
  expect_draws_from(lines(2e4), integrated_cdf(log_line, 1, 5000, 1e5))
  curve <- splinefun(1:5000, spectrum + 1000)
  expect_proved(curve, integrated_cdf(function(x) log(curve(x)), 1, 5000, 1e5), 1, 5000)
  survival <- ecdf(edges)
  expect_relative(total_mass(density_sampler(function(x) 1 - survival(x), 0))[[1]], mean(edges))
})

test_that("rasters and arrays are proved, and a hot cell is found", {
  withr::local_seed(1)
  hot <- replace(raster, 1234, sum(raster))
  for (discrete in c(FALSE, TRUE)) {
    for (f in c(function(x, y) hot[ceiling(x), ceiling(y)], function(p) hot[rbind(ceiling(p))])) {
      sampler <- density_sampler(f, c(0, 0) + discrete, dim(hot), discrete = discrete)
      expect_identical(guarantee(sampler), "proved")
      x <- ceiling(sampler(2e4))
      expect_draws_from(x[, 1] + 50 * (x[, 2] - 1), table_cdf(hot), discrete = TRUE)
      expect_relative(total_mass(sampler)[[1]], sum(hot), 1e-3)
    }
  }
  x <- ceiling(rdensity(2e4, function(p) block[rbind(ceiling(p))], numeric(4), dim(block)))
  expect_draws_from((x - 1) %*% c(1, 10, 150, 600) + 1, table_cdf(block), discrete = TRUE)
})

test_that("a table has a proved constant under the user's own proposal", {
  withr::local_seed(1)
  x <- rejection_sample(
    function(x) weights[ceiling(x)], function(x) dunif(x, 0, size), function(n) runif(n, 0, size),
    n = 1e4
  )
  expect_identical(guarantee(x), "proved")
  expect_draws_from(x, spread_cdf(weights, 0:size))
  expect_error(
    rejection_sample(
      function(x) weights[ceiling(x)], function(x) dunif(x, 0, size), function(n) runif(n, 0, size),
      M = 0.99 * max(weights) * size, n = 1
    ),
    class = "rejectr_envelope_error"
  )
})

test_that("a damaged table is refused", {
  # A variable, and the rank of it among the numbers 1, 2 and 3.
  whole <- c(1, 0, 0, 0, 0, 103, 0, 0, 0, 5, 3, 1, 1, 2, 3)
  expect_identical(enclose_formula(whole, 2.5, 2.5, 1L)[1], 2)
  damage <- list(
    length = c(10, 6), no_entries = c(10, 2), earlier_table = c(10, -1), rows = c(11, 2),
    no_rows = c(11, 0), columns = c(12, 3), unsorted = c(13, 7), missing = c(14, NaN)
  )
  for (change in damage) {
    damaged <- replace(whole, change[1], change[2])
    expect_true(is_fault(enclose_formula(damaged, 2, 2, 1L), "damaged"))
  }
})
