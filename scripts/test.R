# Runs the tests against the installed package, and ends with a count of them.
Sys.setenv(NOT_CRAN = "true")
filter <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(filter) > 0) filter,
  package = "rejectr", load_package = "installed", reporter = "check", stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- results$skipped & !failed
if (any(skipped)) cat(sprintf("%d skipped\n", sum(skipped)))
cat(sprintf("%d passed, %d failed\n", sum(!failed & !skipped), sum(failed)))
quit(status = any(failed) || nrow(results) == 0)
