#' Refuse a target whose `prod()` or `cumprod()` loses its value on the way, at a point with mass
#'
#' R's running product leaves its range past 1e4932, or past 1e308 on a platform with no long
#' doubles. The formula's does not, so R's values are then no reason to give up the formula.
#' @param target A `new_target()`.
#' @param x One point, at which R and the formula disagree.
#' @noRd
refuse_lost_product <- function(target, x) {
  lost <- NULL
  watch_calls(target, x, c("prod", "cumprod"), function(call, caller, arguments, value) {
    logs <- log(abs(unlist(arguments[rlang::names2(arguments) != "na.rm"])))
    exact <- if (length(value) > 1) cumsum(logs) else sum(logs)
    # Only a result that doubles can hold has been lost.
    wrong <- abs(exact) < -log_underflow & !(abs(log(abs(value)) - exact) < 1e-6) %in% TRUE
    if (any(wrong, na.rm = TRUE)) lost <<- quote_code(call)
  })
  if (is.null(lost)) return(invisible())
  abort_rejectr("density", c(
    "{.arg {target$arg}} overflows or underflows near {format_point(x)}.",
    x = "The running product in {lost} leaves the range of R's numbers.",
    i = "Return the log density, with a sum of logs for the product, and set {.code log = TRUE}."
  ), x = x)
}
