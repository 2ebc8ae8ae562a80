# The questions that take_snapshot(), in src/r/snapshot.cpp, leaves to R.

#' A list of a variable's value, or `NULL` for an argument that is missing or fails when forced
#' @param name A symbol.
#' @param home An environment that binds it.
#' @noRd
try_value <- function(name, home) {
  tryCatch(list(get(as.character(name), home)), error = ignore_failure)
}

#' The names in an environment, or `NULL` for one such as the workspace, which is not copied
#' @param x An environment.
#' @noRd
names_to_copy <- function(x) {
  if (!nzchar(environmentName(x))) setdiff(ls(x, all.names = TRUE, sorted = FALSE), "...")
}

#' The names of the workspace's S3 methods, which dispatch finds though no code names them
#' @param x An object, for the methods of its classes, whose generic may be local to a function. Or
#'   `NULL`, for the methods of every generic that the workspace can see.
#' @noRd
workspace_methods <- function(x = NULL) {
  is_method <- function(name) {
    if (!is.null(x)) return(any(endsWith(name, paste0(".", class(x)))))
    isTRUE(on_trial(suppressWarnings(utils::isS3method(name, envir = globalenv()))))
  }
  Filter(is_method, grep("^[^.].*[.].", names(globalenv()), value = TRUE))
}

#' The names that a value could stand for: its strings, and the symbols in its code
#' @param x Any object.
#' @noRd
names_in <- function(x) {
  if (is.character(x)) return(if (length(x) <= 100) x[!is.na(x) & nchar(x, "bytes") %in% 1:255])
  if (is.symbol(x)) return(names_in(as.character(x)))
  if (is.call(x) || is.expression(x) || is.pairlist(x)) {
    unlist(lapply(unclass(as.list(x)), names_in))
  }
}
