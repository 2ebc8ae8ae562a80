#' Check that an envelope lies above its target
#'
#' Tests whether `target(x) <= M * proposal(x)` everywhere. An envelope that fails is an answer, not
#' an error.
#'
#' @inheritParams find_constant
#' @param M A number, the constant to check.
#' @return A list of class `envelope_check`:
#'
#'   * `valid`, a flag;
#'   * `worst_x`, the point where `target / proposal` is greatest;
#'   * `smallest_M`, a number, which is `Inf` if no finite `M` exists;
#'   * `guarantee`, as in [guarantee()], and the `reason` if it is not `"proved"`;
#'   * `left_out`, as in [rejection_sample()].
#' @export
#' @examples
#' check_envelope(function(x) dbeta(x, 2.7, 6.3), dunif, M = 2.67)
#' check_envelope(function(x) dbeta(x, 2.6, 6.3), dunif, M = 2.67)
#' check_envelope(dcauchy, dnorm, M = 100)$valid
check_envelope <- function(target, proposal, M, ..., lower = -Inf, upper = Inf, log = FALSE,
                           args = list(), discrete = FALSE, modes = NULL,
                           layout = c("auto", "point", "rows")) {
  check_no_dots(...)
  log_constant <- check_constant(M, check_flag(log, "log")) %||% abort_missing("M")
  pair <- new_pair(
    target, proposal, NULL, lower, upper, log, args, discrete, modes, layout, parent.frame()
  )
  bound <- bound_pair(pair)
  warn_if_cut(bound)
  structure(
    list(
      valid = shortfall(log_constant, bound) == 0, worst_x = bound$x,
      smallest_M = user_scale(bound$log_safe, pair$log), guarantee = bound$guarantee,
      reason = bound$reason, left_out = bound$left_out
    ),
    class = "envelope_check"
  )
}

#' @export
print.envelope_check <- function(x, ...) {
  cat_fields(
    paste("<envelope_check>", if (x$valid) "valid" else "not valid"),
    c("Smallest valid M", if (x$smallest_M < Inf) format(x$smallest_M, digits = 7) else "none"),
    c("Worst point", format_point(x$worst_x)),
    if (!is.null(x$left_out)) c("Left out", format_left_out(x$left_out)),
    if (x$valid) {
      c("Guarantee", format_guarantee(x$guarantee, x$reason))
    } else if (x$guarantee != "proved") {
      c("Found by", format_guarantee("a search", x$reason))
    }
  )
  invisible(x)
}
