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
#' A failure says where there are too many draws or too few. It also names a usual mistake if the
#' draws have its pattern. That is a hint, since other mistakes can leave the same pattern.
#'
#' A pass is not a proof. With the first example's target, 1,000 draws show `M = 1.3` nearly always,
#' but `M = 1.9` needs about 20,000. [check_envelope()] settles `M` with no draws at all.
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
#' @param x A numeric vector of at least 10 draws of one variable, in the order drawn.
#' @param target A function or its name: the density, which need not be normalised. Or a
#'   [density_sampler()], which brings its own limits and options and makes repeated checks faster.
#' @param lower,upper Numbers that truncate the target.
#'
#' @return A list of class `sample_check`, which [plot.sample_check()] draws:
#'
#'   * `passed`, a flag: whether `p_value` is above 0.01;
#'   * `p_value`, a number: Bonferroni's bound on the chance that right draws look as bad;
#'   * `p_values`, a numeric vector: that bound for `support`, `fit` and `independence`, each
#'     adjusted for all three;
#'   * `regions`, a data frame with a row for each interval that has too many draws or too few:
#'     `from`, `to`, and the counts `observed` and `expected`;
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
                         discrete = FALSE, modes = NULL) {
  check_no_dots(...)
  x <- check_sample_values(x)
  if (!missing(target) && inherits(target, "density_sampler")) {
    given <- setdiff(names(match.call())[-1], c("x", "target"))
    if (length(given) > 0) {
      abort_rejectr("argument", c(
        "{.arg {given[1]}} cannot be used when {.arg target} is a sampler.",
        i = "Give it to {.fn density_sampler} instead."
      ))
    }
    sampler <- target
  } else {
    target <- as_function(target, "target", parent.frame())
    sampler <- density_sampler(
      target, lower, upper,
      log = log, args = args, discrete = discrete, modes = modes
    )
  }
  if (length(sampler_state(sampler)$region$lower) > 1) abort_vector_draws()
  # No sample could show an error of the size that is warned of.
  suppressWarnings(judge_draws(x, sampler), classes = "rejectr_accuracy_warning")
}

# Right draws fail at most this often.
false_alarm_rate <- 0.01
fewest_draws <- 10

#' Draws of one variable, as a plain numeric vector
#' @param x A numeric or logical vector, a list of single numbers, or a table of one column.
#' @noRd
check_sample_values <- function(x) {
  if (missing(x)) abort_missing("x")
  if (inherits(x, "rejection_trace")) {
    abort_argument("x", "a numeric vector", x, "Pass the proposals that were accepted.")
  }
  if (is.data.frame(x)) x <- as.matrix(x)
  if (is.list(x) && !is.object(x) && all(lengths(x) <= 1)) x <- unlist(x)
  if (!is.numeric(x) && !is.logical(x)) {
    hint <- if (is.function(x)) "The draws come first, and then the target."
    abort_argument("x", "a numeric vector", x, hint)
  }
  if (sum(dim(x) > 1) > 1) abort_vector_draws()
  if (length(x) < fewest_draws) {
    abort_rejectr("argument", "{.arg x} must hold at least {fewest_draws} draws, not {length(x)}.")
  }
  as.double(x)
}

#' @noRd
abort_vector_draws <- function() {
  abort_rejectr("argument", c(
    "Only draws of one variable can be checked.",
    i = "For random vectors, check one column against its marginal density."
  ))
}

#' Run the checks, and word their verdict
#' @param x A numeric vector.
#' @param sampler A `density_sampler` of one variable.
#' @return A `sample_check`.
#' @noRd
judge_draws <- function(x, sampler) {
  draws <- place_draws(x, sampler)
  enough <- length(draws$u) >= fewest_draws
  fit <- if (enough) test_fit(draws, sampler)
  independence <- if (enough) test_independence(draws)
  # The two shares add up to less than 1, since some of the tests are approximate.
  p_values <- pmin(c(
    support = if (length(draws$u) < length(x)) 0 else 1,
    fit = (fit$p_value %||% NA) / 0.6, independence = (independence$p_value %||% NA) / 0.25
  ), 1)
  failed <- !is.na(p_values) & p_values <= false_alarm_rate
  regions <- if (failed[["fit"]]) misfit_regions(fit, draws, sampler) else no_regions
  mistakes <- find_mistakes(x, draws, fit, independence, failed)
  findings <- c(
    if (failed[["support"]]) support_findings(x, draws, sampler),
    if (failed[["fit"]]) fit_findings(regions, draws$discrete),
    if (failed[["independence"]]) independence$finding,
    unname(mistakes)
  )
  check <- list(
    passed = !any(failed), p_value = min(p_values, na.rm = TRUE), p_values = p_values,
    regions = regions, mistakes = as.character(names(mistakes))
  )
  check$message <- paste(c(verdict_of(check$passed, length(x)), findings), collapse = "\n")
  structure(check, class = "sample_check", draws = c(draws, list(all = x)), sampler = sampler)
}

#' @param passed A flag.
#' @param count A number of draws.
#' @noRd
verdict_of <- function(passed, count) {
  paste0(
    if (passed) "Passed: these " else "Failed: these ", format_count(count), " values ",
    if (!passed) "do not ", "look like independent draws from the target.",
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
