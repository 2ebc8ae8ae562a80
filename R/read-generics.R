# Packages such as Matrix and posterior mask functions of base R with generics. A call of one stands
# for a call of the method that R would choose, both in the reader and in sealed code.

#' What a generic dispatches on
#' @param f A function.
#' @return A list of its `name` and its `signature`, the names of some formals. `NULL` if `f` does
#'   more than dispatch, or is one of R's own that are known to be pure.
#' @noRd
describe_generic <- function(f) {
  code <- body(f)
  if (rlang::is_call(code, "{", n = 1)) code <- code[[2]]
  if (!rlang::is_call(code, if (isS4(f)) "standardGeneric" else "UseMethod")) return(NULL)
  name <- if (length(code) > 1) code[[2]]
  if (!rlang::is_string(name) || length(formals(f)) == 0 || is_pure(f, name)) return(NULL)
  first <- names(formals(f))[1]
  if (!isS4(f)) {
    on_first <- length(code) == 2 || identical(code[[3]], as.name(first))
    return(if (on_first) list(name = name, signature = first))
  }
  if (!inherits(f, "standardGeneric")) return(NULL)
  # R does not evaluate the arguments that no method mentions.
  list(name = name, signature = utils::head(f@signature, environment(f)$.SigLength))
}

#' The method that a generic would run, or `NULL` if there is none or it is not certain
#' @param f A function that has a `describe_generic()`.
#' @param examples A list with an element for each argument that `f` dispatches on: a list of
#'   objects, one of which has its class, or `NULL` if it is missing.
#' @param env The environment in which `f` is called.
#' @noRd
chosen_method <- function(f, examples, env) {
  if (length(examples) == 0) return(NULL)
  generic <- describe_generic(f)
  methods <- if (isS4(f)) {
    s4_methods(f, generic$signature, examples)
  } else {
    unlist(lapply(examples[[1]], s3_methods, generic$name, environment(f), env), recursive = FALSE)
  }
  if (length(methods) > 0 && all(vapply(methods, identical, NA, methods[[1]]))) methods[[1]]
}

#' The S4 method for each combination of classes
#' @param signature A character vector.
#' @noRd
s4_methods <- function(f, signature, examples) {
  classes <- lapply(examples, function(objects) {
    own <- lapply(objects, function(x) if (is.object(x)) class(x) else class(x)[1])
    unique(unlist(own)) %||% "missing"
  })
  if (identical(signature, "...")) classes <- list(unique(unlist(classes)))
  combinations <- as.matrix(expand.grid(classes, stringsAsFactors = FALSE))
  lapply(seq_len(nrow(combinations)), function(i) {
    # A tie between methods is settled as it is in a call, and announced there.
    method <- suppressMessages(methods::selectMethod(f, unname(combinations[i, ]), optional = TRUE))
    if (isS4(method)) method@.Data else method
  })
}

#' The visible and the registered S3 method for an object. Versions of R differ on which wins.
#' @param x Any object.
#' @param generic A string.
#' @param home The environment of the generic.
#' @noRd
s3_methods <- function(x, generic, home, env) {
  registry <- topenv(home)$.__S3MethodsTable__. %||% emptyenv()
  for (name in paste0(generic, ".", c(.class2(x), "default"))) {
    visible <- find_binding(name, env, TRUE, optional = TRUE)
    found <- c(visible, get0(name, registry, inherits = FALSE))
    if (length(found) > 0) return(found)
  }
  list(NULL)
}

#' Some objects, and a copy of the first with each class that the reader may have dropped
#' @param objects A list.
#' @noRd
with_plain_classes <- function(objects) {
  classes <- setdiff(plain_classes, c("matrix", "array"))
  c(objects, lapply(classes, function(class) `oldClass<-`(objects[[1]], class)))
}

#' A stand-in for a generic, which calls a sealed copy of the method
#' @noRd
sealed_generic <- function(f, env) {
  generic <- describe_generic(f)
  matched <- as.function(c(formals(f), quote(environment())), baseenv())
  copy <- function(...) {
    frame <- matched(...)
    examples <- lapply(generic$signature, function(name) {
      if (name == "...") return(eval(if (isS4(f)) quote(list(...)) else quote(list(..1)), frame))
      if (!eval(call("missing", as.name(name)), frame)) list(frame[[name]])
    })
    method <- chosen_method(f, examples, env)
    stopifnot(is.function(method))
    # The method must not find this frame, which is not sealed, as its caller's.
    forward <- as.call(list(sealed(method, env, generic$name), quote(...)))
    as.function(c(formals(function(...) NULL), forward), parent.frame())(...)
  }
  structure(copy, unsealed = f)
}
