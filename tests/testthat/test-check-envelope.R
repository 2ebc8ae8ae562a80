test_that("an envelope is judged, with its worst point", {
  expect_true(check_envelope(lab_target, dunif, 135 / 64)$valid)
  check <- check_envelope(lab_target, dunif, 2.109)
  expect_false(check$valid)
  expect_equal(check$worst_x, 0.25, tolerance = 1e-4)
  expect_equal(check$smallest_M, 135 / 64)
  expect_identical(guarantee(check), "proved")
  expect_output(print(check), "not valid.*2.109375")
  expect_false(any(grepl("Guarantee", capture.output(print(check)))))
})

test_that("an unreadable target is checked", {
  check <- check_envelope(unreadable(lab_target), dunif, 2.5)
  expect_true(check$valid)
  expect_identical(check$guarantee, "checked")
})

test_that("no finite M is an answer, not an error", {
  checks <- list(check_envelope(dcauchy, dnorm, 1e6), check_envelope(dnorm, dexp, 9, lower = -1))
  for (check in checks) {
    expect_false(check$valid)
    expect_identical(check$smallest_M, Inf)
    expect_output(print(check), "none")
  }
})
