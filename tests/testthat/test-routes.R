right <- routes()
slightly_wrong <- routes(tilt = 0.03)

for (name in names(right)) {
  route <- right[[name]]

  test_that(paste(name, "draws from its target, and the test sees a 3% tilt"), {
    set.seed(1)
    expect_draws_from(route$draw(3e5), route$cdf, route$discrete)
    expect_failure(expect_draws_from(slightly_wrong[[name]]$draw(3e5), route$cdf, route$discrete))
  })

  test_that(paste(name, "gives the same draws on every kernel and thread count"), {
    draw <- function(kernel, threads) {
      withr::local_options(rejectr.kernel = kernel)
      set.seed(2)
      route$draw(1.4e5, threads = threads)
    }
    reference <- draw("portable", 1)
    for (kernel in kernel_names()) expect_identical(draw(kernel, 2), reference)
    expect_false(identical(route$draw(1.4e5), reference))
  })

  test_that(paste(name, "gives any small number of draws"), {
    for (n in c(0, 1, 2, 257)) expect_length(route$draw(n), n)
  })
}

test_that("single draws are as right as long runs", {
  set.seed(3)
  expect_draws_from(replicate(2e4, rdensity(1, lab_target, 0, 1)), lab_cdf)
  expect_draws_from(replicate(500, right$uniform$draw(1)[1]), lab_cdf)
})

test_that("undecided draws are right, and keep their places", {
  # Cells meant for one draw leave about a third of all proposals to R.
  plan <- plan_cells(state_for(1, lab_target, 0, 1)$envelope, 1)
  set.seed(4)
  run <- draw_cells(plan, plain_job(3e5, threads = 2))
  expect_gt(run$proposals, 3.3e5)
  expect_draws_from(run$draws, lab_cdf)
})

test_that("draws hold no ties", {
  set.seed(6)
  for (route in right[c("uniform", "native_table", "proved_cells")]) {
    expect_equal(anyDuplicated(as.numeric(route$draw(2e6))), 0)
  }
})
