knots <- c(-1, 0, 0.3, 2, 2.5)
heights <- c(1, 0, 2.2, 3, 1)
around_knots <- c(knots, knots * (1 + 2e-16), knots - 1e-9, -7, 0.1, 1, 2.2, 9)

test_that("bins are read with each choice of open and closed ends", {
  flags <- expand.grid(a = c(TRUE, FALSE), b = c(TRUE, FALSE), c = c(TRUE, FALSE))
  for (edges in list(knots, c(-Inf, 0, 0, 2, Inf))) {
    .mapply(function(a, b, c) {
      expect_read(function(x) findInterval(x, edges, a, b, c), around_knots)
      expect_read(function(x) .bincode(breaks = edges, x, a, b), around_knots)
    }, flags, NULL)
  }
  read_bodies(findInterval(log(x), knots), 1 / -findInterval(x, knots))
  refuse_bodies(findInterval(1, c(0, x)), findInterval(x, rev(knots)))
})

test_that("interpolants are read inside and outside their knots", {
  curves <- c(
    approxfun(knots, heights), approxfun(knots, heights, rule = 2:1), ecdf(heights),
    approxfun(knots, heights, "constant", 0, 5, f = 0.3), stepfun(knots, c(4, heights)),
    stepfun(knots, c(4, heights), right = TRUE), splinefun(knots, sort(heights), "hyman"),
    splinefunH(knots, heights, -2:2),
    lapply(c("fmm", "natural", "periodic"), function(m) splinefun(knots, heights, m)),
    splinefun(knots, sort(heights), "monoH.FC")
  )
  for (curve in curves) {
    expect_true(expect_read(curve, setdiff(around_knots, knots[c(1, 5)]) + 1e-12)$vectorised)
    # The remainder in a periodic spline is rounded, so at a knot its bounds span two pieces.
    tolerance <- if (identical(environment(curve)$z$method, 1L)) Inf else 1e-9
    expect_read(function(x) curve(x) + curve(1), knots[2:4], tolerance = tolerance)
    expect_read(take_snapshot(curve)$value, 0.7)
  }
  read_bodies(approx(knots, heights, x, rule = 2)$y, splinefun(knots, heights)(x))
  refuse_bodies(splinefun(knots, heights)(x, deriv = 1), approx(c(0, x), 1:2, 1)$y)
})

test_that("densities given piece by piece are proved", {
  withr::local_seed(1)
  spiked <- approxfun(c(0, 0.3 + c(-1e-9, 0, 1e-9), 1), c(1, 1, 1 + 1e9, 1, 1), "linear", 0, 0)
  expect_proved(spiked, function(q) {
    t <- pmin(pmax((q - 0.3) / 1e-9, -1), 1)
    (q + 0.5 + t - t * abs(t) / 2) / 2
  })
  areas <- c(0, cumsum(heights[-5] * diff(knots)))
  expect_proved(
    function(x) heights[findInterval(x, knots)], approxfun(knots, areas / areas[5]), -1, 2.5
  )
  expect_proved(splinefun(0:4, (0:4)^3), function(q) (q / 4)^4, 0.001, 4)
})
