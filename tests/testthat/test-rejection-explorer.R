skip_if_not_installed("htmlwidgets")

run_code <- function(code) {
  scope <- new.env(parent = globalenv())
  steps <- str2expression(code)
  steps <- steps[!grepl("^(plot|library)", as.character(steps))]
  withr::with_preserve_seed(suppressWarnings(eval(steps, scope)))
  scope$trace
}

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
  example <- own_example(NULL, typed, lapply(typed, eval, globalenv()), globalenv())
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

test_that("the page follows its sliders and buttons in a real browser", {
  skip_without_browser()
  for (package in c("callr", "shiny")) skip_if_not_installed(package)
  address <- local_explorer()
  expect_match(address, "^http://127\\.0\\.0\\.1:")
  page <- local_page()
  visit(page, address)
  expect_view_of_code <- function(pattern) {
    trace <- run_code(wait_for_text(page, "#code", pattern))
    note <- rate_note(trace$accepted, attr(trace, "report")$expected_rate)
    expect_identical(wait_for_text(page, ".rejectr-rates", note), paste0(note, "."))
  }
  expect_view_of_code("M = 2.5, n = 200,")
  slide(page, ".rejectr-count", 2000)
  click(page, ".rejectr-tighten")
  expect_view_of_code("M = 2.109375, n = 2000,")

  click(page, ".rejectr-clear")
  click(page, ".rejectr-step", 40)
  expect_view_of_code("n = 10,")

  run_script(page, "$('#example').val('bimodal').change().length")
  expect_view_of_code("a <- 0.4\n.*M = 24.8, n = 200,")

  # A new parameter or seed leaves the widget's own sliders where they are.
  slide(page, ".rejectr-count", 700)
  slide(page, ".rejectr-constant", 300)
  run_script(page, "$('#bimodal_a').data('ionRangeSlider').update({from: 0.2})")
  expect_view_of_code("a <- 0.2\n.*M = 30, n = 700,")
  click(page, "#reseed")
  expect_view_of_code("set.seed\\(43\\).*M = 30, n = 700,")

  expect_equal(count_of(page, ".shiny-output-error"), 0)
  expect_equal(count_of(page, "textarea, input:not(.js-range-slider, [type=range])"), 0)
})
