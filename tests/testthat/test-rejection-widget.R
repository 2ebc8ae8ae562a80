skip_if_not_installed("htmlwidgets")

shaped <- function(x, a, b = 3) dbeta(x, a, b)

column_of <- function(widget, frame, name) {
  bytes <- widget$x$columns[[widget$x$frames[[frame]][[name]]$column]]
  readBin(bytes, "double", length(bytes), endian = "little")
}

test_that("it holds the tries of a trace, and leaves the generator where the trace does", {
  for (order in c("proposals_first", "uniforms_first", "interleaved")) {
    set.seed(3)
    trace <- rejection_trace(shaped, dunif, runif, 3, 40, order = order, args = list(a = 2, b = 4))
    after <- runif(1)
    set.seed(3)
    widget <- rejection_widget(
      "shaped", dunif, runif, 3, 40,
      order = order, args = list(b = 4), sliders = list(a = 1:3)
    )
    expect_identical(runif(1), after)
    expect_s3_class(widget, "htmlwidget")
    expect_identical(column_of(widget, 2, "p"), trace$p_accept)
    for (frame in 1:3) expect_identical(column_of(widget, frame, "y"), trace$y)
  }
})

test_that("sliders share their proposals in a session that has no seed yet", {
  withr::local_preserve_seed()
  set.seed(1)
  rm(".Random.seed", envir = globalenv())
  widget <- rejection_widget(shaped, dunif, runif, n = 20, sliders = list(a = 2:3))
  expect_identical(widget$x$frames[[1]]$y, widget$x$frames[[2]]$y)
})

test_that("a parameter reaches any kind of sampler, and a proposal object is taken", {
  samplers <- list(rexp, function(rate) rexp(1, rate), function(n = 1, rate = 9) rexp(n, rate))
  expected <- withr::with_seed(1, rexp(30, 2))
  for (sampler in samplers) {
    set.seed(1)
    widget <- rejection_widget(dexp, dexp, sampler, n = 30, sliders = list(rate = 1:2))
    expect_identical(column_of(widget, 2, "y"), expected)
  }
  widget <- rejection_widget(dnorm, t_proposal(0, 1, 1), n = 30, sliders = list(sd = 1:2))
  expect_equal(widget$x$M, sqrt(2 * pi / exp(1)), tolerance = 1e-3)
})

test_that("only the starting view warns of a small M", {
  make <- function(a) {
    rejection_widget(shaped, dunif, runif, 2, 10, sliders = list(a = c(1, 2)), start = list(a = a))
  }
  expect_no_warning(make(2))
  expect_warning(make(1), "smallest valid", class = "rejectr_envelope_warning")
})

test_that("a fault at one value of a slider names that value", {
  error <- expect_error(
    rejection_widget(function(x, a) a - x, dunif, runif, n = 10, sliders = list(a = 0:2)),
    "With a = 0: ", class = "rejectr_density_error"
  )
  expect_identical(error$call, quote(rejection_widget()))
})

# The message of a refusal, on one line.
refusal_of <- function(code) {
  gsub("\\s+", " ", conditionMessage(expect_error(code, class = "rejectr_argument_error")))
}

test_that("a lone target is told of a proposal that serves it", {
  cases <- list(
    dunif = list(lab_target), dexp = list(\(x) exp(-2 * x)), dcauchy = list(dnorm),
    dunif = list(\(x) x^2, lower = 1, upper = pi), dcauchy = list(\(x) -x^2, log = TRUE),
    dgeom = list(\(k) dpois(k, 4), discrete = TRUE), dunif = list(shaped, sliders = list(a = 2:3))
  )
  for (i in seq_along(cases)) {
    set.seed(1)
    message <- refusal_of(do.call(rejection_widget, cases[[i]]))
    advice <- sub(".*, give `(.*)`.*", "list(\\1)", message)
    expect_identical(runif(1), withr::with_seed(1, runif(1)))
    expect_match(advice, names(cases)[i])
    expect_no_warning(do.call(rejection_widget, c(cases[[i]], eval(str2lang(advice)))))
  }
  expect_match(refusal_of(rejection_widget(\(k) dpois(k, 4))), "discrete = TRUE")
  example <- sub(".*as in `([^`]*)`.*", "\\1", refusal_of(rejection_widget(NULL)))
  expect_s3_class(eval(str2lang(example)), "htmlwidget")
})

test_that("a slider that is no argument is told which functions must take it", {
  refusal <- function(...) refusal_of(rejection_widget(..., n = 5, sliders = list(a = 1:2)))
  a <- 1
  expect_match(refusal(\(t, b) t^a, dunif, runif), "`target`, as in `function\\(t, b, a\\)`\\.")
  expect_match(refusal(lab_target, dunif, runif), "`function(x, a)`, and use it", fixed = TRUE)
  expect_match(refusal(\(a) a^2, dunif, runif), "target's variable")
  expect_match(refusal(dnorm, t_proposal(0, 1, 1)), '"mean" or "sd"')
  expect_match(
    refusal(dnorm, \(x) dcauchy(x, 0, a), \(n) rcauchy(n, 0, a)),
    "`proposal`, as in `function\\(x, a\\)`.*`rproposal`, as in `function\\(n, a\\)`"
  )
  expect_no_warning(rejection_widget(
    dnorm, \(x, a) dcauchy(x, 0, a), \(n, a) rcauchy(n, 0, a), n = 5, sliders = list(a = 1:2)
  ))
})

test_that("thinning a curve keeps a needle", {
  x <- seq(0, 1, length.out = 1e4)
  kept <- visible_points(x, list(replace(x, 4321, 9)))
  expect_true(all(c(1, 4321, 1e4) %in% kept))
  expect_lt(length(kept), 700)
})

test_that("bad arguments are refused by name", {
  refused <- function(pattern, ..., n = 10, kind = "argument") {
    expect_error(
      rejection_widget(function(x, a = 2, b = 3) dbeta(x, a, b), dunif, runif, n = n, ...),
      pattern, class = paste0("rejectr_", kind, "_error")
    )
  }
  refused("`n`", n = 0)
  refused("`M`", M = -1)
  refused("`log`", log = NA)
  refused("`order`", order = "any")
  refused("`main`", main = 1)
  refused("`xlab`", xlab = NA_character_)
  refused("`xlim`", xlim = c(1, 0))
  refused("nothing to plot", xlim = c(5, 6))
  refused("Did you mean `sliders`", slider = list(a = 1:2))
  refused("must be a list", sliders = 1:3)
  refused("name of its own", sliders = list(1:3))
  refused("name of its own", sliders = list(a = 1:3, a = 1:2))
  refused("not a parameter", sliders = list(z = 1:3))
  refused("not a parameter", sliders = list(x = 1:3))
  refused("already has a value", sliders = list(a = 1:3), args = list(a = 1))
  for (values in list(1, c(2, 1), c(1, 1), c(1, NA), c(1, Inf), c("1", "2"), NULL)) {
    refused("sliders\\$a", sliders = list(a = values))
  }
  refused("start\\$a", sliders = list(a = 1:3), start = list(a = 2.5))
  refused("start\\$n", start = list(n = 11))
  refused("`start` names", start = list(a = 1))
  refused("`labels` names", labels = c(a = "A"))
  refused("`labels`", sliders = list(a = 1:3), labels = c(a = 1))
  refused("10,000 proposals", n = 10001, kind = "limit")
  refused("200 combinations", sliders = list(a = 1:20, b = 1:11), kind = "limit")
  refused("500,000", n = 1e4, sliders = list(a = 1:51), kind = "limit")
  expect_error(rejection_widget(dnorm, n = 5), "`proposal`", class = "rejectr_argument_error")
  expect_error(rejection_widget(dnorm, dcauchy, rcauchy), "`n`", class = "rejectr_argument_error")
  expect_error(rejection_widget(dcauchy, dnorm, rnorm, n = 5), class = "rejectr_envelope_error")
  expect_error(
    rejection_widget(function(x) exp(-sum(x^2)), t_proposal(c(0, 0), diag(2), 4), n = 5),
    "one variable", class = "rejectr_argument_error"
  )
})
