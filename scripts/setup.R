# Usage: setup.R missing GROUP | install GROUP | current LIBRARY

#' The least version of each package in some fields of DESCRIPTION, by name
#' @param fields A character vector.
declared <- function(fields) {
  entries <- trimws(unlist(strsplit(read.dcf("DESCRIPTION", fields), ",")))
  versions <- ifelse(grepl(">=", entries), gsub(".*>= *|\\)", "", entries), "0.0")
  stats::setNames(versions, sub("[ (].*", "", entries))
}

#' @param ... Strings, the names of packages.
any_version <- function(...) stats::setNames(rep("0.0", ...length()), c(...))

#' The packages of a group that are absent or too old
#' @param group A string.
missing_packages <- function(group) {
  wanted <- c(declared(c("Imports", "LinkingTo")), switch(group,
    vignettes = declared("Suggests")[c("knitr", "rmarkdown", "htmlwidgets")],
    test = declared("Suggests"),
    lint = any_version("lintr"),
    docs = any_version("roxygen2", "pkgbuild", "pkgdown"),
    release = any_version("remotes", "devtools"),
    # Debian's dqrng is older than CRAN's, and so not the peer that users would meet.
    bench = c(dqrng = "0.4.1", any_version(
      "bench", "AcceptReject", "SimDesign", "stors", "Runuran", "Tinflex", "armspp", "ars",
      "LearnBayes", "truncnorm", "MCMCpack", "coda"
    ))
  ))
  present <- mapply(function(name, least) {
    nzchar(system.file(package = name)) && utils::packageVersion(name) >= least
  }, names(wanted), wanted)
  unique(names(wanted)[!present])
}

#' @param packages A character vector.
#' @param library A string, a folder.
install <- function(packages, library) {
  dir.create(library, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(library, .libPaths()))
  if (identical(getOption("repos")[["CRAN"]], "@CRAN@")) utils::chooseCRANmirror(ind = 1)
  if (length(packages) > 0) utils::install.packages(packages, library, Ncpus = 2)
}

arguments <- commandArgs(trailingOnly = TRUE)
if (arguments[1] == "missing") {
  # R ignores the user's library until it exists, and installing the package needs one.
  if (file.access(.libPaths()[1], 2) != 0) {
    dir.create(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1], FALSE, TRUE)
  }
  cat(missing_packages(arguments[2]))
} else if (arguments[1] == "install") {
  install(missing_packages(arguments[2]), .libPaths()[1])
  failed <- missing_packages(arguments[2])
  # Tests skip a suggested package that needs a system library which is not here.
  needed <- setdiff(failed, setdiff(names(declared("Suggests")), c("testthat", "withr")))
  if (length(needed) > 0) stop("Could not install ", toString(needed))
  if (length(failed) > 0) message("Could not install ", toString(failed))
} else {
  # The rest of the tidyverse must keep step with the vctrs that current ggplot2 brings.
  current <- c("ggplot2", "dplyr", "tibble")
  install(current[!dir.exists(file.path(arguments[2], current))], arguments[2])
  stopifnot(utils::packageVersion("ggplot2", arguments[2]) >= "4.0.0")
}
