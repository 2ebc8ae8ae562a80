#' Check that draws come from a target
#'
#' Have you written a sampler? Give `check_sample()` its draws and the density that you wanted. It
#' says whether they look like a random sample from that density, and if not, what is wrong. Give it
#' 1,000 draws or more, in the order in which you drew them.
#'
#' It asks three questions.
#'
#' * **Support.** Is every draw a value that the target can take?
#' * **Fit.** Does each stretch of the axis get its share of the draws? For random vectors, do the
#'   coordinates also vary together as the target's do?
#' * **Independence.** Is each draw unrelated to those before it?
#'
#' **If the draws fail,** it says where there are too many or too few, and `plot()` shows it. It
#' also names a usual mistake if the draws have its pattern. Take that as a hint, since two mistakes
#' can look alike. Right draws fail at most 1 time in 100, so if you find no mistake, try new draws.
#'
#' **A pass is not a proof.** A small mistake shows only in many draws. The target `f` below needs
#' `M = 2.11`: 1,000 draws nearly always show up `M = 1.3`, but `M = 1.9` takes about 20,000. A pass
#' on fewer than 100 draws means so little that it gives a warning, of class
#' `rejectr_few_draws_warning`. [check_envelope()] settles `M` with no draws at all.
#'
#' @seealso [mark_samplers()] runs the sampler itself, so it can name more mistakes. Use it to mark
#'   a class, or in testthat or gradethis. [rejectr_details] describes the tests.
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
#'   * `p_value`, a number: right draws look this bad with at most this chance;
#'   * `p_values`, a numeric vector: the same for `support`, `fit` and `independence`, or `NA` where
#'     impossible or repeated values left one untested;
#'   * `regions`, a data frame with a row for each interval that has too many draws or too few:
#'     the `variable`, the ends `from` and `to`, and the counts `observed` and `expected`;
#'   * `mistakes`, a character vector of any of `"small_M"`, `"rejected_kept"`, `"u_returned"`,
#'     `"f_returned"`, `"repeats"`, `"rounded"` and `"sorted"`;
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
  whole = 0.21, heights = 0.21, intervals = 0.15, extremes = 0.03, joint = 0.1,
  repeats = 0.05, drift = 0.06, lags = 0.12, evenness = 0.02
)
fewest_draws <- 10
# With fewer draws than this, the lab's loop passes more often than not even if it has no M.
enough_draws <- 100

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
  misplaced <- isTRUE(fit$misplaced)
  misjoined <- isTRUE(fit$misjoined)
  regions <- if (misplaced) misfit_regions(fit, draws) else no_regions
  mistakes <- find_mistakes(x, draws, sampler, repeats, replace(failed, "fit", misplaced), by_shape)
  findings <- c(
    if (failed[["support"]]) support_findings(x, draws$faults),
    if (misjoined) draws$joint$finding,
    if (misplaced) region_findings(regions, draws),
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
      dependence = if (failed[["independence"]]) independence[c("margin", "lag")],
      rivals = draws$rivals, axes = draws$joint$axes, misjoined = misjoined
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
