test_that("an interrupt stops a long run and leaves R sound", {
  skip_on_cran()
  skip_if_not_installed("callr")
  session <- callr::r_session$new()
  withr::defer(session$close())
  for (target in alist(function(x) 2 * x, function(x) as.numeric(stats::filter(x, 2)))) {
    started <- withr::local_tempfile()
    session$call(function(target, started) {
      loadNamespace("rejectr")
      tryCatch(
        {
          file.create(started)
          rejectr::rejection_sample(eval(target), dunif, runif, 1e8, 1e5, max_proposals = 1e15)
        },
        interrupt = function(interrupt) length(rejectr::rdensity(1e5, dnorm))
      )
    }, list(target, started))
    for (wait in 1:600) if (!file.exists(started)) Sys.sleep(0.1)
    Sys.sleep(0.5)
    session$interrupt()
    # The run itself would take hours.
    expect_identical(session$poll_process(6e4), "ready")
    expect_identical(session$read()$result, 100000L)
  }
})

test_that("a slow run reports its progress only when asked to", {
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  slow <- function(n) {
    Sys.sleep(0.02)
    runif(n)
  }
  expect_output(rejection_sample(lab_target, dunif, slow, 2.5, 1000, progress = TRUE), "/1000")
  expect_silent(rejection_sample(lab_target, dunif, slow, 2.5, 1000, progress = FALSE))
})
