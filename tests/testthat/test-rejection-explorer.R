run_code <- function(code) {
  scope <- new.env(parent = globalenv())
  steps <- str2expression(code)
  steps <- steps[!grepl("^(plot|library)", as.character(steps))]
  withr::with_preserve_seed(suppressWarnings(eval(steps, scope)))
  scope$trace
}

starting_values <- function(example) lapply(example$sliders, function(slider) slider$value)

test_that("every example starts with a valid M, and its code gives the view", {
  for (example in worked_examples()) {
    values <- starting_values(example)
    shown <- example_trace(example, values, 42)[1:50, ]
    expect_gte(values$M, attr(shown, "report")$smallest_M)
    expect_identical(c(run_code(example_code(example, values, 42, 50))), c(shown))
  }
})

test_that("every example can be drawn at the ends of its sliders", {
  for (example in worked_examples()) {
    for (end in c("min", "max")) {
      trace <- example_trace(example, lapply(example$sliders, `[[`, end), 1)
      expect_equal(acceptance_rate(trace), attr(trace, "report")$expected_rate, tolerance = 0.3)
    }
  }
})

test_that("points stay in place, and the user's random numbers are left alone", {
  skip_if_not_installed("shiny")
  shiny::testServer(explorer_server(worked_examples()), {
    set.seed(1)
    seed <- globalenv()$.Random.seed
    session$setInputs(example = "lab", n = 3)
    first <- trace()
    expect_identical(globalenv()$.Random.seed, seed)
    expect_match(output$last_try, "Try 3: y = 0.1224577.*accept")
    session$setInputs(n = 100, lab_M = 4)
    expect_identical(c(trace()[1:3, c("y", "u")]), c(first[c("y", "u")]))
    session$setInputs(reseed = 1)
    expect_false(any(first$y %in% trace()$y))
  })
})

test_that("text sent in place of a number is never evaluated", {
  skip_if_not_installed("shiny")
  shiny::testServer(explorer_server(worked_examples()), {
    session$setInputs(example = "beta", n = 1e9, beta_a = "stop('typed')", beta_b = -3)
    expect_identical(values(), list(M = 3.65, a = 5, b = 1))
    expect_identical(nrow(trace()), 2000L)
    expect_false(grepl("typed", output$code))
  })
})

test_that("a user's own functions become an example, on the log scale too", {
  typed <- alist(
    target = function(x) -x^2 / 2 - 900, proposal = function(x) dcauchy(x, log = TRUE),
    rproposal = rcauchy, log = TRUE
  )
  given <- lapply(typed, eval, globalenv())
  example <- own_example(do.call(new_pair, given), NULL, typed, given, globalenv())
  trace <- example_trace(example, list(M = 2), 1)
  expect_equal(attr(trace, "report")$M, log(2 * 2 * pi / sqrt(exp(1))) - 900, tolerance = 1e-6)
  expect_equal(c(run_code(example_code(example, list(M = 2), 1, 2000))), c(trace))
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
  skip_on_cran()
  for (package in c("callr", "chromote", "shiny")) skip_if_not_installed(package)
  skip_if(is.na(find_chromium()), "Chromium is not on the PATH")
  address <- local_explorer()
  expect_match(address, "^http://127\\.0\\.0\\.1:")
  page <- local_page(address)
  wait_for_text(page, "rates", "of 200 accepted")
  pictures <- function() c(picture_of(page, "envelope"), picture_of(page, "histogram"))
  wait_until(function() length(pictures()) == 2, "the plots")
  before <- pictures()
  expect_identical(text_of(page, "verdict"), "")

  drag_slider(page, "n", 1)
  rates <- wait_for_text(page, "rates", "of 2,000 accepted")
  set.seed(7416)
  numbers <- matrix(runif(4000), 2)
  expect_match(rates, paste0("^", sum(numbers[2, ] < lab_target(numbers[1, ]) / 2.5), " of"))
  wait_until(function() all(pictures() != before), "new plots")
  expect_match(text_of(page, "code"), "M = 2.5, n = 2000", fixed = TRUE)

  drag_slider(page, "lab_M", 0)
  expect_match(wait_for_text(page, "verdict", "."), "rises above the envelope")
  click(page, "tighten")
  expect_match(wait_for_text(page, "code", "M = 2.11,"), "n = 2000")
  expect_identical(text_of(page, "verdict"), "")

  click(page, "clear")
  wait_for_text(page, "last_try", "Press Step")
  click(page, "step")
  expect_match(wait_for_text(page, "last_try", "Try 1:"), "y = 0.8553028.*reject")
  click(page, "play")
  wait_for_text(page, "last_try", "Try ([3-9]|[0-9]{2,}):")
  expect_identical(text_of(page, "play"), "Pause")
  click(page, "play")
  wait_for_text(page, "play", "Play")

  run_script(page, "$('#example').val('bimodal').change().length")
  expect_match(wait_for_text(page, "code", "M = 24.8"), "a <- 0.4", fixed = TRUE)
  expect_match(text_of(page, "rates"), "31.7% expected", fixed = TRUE)
  count <- function(selector) run_script(page, "$('%s').length", selector)
  expect_equal(count(".shiny-output-error"), 0)
  expect_equal(count("textarea, input:not(.js-range-slider)"), 0)
})
