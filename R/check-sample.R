#' Check that draws come from a target
#'
#' Tests whether `x` looks like independent draws from `target`, however they were made. Use it on
#' your own rejection loop, or to mark someone else's. Right draws fail at most 1 time in 100.
#'
#' There are three checks:
#'
#' * **Support.** Every draw must be a value that the target can take.
#' * **Fit.** The draws must follow the target as a whole (by the Anderson-Darling test), in
#'   intervals of every size, in the far tails, and where the density is highest and lowest.
#' * **Independence.** In the order given, they must not repeat, drift, correlate at any lag, or be
#'   spread more evenly than chance would spread them.
#'
#' Random vectors are compared with the draws of a [density_sampler()], in each coordinate and in
#' the density at each draw.
#'
#' A failure says where there are too many draws or too few. It also names a usual mistake if the
#' draws have its pattern. That is a hint, since other mistakes can leave the same pattern.
#' Under a proposal that is far from flat, a small `M` may leave too few draws away from the peak.
#'
#' A pass is not a proof. For the target `f` below, which needs `M = 2.11`, 1,000 draws nearly
#' always show up `M = 1.3`, but `M = 1.9` takes about 20,000. [check_envelope()] settles `M` with
#' no draws at all.
#'
#' The same draws always get the same verdict, and your random numbers are left alone.
#'
#' @section Marking:
#' In testthat:
#'
#' ```r
#' check <- check_sample(draws, f, 0, 1)
#' expect(check$passed, check$message)
#' ```
#'
#' In gradethis:
#'
#' ```r
#' grade_this({
#'   check <- check_sample(.result, f, 0, 1)
#'   if (check$passed) pass() else fail("{check$message}")
#' })
#' ```
#'
#' In a class of 100, one right answer may fail by chance. To make that rarer, ask for more draws
#' and require only `check$p_value > 1e-5`.
#'
#' @inheritParams density_sampler
#' @param x A numeric vector of at least 10 draws, in the order drawn. For random vectors, a matrix
#'   or data frame with a row for each draw.
#' @param target A function or its name: the density, which need not be normalised. Or a
#'   [density_sampler()], which brings its own limits and options and makes repeated checks faster.
#' @param lower,upper Numbers that truncate the target: one, or one for each coordinate.
#'
#' @return A list of class `sample_check`, which [plot.sample_check()] draws:
#'
#'   * `passed`, a flag: whether `p_value` is above 0.01;
#'   * `p_value`, a number: Bonferroni's bound on the chance that right draws look as bad;
#'   * `p_values`, a numeric vector: that bound for `support`, `fit` and `independence`, each
#'     adjusted for all three, or `NA` where impossible or repeated values left it untested;
#'   * `regions`, a data frame with a row for each interval that has too many draws or too few:
#'     the `variable`, the ends `from` and `to`, and the counts `observed` and `expected`;
#'   * `mistakes`, a character vector of any of `"small_M"`, `"rejected_kept"`, `"repeats"`,
#'     `"rounded"` and `"sorted"`;
#'   * `message`, a string: the verdict and its reasons.
#' @export
#' @examples
#' f <- function(x) 20 * x * (1 - x)^3
#' y <- runif(5000)
#' u <- runif(5000)
#' check_sample(y[u < f(y) / 2.5], f, 0, 1)
#'
#' # The target rises to 2.11, so this constant is too small.
#' check <- check_sample(y[u < f(y) / 1.3], f, 0, 1)
#' check
#' plot(check)
#'
#' check_sample(rpois(500, 3), dpois, lower = 0, args = list(lambda = 3), discrete = TRUE)
check_sample <- function(x, target, lower = -Inf, upper = Inf, ..., log = FALSE, args = list(),
                         discrete = FALSE, modes = NULL, layout = c("auto", "point", "rows")) {
  check_no_dots(...)
  x <- check_sample_values(x)
  if (!missing(target) && inherits(target, "density_sampler")) {
    refuse_sampler_options(setdiff(names(match.call())[-1], c("x", "target")))
    sampler <- target
  } else {
    target <- as_function(target, "target", parent.frame())
    if (is.matrix(x)) {
      matched <- match_limits(lower, upper, target, check_args(args), x[1, ])
      lower <- matched$lower
      upper <- matched$upper
    }
    if (is.numeric(lower) && length(lower) == 1 && length(upper) == 1) {
      lower <- stats::setNames(rep(lower, NCOL(x)), colnames(x))
    }
    sampler <- density_sampler(
      target, lower, upper,
      log = log, args = args, discrete = discrete, modes = modes, layout = layout
    )
  }
  dimension <- length(check_sampler(sampler)$region$lower)
  if (dimension != NCOL(x)) {
    abort_rejectr(
      "argument", "{.arg x} has {NCOL(x)} column{?s}, but the target has {dimension} variable{?s}."
    )
  }
  check <- judge_draws(x, sampler)
  if (check$passed && NROW(x) < enough_draws) warn_few_draws(NROW(x), "Check 1,000 or more.")
  check
}

#' Refuse options for a target that is a sampler already
#' @param given A character vector, their names.
#' @noRd
refuse_sampler_options <- function(given) {
  if (length(given) == 0) return(invisible())
  abort_rejectr("argument", c(
    "{.arg {given[1]}} cannot be used when {.arg target} is a sampler.",
    i = "Give it to {.fn density_sampler} instead."
  ))
}

#' @param count A number of draws, below `enough_draws`.
#' @param advice A string of cli markup.
#' @noRd
warn_few_draws <- function(count, advice) {
  warn_rejectr("few_draws", c(
    "{count} draws are too few to judge: even a loop with no {.arg M} often passes.", i = advice
  ))
}

# Right draws fail at most this often.
false_alarm_rate <- 0.01
# Each test's share of that. They add up to less than 1, since some of the tests are approximate.
alarm_shares <- list(
  whole = 0.21, heights = 0.21, intervals = 0.15, extremes = 0.03,
  repeats = 0.05, drift = 0.06, lags = 0.12, evenness = 0.02
)
fewest_draws <- 10
# With fewer draws than this, the lab's loop passes more often than not even if it has no M.
enough_draws <- 200

#' Draws as a plain numeric vector, or a matrix with a row for each
#' @param x A numeric or logical vector or matrix, a data frame, or a list of draws.
#' @noRd
check_sample_values <- function(x) {
  if (missing(x)) abort_missing("x")
  if (inherits(x, "rejection_trace")) {
    abort_argument("x", "a numeric vector", x, "Pass the proposals that were accepted.")
  }
  if (is.data.frame(x)) x <- as.matrix(x)
  if (is.list(x) && !is.object(x) && length(setdiff(lengths(x), 0)) == 1) x <- do.call(rbind, x)
  if ((!is.numeric(x) && !is.logical(x)) || length(dim(x)) > 2) {
    hint <- if (is.function(x)) "The draws come first, and then the target."
    abort_argument("x", "a numeric vector or matrix", x, hint)
  }
  # replicate() puts each draw in a column.
  if (is.matrix(x) && nrow(x) < min(ncol(x), fewest_draws)) x <- t(x)
  if (NROW(x) < fewest_draws || length(x) == 0) {
    abort_rejectr("argument", "{.arg x} must hold at least {fewest_draws} draws.")
  }
  if (NCOL(x) == 1) return(as.double(x))
  matrix(as.double(x), nrow(x), dimnames = list(NULL, colnames(x)))
}

#' Run the checks, and word their verdict
#' @param x A numeric vector, or a matrix with a row for each draw.
#' @param sampler A `density_sampler`.
#' @param by_shape A flag: whether to name mistakes from where the draws lie.
#' @return A `sample_check`.
#' @noRd
judge_draws <- function(x, sampler, by_shape = TRUE) {
  # No sample could show an error of the size that is warned of.
  suppressWarnings(run_checks(x, sampler, by_shape), classes = "rejectr_accuracy_warning")
}

#' @inherit judge_draws params return
#' @noRd
run_checks <- function(x, sampler, by_shape) {
  draws <- place_draws(x, sampler)
  enough <- length(draws$v) >= fewest_draws
  independence <- if (enough) test_independence(draws)
  repeats <- isTRUE(independence$repeats)
  # Repeats make every count vary more, which would pass for a poor fit.
  fit <- if (enough && !repeats) test_fit(draws)
  p_values <- pmin(c(
    support = if (all(is.na(draws$faults))) 1 else 0,
    fit = fit$p_value %||% NA, independence = independence$p_value %||% NA
  ), 1)
  failed <- !is.na(p_values) & p_values <= false_alarm_rate
  regions <- if (failed[["fit"]]) misfit_regions(fit, draws) else no_regions
  mistakes <- find_mistakes(x, draws, sampler, repeats, failed, by_shape)
  findings <- c(
    if (failed[["support"]]) support_findings(x, draws$faults),
    if (failed[["fit"]]) region_findings(regions, draws),
    if (failed[["independence"]]) independence$finding,
    unname(mistakes)
  )
  structure(
    list(
      passed = !any(failed), p_value = min(p_values, na.rm = TRUE), p_values = p_values,
      regions = regions, mistakes = as.character(names(mistakes)),
      message = paste(c(verdict_of(!any(failed), NROW(x)), findings), collapse = "\n")
    ),
    class = "sample_check",
    plot_data = list(
      x = x, margins = draws$margins, discrete = draws$discrete,
      dependence = if (failed[["independence"]]) independence[c("margin", "lag")]
    )
  )
}

#' @param passed A flag.
#' @param count A number of draws.
#' @noRd
verdict_of <- function(passed, count) {
  paste0(
    if (passed) "Passed: these " else "Failed: these ", format_count(count), " draws ",
    if (!passed) "do not ", "look like a random sample from the target.",
    if (passed && count < 500) " So few can show only a large mistake."
  )
}

#' @export
format.sample_check <- function(x, ...) {
  lines <- strsplit(x$message, "\n", fixed = TRUE)[[1]]
  outcome <- ifelse(x$p_values > false_alarm_rate, "ok", "FAILED")
  outcome[is.na(outcome)] <- "not tested"
  c(
    strwrap(lines[1]),
    paste0("  ", format(c("Support:", "Fit:", "Independence:")), " ", outcome),
    unlist(lapply(lines[-1], strwrap, initial = "* ", prefix = "  "))
  )
}

#' @export
print.sample_check <- function(x, ...) {
  cat(format(x), sep = "\n")
  invisible(x)
}
