#' A plan with everything that it needs in another R process
#' @param plan A plan.
#' @return A list of a snapshot of the `plan`, the `version` of rejectr, the S3 `methods` in the
#'   workspace, and the `packages` that hold methods for the objects that travel.
#' @noRd
worker_payload <- function(plan) {
  roles <- intersect(c("target", "proposal"), names(plan))
  snapshot <- take_snapshot(list(
    densities = lapply(plan[roles], function(target) mget(c("fn", "args"), target)),
    sampler = plan$sampler$fn, keep = plan$keep, methods = mget(workspace_methods(), globalenv())
  ))
  for (role in roles) {
    copy <- snapshot$value$densities[[role]]
    plan[[role]] <- use_function(rlang::env_clone(plan[[role]]), copy$fn, copy$args)
  }
  if (!is.null(plan$sampler)) plan$sampler$fn <- snapshot$value$sampler
  plan$keep <- snapshot$value$keep
  travelling <- c(plan$target$args, lapply(snapshot$environments, as.list.environment))
  list(
    plan = plan, version = own_version(), methods = snapshot$value$methods,
    packages = packages_with_methods(classes_in(travelling))
  )
}

#' The version of rejectr that is loaded, as a string
#' @noRd
own_version <- function() unname(getNamespaceVersion(topenv()))

#' The classes of an object and of those in it, with S4 classes named by their packages
#' @param x Any object.
#' @param depth A number of levels of lists to enter.
#' @noRd
classes_in <- function(x, depth = 6) {
  inner <- if (typeof(x) == "list" && depth > 0) {
    parts <- Filter(function(part) is.object(part) || is.list(part), unclass(x))
    lapply(parts, classes_in, depth - 1)
  }
  unique(c(oldClass(x), attr(oldClass(x), "package"), unlist(inner, use.names = FALSE)))
}

#' The loaded packages that define these classes or register methods for them
#' @param classes A `classes_in()`.
#' @noRd
packages_with_methods <- function(classes) {
  served <- function(package) as.character(getNamespaceInfo(package, "S3methods")[, 2])
  # Many packages add methods for the common classes, which work without them.
  classes <- setdiff(classes, c("data.frame", "factor", "table", "Date", served("stats")))
  if (length(classes) == 0) return(character())
  Filter(
    function(package) package %in% classes || any(served(package) %in% classes),
    setdiff(loadedNamespaces(), "base")
  )
}
