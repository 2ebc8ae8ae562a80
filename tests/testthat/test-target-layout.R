layout_of <- function(fn, x = matrix(c(0.1, 0.7, -0.4, 0.3, 0.9, -1.2), 3)) {
  region <- check_region(-Inf, Inf, FALSE, ncol(x))
  find_layout(new_target(unreadable(fn), "target", region, point = numeric(ncol(x))), x)
}

test_that("functions of one point are told from functions of rows", {
  precision <- matrix(c(2, 1, 1, 2), 2)
  expect_identical(layout_of(bell), "point")
  expect_identical(layout_of(function(x) x[1] * x[2]), "point")
  expect_identical(layout_of(function(x) if (x[1] > 0) 1 else 0), "point")
  expect_identical(layout_of(function(x) drop(x %*% precision %*% x)), "point")
  expect_identical(layout_of(bell_rows), "rows")
  expect_identical(layout_of(function(x) x[, 1] * x[, 2]), "rows")
  expect_identical(layout_of(function(x) mahalanobis(x, c(0, 1), precision)), "rows")
})

test_that("as many points as coordinates, or a lone point, do not mislead", {
  for (dimension in c(2, 7, 11)) {
    # On a square matrix this has the length that a function of rows would give.
    looks_like_rows <- function(x) diag(crossprod(x))
    expect_identical(layout_of(looks_like_rows, diag(dimension)), "point")
    expect_identical(layout_of(bell_rows, matrix(1, 1, dimension)), "rows")
  }
})

test_that("the layout is found from points where the function fails", {
  outside <- matrix(-1, 2, 2)
  expect_identical(layout_of(function(x) if (any(x < 0)) stop("no") else x[, 1], outside), "rows")
  expect_identical(layout_of(function(x) if (any(x < 0)) stop("no") else x[1], outside), "point")
})

test_that("a function that takes both and disagrees with itself needs `layout`", {
  both <- function(x) bell_rows(matrix(x, ncol = 2, byrow = TRUE))
  proposal <- t_proposal(c(0, 0), 1, 4)
  expect_error(rejection_sample(both, proposal, n = 9), "layout", class = "rejectr_argument_error")
  set.seed(1)
  expect_normal_rows(rejection_sample(both, proposal, n = 3000, layout = "point"))
})

test_that("functions that drop a lone row, or want a data frame, are served", {
  proposal <- t_proposal(c(a = 0, b = 0), 1, 4)
  set.seed(2)
  expect_normal_rows(rejection_sample(function(x) bell_rows(x[, 1:2]), proposal, n = 5000))
  x <- rejection_sample(
    function(p) dnorm(p$a) * dnorm(p$b), function(p) dcauchy(p$a) * dcauchy(p$b),
    function(n) data.frame(a = rcauchy(n), b = rcauchy(n)), n = 5000
  )
  expect_identical(colnames(x), c("a", "b"))
  expect_normal_rows(x)
})

test_that("a function that never gives one number is reported with its own fault", {
  proposal <- t_proposal(c(0, 0), 1, 4)
  expect_error(find_constant(dnorm, proposal), "2 numbers", class = "rejectr_density_error")
  error <- expect_error(rejection_sample(function(x) stop("mine"), proposal, n = 5))
  expect_identical(conditionMessage(error$parent), "mine")
})
