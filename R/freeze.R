# Names whose meaning R's compiler relies on, so they are never copied.
syntax_names <- c(
  "{", "(", "<-", "<<-", "=", "if", "for", "while", "repeat", "break", "next", "return", "function",
  "switch", "+", "-", "*", "/", "^", "<", ">", "<=", ">=", "==", "!=", "!", "&", "|", "&&", "||",
  ":", "[", "[[", "$", "::", ":::", "~", "..."
)

# Functions that find something by a name given as a string.
name_seekers <- c(
  "get", "get0", "mget", "exists", "do.call", "match.fun", "sapply", "vapply", "lapply", "mapply",
  "apply", "outer", "eval", "Reduce", "Map", "integrate"
)

#' Copy a value so that it no longer depends on the workspace
#'
#' A function gets its own copy of each variable and function that it names, at any depth. It then
#' keeps its behaviour when they change, and works in another R process.
#' @param x Any object.
#' @param copies An environment of the environments copied so far, by address. Its attribute
#'   `leaky` is set if code that can be read could still reach the workspace.
#' @noRd
freeze <- function(x, copies = new.env(parent = emptyenv())) {
  switch(typeof(x),
    closure = freeze_closure(x, copies),
    environment = freeze_environment(x, copies),
    language = freeze_formula(x, copies),
    list = {
      if (is.data.frame(x) || length(x) == 0) return(x)
      parts <- unclass(x)
      nested <- vapply(parts, is.recursive, NA)
      if (!any(nested)) return(x)
      parts[nested] <- lapply(parts[nested], freeze, copies)
      oldClass(parts) <- oldClass(x)
      parts
    },
    x
  )
}

#' @inheritParams freeze
#' @noRd
freeze_closure <- function(x, copies) {
  home <- environment(x)
  if (isNamespace(home) || isS4(x) || inherits(x, "density_sampler")) return(x)
  code <- as.call(c(quote(`{`), formals(x), body(x)))
  environment(x) <- copy_variables(code, home, copies, names(formals(x)))
  x
}

#' @inheritParams freeze
#' @noRd
freeze_formula <- function(x, copies) {
  home <- attr(x, ".Environment", exact = TRUE)
  if (is.environment(home) && !isNamespace(home)) environment(x) <- copy_variables(x, home, copies)
  x
}

#' An environment with a copy of whatever some code would find in `home`
#' @param code A call.
#' @param home An environment.
#' @inheritParams freeze
#' @param own A character vector of names that the code binds itself.
#' @noRd
copy_variables <- function(code, home, copies, own = character()) {
  names <- all.names(code, unique = TRUE)
  seeks <- any(names %in% name_seekers)
  if (seeks) attr(copies, "leaky") <- TRUE
  # A name can stand for a variable and for a function, so the copy has a layer for each.
  address <- paste("home", rlang::obj_address(home))
  variables <- copies[[address]] %||% new.env(FALSE, new.env(FALSE, topenv(home)))
  copies[[address]] <- variables
  functions <- parent.env(variables)
  if ("..." %in% names && !"..." %in% own) parent.env(functions) <- home
  names <- c(names, if (seeks) names_in(code))
  while (length(names <- names[!names %in% c(syntax_names, own, names(variables))]) > 0) {
    further <- character()
    for (name in names) {
      value <- look_up(name, home, "any")
      if (length(value) == 0) next
      # The placeholder ends a recursion.
      variables[[name]] <- NULL
      variables[[name]] <- freeze(value[[1]], copies)
      if (is.function(value[[1]])) next
      further <- c(further, if (seeks) names_in(value[[1]]), workspace_methods_for(value[[1]]))
      value <- look_up(name, home, "function")
      if (length(value) > 0) functions[[name]] <- freeze(value[[1]], copies)
    }
    names <- unique(further)
  }
  variables
}

#' The names of the workspace's S3 methods for an object, which no code names
#' @param x Any object.
#' @noRd
workspace_methods_for <- function(x) {
  if (!is.object(x)) return(NULL)
  names <- names(globalenv())
  unlist(lapply(paste0(".", class(x)), function(suffix) names[endsWith(names, suffix)]))
}

#' A list of the value of a name, which is empty if the name has none
#' @param name,mode Strings.
#' @param home An environment.
#' @noRd
look_up <- function(name, home, mode) {
  # Only the frame of a function can hold an argument that is missing or fails when forced.
  fetch <- function() if (exists(name, home, mode = mode)) list(get(name, home, mode = mode))
  if (identical(home, globalenv())) fetch() else tryCatch(fetch(), error = function(error) NULL)
}

#' The names that a value could stand for: its strings, and the symbols in its code
#' @param x Any object.
#' @noRd
names_in <- function(x) {
  if (is.character(x)) return(if (length(x) <= 100) x[!is.na(x) & nchar(x, "bytes") %in% 1:255])
  if (is.symbol(x)) return(names_in(as.character(x)))
  if (is.call(x) || is.expression(x)) unlist(lapply(unclass(as.list(x)), names_in))
}

#' @inheritParams freeze
#' @noRd
freeze_environment <- function(x, copies) {
  if (nzchar(environmentName(x))) {
    attr(copies, "leaky") <- TRUE
    return(x)
  }
  address <- rlang::obj_address(x)
  if (!is.null(copies[[address]])) return(copies[[address]])
  copy <- new.env(parent = parent.env(x))
  copies[[address]] <- copy
  attributes(copy) <- attributes(x)
  for (name in setdiff(names(x), "...")) {
    value <- look_up(name, x, "any")
    if (length(value) > 0) assign(name, freeze(value[[1]], copies), copy)
  }
  copy
}
