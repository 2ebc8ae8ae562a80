test_that("a kind of fault that the engine lacks is a slip in the code", {
  expect_error(new_fault("no mass"), "should be one of")
  expect_error(is_fault(new_fault("no_mass"), "no mass"), "should be one of")
})

test_that("every kind of fault is worded, or else is settled before it could be", {
  target <- new_target(dnorm, "target", check_region(-Inf, Inf, FALSE))
  message_of <- function(kind) {
    word <- function() abort_fault(new_fault(kind, 1, 0.5), target, plain_job(5))
    conditionMessage(expect_error(word(), class = "rejectr_error"))
  }
  worded <- setdiff(fault_names(), c("loose", "unbounded", "uncovered"))
  expect_identical(anyDuplicated(vapply(worded, message_of, "")), 0L)
})
