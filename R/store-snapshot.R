# The questions that take_snapshot(), in src/r/snapshot.cpp, leaves to R.
#
# Each of a snapshot's `sources` is a list: a `name` that code in the environment `home` may read,
# whether it was `found`, its `value`, and the environment that holds its `copy`.

#' Whether a snapshot would behave otherwise if a name had another value
#' @param source One of its `sources`.
#' @param value Any object.
#' @param behaviour A function of no arguments that examines the snapshot.
#' @noRd
depends_on <- function(source, value, behaviour) {
  before <- behaviour()
  kept <- mget(intersect(source$name, names(source$copy)), source$copy)
  on.exit({
    rm(list = source$name, envir = source$copy)
    list2env(kept, source$copy)
  })
  assign(source$name, value, source$copy)
  !identical(behaviour(), before)
}

#' The code of a target, and of each function of the user's that it reaches
#' @param target A `new_target()`.
#' @return A list of the `bodies`, and the `values` of the variables and arguments that they name.
#' @noRd
user_code <- function(target) {
  sources <- take_snapshot(list(target$fn, target$args))$sources
  values <- stats::setNames(lapply(sources, `[[`, "value"), vapply(sources, `[[`, "", "name"))
  values <- c(target$args, values)
  list(bodies = lapply(Filter(is_users_function, c(target$fn, values)), body), values = values)
}

#' @param x Any object.
#' @noRd
is_users_function <- function(x) typeof(x) == "closure" && !isNamespace(environment(x))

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
