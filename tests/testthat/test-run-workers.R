skip_if_not_installed("future")

test_that("every route gives the same draws, report and seed on every plan", {
  runs <- in_fresh_r(function() {
    curve <- function(x) besselJ(3 * x, 1)
    bowl <- function(x) exp(-rowSums(x^4))
    sampler <- density_sampler(dnorm)
    calls <- list(
      native = function(...) rejection_sample(dnorm, dcauchy, rcauchy, n = 4.3e6, ...),
      squeezed = function(...) {
        rejection_sample(dnorm, dcauchy, function(n) rnorm(n) / rnorm(n), n = 5000, ...)
      },
      checked = function(...) rejection_sample(curve, dunif, runif, n = 3001, ...),
      vectors = function(...) rejection_sample(bowl, t_proposal(c(a = 0, 0), 1, 4), n = 999, ...),
      cells = function(...) sampler(4.3e6, ...),
      boxes = function(...) rdensity(3e5, bowl, c(-3, -3), 3, ...),
      none = function(...) sampler(0, ...)
    )
    run_all <- function(parallel) {
      vapply(calls, function(call) {
        set.seed(1)
        x <- call(parallel = parallel)
        rlang::hash(list(as.numeric(x), dimnames(x), attr(x, "report")$proposals, runif(1)))
      }, "")
    }
    runs <- list(alone = run_all(FALSE), sequential = run_all(TRUE))
    future::plan("multisession", workers = 2)
    runs$multisession <- run_all(TRUE)
    if (future::supportsMulticore()) {
      future::plan("multicore", workers = 2)
      runs$multicore <- run_all(TRUE)
    }
    runs
  })
  expect_length(unique(runs$alone), 7)
  for (run in runs[-1]) expect_identical(run, runs$alone)
})

test_that("globals, helpers, packages and S3 methods reach the workers of a cluster", {
  skip_if_not_installed("MASS")
  result <- in_fresh_r(function() {
    library(splines)
    evalq(envir = globalenv(), {
      shape <- structure(list(power = 2), class = "shape")
      height <- function(object, x) UseMethod("height")
      height.shape <- function(object, x) x^object$power * tilt # nolint: object_name_linter.
      tilt <- 3
      line <- MASS::lqs(y ~ x, data.frame(x = 1:9, y = 1:9), method = "lms")
      spline <- interpSpline(0:4, 0:4)
      helper <- function(x) predict(spline, x)$y
      target <- function(x, extra) {
        cat(paste0(Sys.getpid(), "\n"), file = pid_file, append = TRUE)
        height(shape, x) * extra(x) * pmax(predict(line, data.frame(x = x)), 0)
      }
      pid_file <- tempfile()
    })
    cluster <- parallel::makePSOCKcluster(2)
    on.exit(parallel::stopCluster(cluster))
    future::plan("cluster", workers = cluster)
    set.seed(2)
    x <- rejection_sample(target, dunif, runif, n = 5000, args = list(helper), parallel = TRUE)
    list(x = as.numeric(x), others = setdiff(scan(pid_file, quiet = TRUE), Sys.getpid()))
  })
  expect_draws_from(result$x, function(q) q^5)
  expect_length(result$others, 2)
})

test_that("a worker that dies gives the right draws or a clear error", {
  outcomes <- in_fresh_r(function() {
    main <- Sys.getpid()
    attempt <- function(strategy, always) {
      flag <- tempfile()
      target <- function(x) {
        if (Sys.getpid() != main && (always || dir.create(flag, showWarnings = FALSE))) {
          tools::pskill(Sys.getpid(), tools::SIGTERM)
        }
        x
      }
      draw <- function(parallel) {
        set.seed(3)
        as.numeric(rejection_sample(target, dunif, runif, 1, 5000, parallel = parallel))
      }
      future::plan(strategy, workers = 2)
      on.exit(try(future::plan("sequential"), silent = TRUE))
      tryCatch(
        if (identical(suppressWarnings(draw(TRUE)), draw(FALSE)) && dir.exists(flag)) "retried",
        rejectr_parallel_error = function(error) if (!is.null(error$parent)) "refused"
      )
    }
    list(
      forked = if (future::supportsMulticore()) attempt("multicore", FALSE) else "retried",
      once = attempt("multisession", FALSE), always = attempt("multisession", TRUE)
    )
  })
  expect_identical(outcomes$forked, "retried")
  expect_true(outcomes$once %in% c("retried", "refused"))
  expect_identical(outcomes$always, "refused")
})

test_that("an error on a worker keeps its class and parent, and the workers stay usable", {
  result <- in_fresh_r(function() {
    main <- Sys.getpid()
    target <- function(x) if (Sys.getpid() == main) x else rlang::abort("no", class = "my_error")
    future::plan("multisession", workers = 2)
    error <- tryCatch(
      rejection_sample(target, dunif, runif, 1, 5000, parallel = TRUE),
      error = identity
    )
    list(error = error, after = length(rdensity(10, dnorm, parallel = TRUE)))
  })
  expect_s3_class(result$error, "rejectr_density_error")
  expect_s3_class(result$error$parent, "my_error")
  expect_identical(result$error$call, quote(rejection_sample()))
  expect_identical(result$after, 10L)
})

test_that("a broken envelope restarts a shared run as it does a plain one", {
  spike <- unreadable(function(x) 1 + 3 * (abs(x[, 1] - 0.3) < 0.005 & abs(x[, 2] - 0.6) < 0.005))
  flat <- function(x) dunif(x[, 1]) * dunif(x[, 2])
  draw <- function(parallel, n = 1e5) {
    set.seed(4)
    rejection_sample(spike, flat, function(n) matrix(runif(2 * n), n), n = n, parallel = parallel)
  }
  expect_lt(attr(draw(FALSE, 1), "report")$M, 2)
  shared <- draw(TRUE)
  expect_gte(attr(shared, "report")$M, 4)
  expect_identical(shared[, ], draw(FALSE)[, ])
})

test_that("the shares of a run keep to one budget", {
  draw <- function(...) {
    set.seed(5)
    rejection_sample(unreadable(lab_target), dunif, runif, 2.5, 4000, parallel = TRUE, ...)
  }
  needed <- attr(draw(), "report")$proposals
  expect_length(draw(max_proposals = round(1.03 * needed)), 4000)
  expect_error(draw(max_proposals = needed - 1), class = "rejectr_limit_error")
})

test_that("a sampler with a generator of its own is refused", {
  set.seed(6)
  supply <- runif(1e5)
  used <- 0
  private <- function(n) {
    used <<- used + n
    supply[used - n + seq_len(n)]
  }
  expect_length(rejection_sample(lab_target, dunif, private, 2.5, 1000), 1000)
  expect_error(
    rejection_sample(lab_target, dunif, private, 2.5, 1000, parallel = TRUE),
    "generator of its own", class = "rejectr_proposal_error"
  )
})

test_that("progress hears of the draws done", {
  plan <- plan_cells(state_for(1000, unreadable(dnorm), -5, 5)$envelope, 4096)
  heard <- NULL
  job <- plain_job(4096)
  job[c("first_segment", "tick")] <- list(3, function(done) heard <<- c(heard, done))
  shared <- withr::with_seed(1, run_on_workers(plan, job, draw_cells))
  expect_identical(unique(heard), c(0, 2048, 4096))
  expect_identical(shared, withr::with_seed(1, draw_cells(plan, job)))
})

test_that("samplers work inside mclapply() and future_lapply()", {
  skip_if_not_installed("future.apply")
  draws <- in_fresh_r(function() {
    evalq(centre <- 3, globalenv())
    line <- density_sampler(function(x) dnorm(x, centre))
    plane <- density_sampler(function(x) prod(dnorm(x, centre)), c(-Inf, -Inf))
    work <- function(i) c(line(1e5, threads = 2)[1:2000], plane(1000))
    work(0)
    set.seed(7, "L'Ecuyer-CMRG")
    forked <- parallel::mclapply(1:2, work, mc.cores = if (.Platform$OS.type == "unix") 2 else 1)
    future::plan("multisession", workers = 2)
    unlist(c(forked, future.apply::future_lapply(1:2, work, future.seed = 8)))
  })
  expect_identical(anyDuplicated(draws), 0L)
  expect_draws_from(draws, function(q) pnorm(q, 3))
})
