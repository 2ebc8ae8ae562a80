# Names whose meaning R's compiler relies on, so they are never copied.
syntax_names <- c(
  "{", "(", "<-", "<<-", "=", "if", "for", "while", "repeat", "break", "next", "return", "function",
  "switch", "+", "-", "*", "/", "^", "<", ">", "<=", ">=", "==", "!=", "!", "&", "|", "&&", "||",
  ":", "[", "[[", "$", "::", ":::", "~", "..."
)

# Functions that find something by a name given as a string.
name_seekers <- c(
  "get", "get0", "mget", "exists", "do.call", "match.fun", "sapply", "vapply", "lapply", "mapply",
  "apply", "outer", "Reduce", "Map", "integrate"
)

#' Copy a value so that it no longer depends on the workspace
#'
#' A function gets its own copy of each variable and function that it names, at any depth. It then
#' keeps its behaviour when they change, and works in another R process.
#' @param x Any object.
#' @param copies An environment of the environments copied so far, by address.
#' @noRd
freeze <- function(x, copies = new.env(parent = emptyenv())) {
  switch(typeof(x),
    closure = freeze_closure(x, copies),
    environment = freeze_environment(x, copies),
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
  names <- all.names(code, unique = TRUE)
  outer_dots <- "..." %in% names && !"..." %in% names(formals(x))
  if (any(names %in% name_seekers)) names <- c(names, strings_in(code))
  names <- names[!names %in% c(syntax_names, names(formals(x)))]

  # A name can stand for a variable and for a function, so the copy has a layer for each.
  address <- paste("home", rlang::obj_address(home))
  variables <- copies[[address]] %||% new.env(parent = new.env(parent = topenv(home)))
  copies[[address]] <- variables
  functions <- parent.env(variables)
  if (outer_dots) parent.env(functions) <- home
  for (name in names[!names %in% names(variables)]) {
    value <- look_up(name, home, "any")
    if (length(value) == 0) next
    variables[[name]] <- NULL
    variables[[name]] <- freeze(value[[1]], copies)
    if (is.function(value[[1]])) next
    value <- look_up(name, home, "function")
    if (length(value) > 0) functions[[name]] <- freeze(value[[1]], copies)
  }
  environment(x) <- variables
  x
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

#' @param code A call, or a part of one.
#' @noRd
strings_in <- function(code) {
  if (is.character(code)) return(code[!is.na(code) & nzchar(code) & nchar(code) < 256])
  if (is.call(code)) unlist(lapply(as.list(code), strings_in))
}

#' @inheritParams freeze
#' @noRd
freeze_environment <- function(x, copies) {
  if (nzchar(environmentName(x))) return(x)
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
