#' @keywords internal
#' @useDynLib rejectr, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom rlang %||% new_weakref
"_PACKAGE"
