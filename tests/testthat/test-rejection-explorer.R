skip_if_not_installed("htmlwidgets")

starting_values <- function(example) lapply(example$sliders, function(slider) slider$value)

# The tries that a widget of one frame holds.
tries_in <- function(widget) {
  lapply(widget$x$frames[[1]][c("y", "u", "p")], function(part) {
    readBin(widget$x$columns[[part$column]], "double", most_explored, endian = "little")
  })
}

tries_of <- function(trace) list(y = trace$y, u = trace$u, p = trace$p_accept)

test_that("every example starts with a valid M, and its code gives the view", {
  for (example in worked_examples()) {
    values <- starting_values(example)
    trace <- run_code(example_code(example, values, 42, example$M, 50))
    expect_gte(example$M, attr(trace, "report")$smallest_M)
    held <- tries_in(example_widget(example, values, 42))
    expect_identical(tries_of(trace), lapply(held, head, 50))
  }
})

test_that("every example can be drawn at the ends of its sliders", {
  for (example in worked_examples()) {
    for (ends in list(c("min", "max"), c("max", "min"))) {
      values <- Map(`[[`, example$sliders, ends[seq_along(example$sliders)])
      trace <- run_code(example_code(example, values, 1, example$M, 2000))
      widget <- expect_no_warning(example_widget(example, values, 1))
      expect_identical(tries_in(widget), tries_of(trace))
    }
  }
})

test_that("points stay in place, and the user's random numbers are left alone", {
  skip_if_not_installed("shiny")
  shiny::testServer(explorer_server(worked_examples()), {
    set.seed(1)
    seed <- globalenv()$.Random.seed
    session$setInputs(example = "beta")
    first <- tries_in(widget())
    session$setInputs(beta_a = 2)
    expect_identical(globalenv()$.Random.seed, seed)
    expect_identical(tries_in(widget())[c("y", "u")], first[c("y", "u")])
    expect_false(any(tries_in(widget())$p == first$p))
    session$setInputs(reseed = 1)
    expect_false(any(first$y %in% tries_in(widget())$y))
  })
})

test_that("text sent in place of a number is never evaluated", {
  skip_if_not_installed("shiny")
  shiny::testServer(explorer_server(worked_examples()), {
    session$setInputs(
      example = "beta", beta_a = "stop('typed')", beta_b = -3,
      widget_view = list(key = "beta", n = 1e9, M = "stop('typed')")
    )
    expect_identical(values(), list(a = 5, b = 1))
    expect_match(output$code, "M = 3.65, n = 2000", fixed = TRUE)
    expect_false(grepl("typed", output$code))
  })
})

test_that("a user's own functions become an example, on the log scale too", {
  typed <- alist(
    target = function(x) -x^2 / 2 - 900, proposal = function(x) dcauchy(x, log = TRUE),
    rproposal = "rcauchy", log = TRUE, modes = 0
  )
  example <- own_example(NULL, typed, lapply(typed, eval, globalenv()))
  expect_equal(example$M, log(2 * pi / sqrt(exp(1))) - 900, tolerance = 1e-6)
  trace <- run_code(example_code(example, list(), 1, example$M, 2000))
  expect_equal(tries_of(trace), tries_in(example_widget(example, list(), 1)))
})

test_that("bad arguments are refused before the app starts", {
  expect_error(rejection_explorer(port = 0), "port", class = "rejectr_argument_error")
  expect_error(rejection_explorer(M = 2), "target", class = "rejectr_argument_error")
  expect_error(rejection_explorer(dnorm, dcauchy), "rproposal", class = "rejectr_argument_error")
  expect_error(rejection_explorer(dcauchy, dnorm, rnorm), class = "rejectr_envelope_error")
  expect_error(rejection_explorer(dnorm, dcauchy, rnorm), class = "rejectr_proposal_error")
  expect_error(rejection_explorer(function(x) 1, t_proposal(c(0, 0), diag(2), 4)), "one variable")
})

test_that("a call that lacks its functions is told what to give", {
  refused <- function(code, text) {
    expect_error(code, text, fixed = TRUE, class = "rejectr_argument_error")
  }
  refused(rejection_explorer(lab_target), "proposal = dunif")
  refused(rejection_explorer(lab_target, dunif), "runif")
  refused(rejection_explorer(NULL), "rejection_explorer()")
  slips <- expression(
    rejection_explorer(20 * z * (1 - z)^3, dunif, runif), rejection_explorer(quote(z^2)),
    rejection_explorer(expression(z^2), dunif, runif), rejection_explorer(~ z^2, dunif, runif),
    rejection_explorer(dnorm, exp(-z), rexp), rejection_explorer(dnorm, dcauchy, rcauchy(z))
  )
  for (slip in slips) refused(eval(slip), "function(")
  refused(rejection_explorer(dnorm, dcauchy, rcauchy, sliders = list(sd = 1:2)), "rejection_widget")
})

test_that("a title gives the values of the sliders", {
  widget <- example_widget(worked_examples()$normal, list(s = 0.55, w = 2.1), 1)
  expect_identical(utils::URLdecode(widget$x$main), "Normal(2, 0.55) on [-0.1, 4.1] from a uniform")
})
