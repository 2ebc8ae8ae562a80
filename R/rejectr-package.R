#' @keywords internal
#' @useDynLib rejectr, .registration = TRUE
#' @importFrom Rcpp sourceCpp
"_PACKAGE"
