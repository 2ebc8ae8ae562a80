#' A user's `rproposal`, and what is known of it
#' @param fn A function of `n`, or of no arguments.
#' @param arg A string, the argument that `fn` was given as.
#' @param target A function, the target, or `NULL`.
#' @param args A list of its further arguments.
#' @return A list of `fn` and `arg`, with `takes_n` and the fields of `read_sampler()`.
#' @noRd
new_sampler <- function(fn, arg = "rproposal", target = NULL, args = list()) {
  takes_n <- takes_count(fn)
  reading <- read_sampler(fn, takes_n)
  if (!takes_n && !is.null(target) && is.null(reading$formula) && hides_count(fn, target, args)) {
    takes_n <- TRUE
    reading <- read_sampler(fn, takes_n)
  }
  c(list(fn = fn, arg = arg, takes_n = takes_n), reading)
}

#' Whether a sampler's first argument is the number of draws
#' @param fn A function. One like `function(a = 0, b = 1)` has parameters but no count.
#' @noRd
takes_count <- function(fn) {
  parameters <- formals(fn)
  if (length(parameters) == 0) return(FALSE)
  if (is.symbol(parameters[[1]]) && !nzchar(parameters[[1]])) return(TRUE)
  name <- names(parameters)[1]
  tolower(name) %in% c("n", "nn", "nsim", "size") ||
    (length(parameters) == 1 && name %in% c("m", "k", "count"))
}

#' Whether a first argument with a default is the number of draws, as in `function(nsamp = 1000)`
#'
#' It is if it sets the length of the result, unless that result is one point of the target, as
#' with `function(d = 2) rnorm(d)`. The trial is made on copies, so that no counter moves.
#' @noRd
hides_count <- function(fn, target, args) {
  if (length(formals(fn)) == 0) return(FALSE)
  copies <- take_snapshot(list(fn = fn, target = target, args = args))$value
  isTRUE(with_stream(on_trial(suppressWarnings({
    y <- copies$fn()
    NROW(y) > 1 && NROW(copies$fn(NROW(y) + 1)) == NROW(y) + 1 && (
      NCOL(y) > 1 || is.null(try_numbers(on_one_point(copies$target, "auto", copies$args, y)(y), 1))
    )
  }))))
}

#' Draw proposals
#' @param sampler A `new_sampler()`.
#' @param count A number.
#' @param dimension A number, the coordinates that each must have, or `NULL` for any.
#' @return Points: a vector of `count` finite doubles, or a matrix of `count` rows.
#' @noRd
propose <- function(sampler, count, dimension = NULL) {
  rproposal <- sampler$fn
  y <- withCallingHandlers(
    if (sampler$takes_n) rproposal(count) else lapply(seq_len(count), function(i) rproposal()),
    error = function(error) abort_failed_sampler(sampler$arg, error)
  )
  if (!sampler$takes_n) {
    if (any(lengths(y) != length(y[[1]]))) abort_bad_proposals(sampler$arg, y, count)
    y <- if (length(y[[1]]) == 1) unlist(y) else do.call(rbind, lapply(y, unlist))
  }
  y <- as_proposals(y, count, sampler$arg)
  if (isTRUE(NCOL(y) != dimension)) abort_bad_proposals(sampler$arg, y, count) else y
}

#' What a sampler returned, as points
#' @param y Any object.
#' @param count A number, the draws asked for.
#' @param arg A string, the argument that the sampler was given as.
#' @noRd
as_proposals <- function(y, count, arg) {
  if (is.data.frame(y)) y <- as.matrix(y)
  if (is.logical(y) || is.integer(y) && !is.factor(y)) storage.mode(y) <- "double"
  # Samplers of vectors often drop the matrix when asked for one draw.
  if (count == 1 && is.numeric(y) && !is.matrix(y)) y <- t(y)
  fits <- all(is.numeric(y), NROW(y) == count, length(y) > 0, length(dim(y)) <= 2)
  if (!fits) abort_bad_proposals(arg, y, count)
  if (!is.finite(sum(y)) && !all(is.finite(y))) {
    bad <- y[!is.finite(y)][1]
    abort_rejectr("proposal", "{.arg {arg}} drew {bad}; its draws must be finite.", x = bad)
  }
  if (NCOL(y) == 1) as.numeric(y) else matrix(y, count, dimnames = list(NULL, colnames(y)))
}

#' Report an error inside a user's sampler
#' @param error A condition.
#' @noRd
abort_failed_sampler <- function(arg, error) {
  abort_rejectr("proposal", "{.arg {arg}} failed.", parent = error)
}

#' Report draws of the wrong type or number
#' @noRd
abort_bad_proposals <- function(arg, y, count) {
  shape <- "{describe(y)}"
  if (is.matrix(y) && is.numeric(y)) shape <- "a matrix of {nrow(y)} by {ncol(y)}"
  transposed <- is.matrix(y) && ncol(y) == count && nrow(y) != count
  abort_rejectr("proposal", c(
    paste0("{.arg {arg}} was asked for {count} draw{?s} and returned ", shape, "."),
    i = "It must return {.code n} numbers, or a matrix of {.code n} rows.",
    i = if (transposed) {
      "Each draw must be a row: transpose the matrix with {.fn t}."
    } else {
      "A sampler that makes one draw at a time should take no argument."
    }
  ))
}
