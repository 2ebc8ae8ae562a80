# The seeded result of a call, with its conditions and the generator's state after it.
outcome <- function(call) {
  said <- list()
  hear <- function(warning) {
    said <<- c(said, list(class(warning), conditionMessage(warning)))
    tryInvokeRestart("muffleWarning")
  }
  withr::local_seed(1)
  value <- tryCatch(withCallingHandlers(call(), warning = hear), rejectr_error = conditionMessage)
  list(value = value, said = said, seed = .Random.seed)
}

first_outcome <- function(call) {
  empty_cache()
  outcome(call)
}

# Whether a call has to build an envelope.
builds <- function(call) {
  built <- FALSE
  noting <- function(build) {
    force(build)
    function(...) {
      built <<- TRUE
      build(...)
    }
  }
  rlang::local_bindings(
    build_envelope = noting(build_envelope), bound_pair = noting(bound_pair),
    .env = unlocked(c("build_envelope", "bound_pair"))
  )
  outcome(call)
  built
}

unlocked <- function(names, frame = parent.frame()) {
  home <- environment(rdensity)
  rlang::env_binding_unlock(home, names)
  withr::defer(rlang::env_binding_lock(home, names), frame)
  home
}

# A call of each verb on a target that lives on (0, 1).
verbs_on <- function(target, args = function() list()) {
  list(
    function() rdensity(200, target, 0, 1, args = args()),
    function() rejection_sample(target, dunif, runif, n = 200, lower = 0, upper = 1, args = args())
  )
}

# After `change()`, a call must give what a first call gives, and not what it gave before.
expect_noticed <- function(calls, change, undo) {
  for (call in calls) {
    before <- first_outcome(call)
    expect_false(builds(call))
    change()
    after <- outcome(call)
    expect_false(identical(after, before))
    expect_identical(after, first_outcome(call))
    undo()
  }
}

test_that("a hit changes no draw and drops no warning", {
  inflated <- function(x) ifelse(x == 0.5, 0.3, 1.4 * x)
  calls <- alist(
    rdensity(1000, lab_target, 0, 1),
    rdensity(50, function(k) dpois(k, 4), discrete = TRUE),
    rdensity(500, function(x) -sum((x - precip)^2) / 400, log = TRUE),
    rdensity(100, function(x, y) exp(-x^2 - x * y - y^2), c(-3, -3), 3),
    rdensity(100, function(x) -sum(x^4), rep(-Inf, 5), log = TRUE),
    rejection_sample(lab_target, dunif, runif, 2.5, 1000),
    rejection_sample(dnorm, dcauchy, rcauchy, n = 1000, lower = 1),
    rejection_sample(function(k) dpois(k, 3), \(k) dgeom(k, 0.2), \(n) rgeom(n, 0.2), n = 100),
    rejection_sample(function(x) if (x < 0.5) x else 1 - x, function(x) 1, runif, n = 100)
  )
  warning_calls <- alist(
    rdensity(100, inflated, 0, 1),
    rejection_sample(inflated, dunif, runif, n = 100, lower = 0, upper = 1),
    rejection_sample(lab_target, dunif, runif, 2.105, 1000),
    rejection_sample(dnorm, dunif, runif, n = 100),
    rejection_sample(\(x) -x^2, dunif, runif, n = 100, lower = 0, upper = 1, log = TRUE)
  )
  for (i in seq_along(c(calls, warning_calls))) {
    code <- c(calls, warning_calls)[[i]]
    call <- function() eval(code)
    first <- first_outcome(call)
    expect_true(is.numeric(first$value), label = deparse1(code))
    expect_identical(length(first$said) > 0, i > length(calls), label = deparse1(code))
    expect_false(builds(call), label = deparse1(code))
    expect_identical(outcome(call), first, label = deparse1(code))
  }
})

test_that("a changed variable is never served from the cache", {
  power <- 2
  expect_noticed(verbs_on(function(x) x^power), \() power <<- 3, \() power <<- 2)
  model <- list2env(list(y = c(0.2, 0.4)))
  expect_noticed(
    verbs_on(function(x) exp(-sum((x - model$y)^2) / mad(model$y))),
    \() model$y[2] <- 0.9, \() model$y[2] <- 0.4
  )
  rate <- 1
  pair <- function() rejection_sample(dnorm, dexp, function(n) rexp(n, rate), n = 50, lower = 0)
  expect_noticed(list(pair), \() rate <<- 2, \() rate <<- 1)
})

test_that("a changed helper function is never served from the cache", {
  shape <- function(x) x^2
  expect_noticed(verbs_on(function(x) 1 + shape(x)), \() shape <<- sqrt, \() shape <<- \(x) x^2)
})

test_that("changed arguments and options are never served from the cache", {
  power <- 2
  calls <- verbs_on(function(x, k) x^k, function() list(k = power))
  expect_noticed(calls, \() power <<- 3, \() power <<- 2)
  calls <- list(
    function() rdensity(20, dnorm, power), function() rdensity(10 * power, dnorm),
    function() rdensity(20, function(k) 1 / k^3, 1, 9, discrete = power == 3),
    function() rejection_sample(dnorm, dcauchy, rcauchy, power, 20),
    function() rejection_sample(dnorm, dcauchy, rcauchy, n = 20, upper = power),
    function() rejection_sample(dnorm, dcauchy, rcauchy, n = 20, max_proposals = 1e4^(3 - power))
  )
  expect_noticed(calls, \() power <<- 3, \() power <<- 2)
})

test_that("a newly attached package is never served from the cache", {
  target <- eval(quote(function(x) dexp(x)), globalenv())
  expect_noticed(
    verbs_on(target),
    function() attach(list(dexp = function(x) x^2), name = "package:masks", warn.conflicts = FALSE),
    function() detach("package:masks")
  )
})

test_that("what cannot be read in full is never kept", {
  hidden <- function(x) x^getOption("rejectr_test.power")
  withr::local_options(rejectr_test.power = 2)
  unread_sampler <- function() rejection_sample(lab_target, dunif, unreadable(runif), 2.5, 10)
  partly_read <- function() rdensity(10, function(x) 2 + sinpi(x), 0, 1)
  for (call in c(verbs_on(hidden), unread_sampler, partly_read)) {
    outcome(call)
    expect_true(builds(call))
  }
})

test_that("a repair does not reach the envelope that is kept", {
  call <- function() rdensity(1000, lab_target, 0, 1)
  first <- first_outcome(call)
  target <- sampler_target(lab_target, 0, 1, FALSE, list(), FALSE, NULL, NULL, 1000)
  state <- new_state(cached_envelope(use_function(target, function(x) 2 * lab_target(x))))
  draw_plain(state, plain_job(1000))
  expect_identical(state$envelope$guarantee, "checked")
  expect_false(builds(call))
  expect_identical(outcome(call), first)
})

test_that("the cache keeps nothing of the user's alive, and only its last few entries", {
  freed <- 0
  use <- function(verb) {
    reg.finalizer(environment(), function(frame) freed <<- freed + 1)
    verb(function(x, power) x^power, list(power = 2), function(x) 1, function(n) runif(n))
    NULL
  }
  empty_cache()
  use(function(f, args, g, rg) rdensity(10, f, 0, 1, args = args))
  use(function(f, args, g, rg) rejection_sample(f, g, rg, 1, 10, lower = 0, upper = 1, args = args))
  use(function(f, args, g, rg) draw_one(f, g, rg, 1, lower = 0, upper = 1, args = args))
  gc()
  gc()
  expect_identical(freed, 3)

  call <- function() rdensity(1, dnorm)
  outcome(call)
  for (mean in 1:40) rdensity(1, dnorm, args = list(mean = mean))
  expect_true(builds(call))
})

test_that("draw_one() says and draws the same on a first call and on later ones", {
  centre <- 5
  target <- function(x) dnorm(x, centre)
  box <- function(x) dunif(x, -5, 5)
  rbox <- function(n) runif(n, -5, 5)
  call <- function() draw_one(target, box, rbox, 4)
  first <- first_outcome(call)
  expect_match(first$said[[2]], "50% of the target")
  expect_false(builds(call))
  expect_identical(outcome(call), first)
  expect_noticed(list(call), \() centre <<- 0, \() centre <<- 5)
})
