#' Multivariate t and normal proposals
#'
#' A proposal object holds a density and its sampler together. Pass it as `proposal`, and leave out
#' `rproposal`. Its density is normalised, so the report's normalising constant is the target's own.
#'
#' Prefer the t. A normal proposal has a finite `M` only if the target's tails are no heavier than
#' its own in every direction.
#'
#' @param mean A numeric vector, the centre. Its names become the column names of the draws.
#' @param sigma A symmetric, positive definite matrix: the normal's covariance, or the t's scale
#'   matrix. A number or a vector gives its diagonal, so in one dimension it is a variance.
#' @param df A positive number, the degrees of freedom. Fewer give heavier tails.
#' @return A list of class `rejectr_proposal`, with `mean`, `sigma`, `df` (`Inf` for the normal) and
#'   `root`, the Cholesky factor of `sigma`.
#' @seealso [laplace_proposal()], which chooses `mean` and `sigma` for you.
#' @export
#' @examples
#' proposal <- t_proposal(c(a = 0, b = 0), matrix(c(1, 0.5, 0.5, 1), 2), df = 5)
#' proposal
#' rejection_sample(function(x) exp(-sum(x^4)), proposal, n = 1000)
#'
#' find_constant(function(x) exp(-sum(x^4)), normal_proposal(c(0, 0), 0.5))
t_proposal <- function(mean, sigma, df) {
  if (missing(df)) abort_missing("df")
  new_proposal(mean, sigma, check_df(df))
}

#' @rdname t_proposal
#' @export
normal_proposal <- function(mean, sigma) new_proposal(mean, sigma, Inf)

new_proposal <- function(mean, sigma, df) {
  mean <- check_point(mean, "mean")
  if (missing(sigma)) abort_missing("sigma")
  labels <- names(mean) %||% colnames(sigma)
  sigma <- check_sigma(sigma, length(mean))
  root <- cholesky_root(sigma)
  if (is.null(root)) {
    values <- signif(range(eigen(sigma, symmetric = TRUE, only.values = TRUE)$values), 3)
    abort_rejectr("argument", c(
      "{.arg sigma} must be positive definite.",
      x = paste0("Its eigenvalues run from ", values[1], " to ", values[2], "."),
      i = "Each variance must be positive, and no coordinate may be determined by the others."
    ))
  }
  names(mean) <- labels
  if (!is.null(labels)) dimnames(sigma) <- list(labels, labels)
  structure(list(mean = mean, sigma = sigma, df = df, root = root), class = "rejectr_proposal")
}

check_df <- function(df) {
  if (!is_number(df) || df <= 0) abort_argument("df", "a positive number", df)
  as.numeric(df)
}

#' One point, as a double vector with its names
#' @param x A numeric vector, or a list, data frame or matrix that holds one.
#' @param arg A string, the argument's name.
#' @noRd
check_point <- function(x, arg) {
  if (missing(x)) abort_missing(arg)
  point <- drop(if (is.list(x)) unlist(x) else x)
  if (!is.numeric(point) || length(point) == 0 || is.matrix(point) || !all(is.finite(point))) {
    abort_argument(arg, "a vector of finite numbers", x)
  }
  check_limit(length(point), "dimensions", "The dimension")
  stats::setNames(as.numeric(point), names(point))
}

#' `sigma` as a symmetric matrix
#' @param dimension A number.
#' @noRd
check_sigma <- function(sigma, dimension) {
  if (is.data.frame(sigma) || isS4(sigma)) sigma <- as.matrix(sigma)
  fits <- if (is.matrix(sigma)) dim(sigma) == dimension else length(sigma) %in% c(1, dimension)
  if (!is.numeric(sigma) || !all(fits) || !all(is.finite(sigma))) {
    wanted <- sprintf("a %d by %1$d matrix of finite numbers, or its diagonal", dimension)
    abort_argument("sigma", wanted, sigma)
  }
  if (!is.matrix(sigma)) return(diag(as.numeric(sigma), dimension))
  # The inverse of a symmetric matrix is symmetric only up to rounding.
  if (any(abs(sigma - t(sigma)) > 1e-6 * tcrossprod(sqrt(abs(diag(sigma)))))) {
    abort_rejectr("argument", c(
      "{.arg sigma} must be symmetric.",
      i = "Give the covariance matrix itself, not its Cholesky factor."
    ))
  }
  matrix(sigma / 2 + t(sigma) / 2, dimension)
}

#' @export
print.rejectr_proposal <- function(x, ...) {
  family <- if (is.finite(x$df)) paste("t with df =", format(x$df)) else "normal"
  dimension <- length(x$mean)
  cat("<rejectr_proposal> ", family, if (dimension > 1) paste(" in", dimension, "dimensions"),
      "\nmean:\n", sep = "")
  print(x$mean, ...)
  cat("sigma:\n")
  print(x$sigma, ...)
  invisible(x)
}

#' The density and the sampler of a proposal object
#' @param proposal A `rejectr_proposal`.
#' @param log A flag: whether the density is to return logarithms.
#' @return A list of the functions `density` and `draw`, and their `layout`.
#' @noRd
proposal_functions <- function(proposal, log) {
  # The object is a list, and may have been edited.
  proposal <- t_proposal(proposal$mean, proposal$sigma, proposal$df)
  if (length(proposal$mean) == 1) {
    return(scalar_proposal(proposal$mean[[1]], proposal$root[[1]], proposal$df, log))
  }
  if (!log && abs(log_proposal(proposal, t(proposal$mean)) - length(proposal$mean) / 2) > 600) {
    abort_rejectr("density", c(
      "The density of {.arg proposal} overflows or underflows.",
      i = "Return the log density from {.arg target}, and set {.code log = TRUE}."
    ))
  }
  list(
    density = function(x) user_scale(log_proposal(proposal, x), log),
    draw = function(n) draw_proposal(proposal, n),
    layout = "rows"
  )
}

#' A proposal in one dimension, written so that it can be read and the pair proved
#' @param centre,scale,df Numbers.
#' @noRd
scalar_proposal <- function(centre, scale, df, log) {
  force(centre)
  force(scale)
  if (df == Inf) {
    return(list(
      density = function(x) stats::dnorm(x, centre, scale, log = log),
      draw = function(n) stats::rnorm(n, centre, scale)
    ))
  }
  log_scale <- log(scale)
  list(
    density = if (log) {
      function(x) stats::dt((x - centre) / scale, df, log = TRUE) - log_scale
    } else {
      function(x) stats::dt((x - centre) / scale, df) / scale
    },
    draw = function(n) centre + scale * stats::rt(n, df)
  )
}

#' The log density of a proposal object
#' @param x A numeric matrix with a row for each point.
#' @noRd
log_proposal <- function(proposal, x) log_t_rows(x, proposal$mean, proposal$root, proposal$df)

#' A matrix of draws from a proposal object
#' @param count A number.
#' @noRd
draw_proposal <- function(proposal, count) {
  y <- draw_t_rows(count, proposal$mean, proposal$root, proposal$df)
  colnames(y) <- names(proposal$mean)
  y
}
