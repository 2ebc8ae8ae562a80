# Runs a function in a fresh R process, where its assignments with `<<-` make real globals and its
# plan cannot disturb other tests.
in_fresh_r <- function(f, ...) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("callr")
  testthat::skip_if_not_installed("future")
  skip_if_not_installed_copy()
  environment(f) <- globalenv()
  callr::r(function(f, ...) {
    library(rejectr)
    on.exit(try(future::plan("sequential"), silent = TRUE))
    f(...)
  }, list(f, ...), timeout = 120)
}

# Another process would load an installed copy, not the sources that pkgload is serving.
skip_if_not_installed_copy <- function() {
  installed <- file.exists(file.path(getNamespaceInfo("rejectr", "path"), "Meta"))
  testthat::skip_if_not(installed, "rejectr is not running from an installed copy")
}
