skip_if_not_installed("knitr")

template_lines <- function(template) {
  folder <- system.file("rmarkdown/templates", template, package = "rejectr")
  readLines(file.path(folder, "skeleton/skeleton.Rmd"))
}

# Knits a template with the named gaps filled, and returns the page's `lines` and its `variables`.
knit_template <- function(template, ...) {
  text <- template_lines(template)
  answers <- list(...)
  for (gap in names(answers)) text <- sub(paste("\\w+ # Put your", gap, ".*"), answers[[gap]], text)
  withr::local_dir(withr::local_tempdir())
  withr::local_preserve_seed()
  variables <- new.env(parent = globalenv())
  # A widget would be photographed for a page that is not HTML.
  chunks <- knitr::opts_chunk$get()
  withr::defer(knitr::opts_chunk$restore(chunks))
  knitr::opts_chunk$set(screenshot.force = FALSE)
  lines <- strsplit(knitr::knit(text = text, quiet = TRUE, envir = variables), "\n")[[1]]
  expect_false(any(grepl("^## (Error|Warning)", lines)))
  list(lines = lines, variables = variables)
}

right_loop <- "repeat {
  y <- proposal_sampler(1)
  if (runif(1) < target_density(y) / (constant * proposal_density(y))) return(y)
}"
exponential_loop <- "replicate(n, {
  repeat {
    y <- -log(runif(1)) / rate
    if (runif(1) < f(y) / (constant * g(y))) break
  }
  y
})"

test_that("each template knits as it is handed out, and points to no solution", {
  for (template in c("lab", "lab-proposal", "homework")) {
    expect_null(knit_template(template)$variables$check)
    expect_false(any(grepl("vignette|solution", template_lines(template), ignore.case = TRUE)))
  }
})

test_that("a right loop passes, and gives the published draws", {
  lab <- knit_template("lab", number = "2.5", loop = right_loop)
  for (draw in c("0.1224577", "0.3202172", "0.598208")) expect_match(lab$lines, draw, all = FALSE)
  expect_true(lab$variables$check$passed)
})

test_that("a loop that never divides by the proposal fails the lab", {
  hasty <- sub(" * proposal_density(y)", "", right_loop, fixed = TRUE)
  lab <- knit_template("lab", number = "2.5", loop = hasty)
  expect_false(lab$variables$check$passed)
  expect_match(lab$lines, "does not divide by the proposal", all = FALSE)
  expect_false(any(grepl("Passed", lab$lines)))
})

test_that("the second lab has a live graph, and tells a right sampler from a wrong one", {
  solve <- function(sampler) {
    knit_template(
      "lab-proposal", proposals = "-log(runif(n)) / rate", rate = "2 / 3", constant = "1.26",
      sampler = sampler
    )
  }
  lab <- solve(exponential_loop)
  expect_true(lab$variables$check$passed)
  expect_false(solve(sub(" * g(y)", "", exponential_loop, fixed = TRUE))$variables$check$passed)
  skip_if_not_installed("htmlwidgets")
  expect_match(lab$lines, "class=\"rejection_widget", all = FALSE)
})

test_that("the homework's target follows the seed, so that a classmate's sampler fails", {
  work <- knit_template(
    "homework", student = "20261234567", rate = "0.4", sampler = exponential_loop,
    constant = "1.01 * find_constant(f, function(x) dexp(x, rate), lower = 0)"
  )$variables
  expect_true(work$check$passed)
  expect_identical(body(work$make_target(20261234567)), body(work$f))
  expect_false(mark_samplers(work$my_sampler, work$make_target(20261234568), 0)$passed)
})
