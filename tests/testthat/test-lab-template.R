skip_if_not_installed("knitr")

# Knits the lab with its two gaps filled, and returns the page's `lines` and its `variables`.
knit_lab <- function(constant = "NULL", loop = "NULL") {
  skeleton <- system.file("rmarkdown/templates/lab/skeleton/skeleton.Rmd", package = "rejectr")
  text <- sub("NULL # Put your number.*", constant, readLines(skeleton))
  text <- sub("NULL # Put your loop.*", loop, text)
  withr::local_dir(withr::local_tempdir())
  variables <- new.env(parent = globalenv())
  page <- knitr::knit(text = text, quiet = TRUE, envir = variables)
  list(lines = strsplit(page, "\n")[[1]], variables = variables)
}

right_loop <- "repeat {
  y <- proposal_sampler(1)
  if (runif(1) < target_density(y) / (constant * proposal_density(y))) return(y)
}"

test_that("the template knits as it is handed out, and gives no draw away", {
  lab <- knit_lab()
  expect_false(any(grepl("^## (Error|Warning)", lab$lines)))
  expect_null(lab$variables$first_draw)
})

test_that("a right loop passes, and gives the published draws", {
  lab <- knit_lab("2.5", right_loop)
  expect_false(any(grepl("^## (Error|Warning)", lab$lines)))
  for (draw in c("0.1224577", "0.3202172", "0.598208")) expect_match(lab$lines, draw, all = FALSE)
  expect_true(lab$variables$check$passed)
})

test_that("a loop that rejects the wrong proposals fails", {
  expect_false(knit_lab("2.5", sub("<", ">", sub("<-", "=", right_loop)))$variables$check$passed)
})
