#' Build a sampler for any density
#'
#' Returns a function that draws from `target` as [rnorm()] draws from the normal. It needs no
#' proposal, no `M` and no tuning: the envelope is built from bounds on your function, so that no
#' mode can hide. `rdensity()` builds a sampler and draws from it in one call.
#'
#' The target may have many modes, gaps, jumps, integrable poles and tails as heavy as `x^-1.1`.
#' Limits are needed only where it would otherwise be negative, missing or not integrable. One that
#' cannot be read is searched instead, and a search can miss a narrow peak: see [guarantee()].
#'
#' A density cannot hold a point mass, such as `ifelse(x == 0, 0.3, 0.7 * dexp(x))` has at 0. The
#' draws leave it out, and a warning shows how to mix it in. A target that is itself random is
#' refused unless its noise is mild: for approximate Bayesian computation, use [sample_where()].
#'
#' @inheritParams rejection_sample
#' @param lower,upper Numbers that truncate the target. For random vectors, give one or both as a
#'   vector with an entry for each coordinate; its names become the column names. Limits are
#'   matched by name if every entry has one that is also in the other limit, or is an argument of
#'   `target`. What such a limit omits is unlimited. Any other goes by position.
#' @param log A flag: whether `target` returns the log density.
#' @param discrete A flag: whether `target` is a mass function on the whole numbers, the limits
#'   included.
#'
#' @return `density_sampler()` returns a function of class `density_sampler`, with the arguments
#'   `n`, `...`, `threads`, `max_proposals`, `progress` and `parallel`. It returns a plain numeric
#'   vector of `n` draws, or an `n` by `d` matrix, and so does `rdensity()`. As in [rnorm()], an `n`
#'   longer than 1 stands for its length.
#'
#' @section Random vectors and posteriors:
#' With vector limits the draws are random vectors, in up to 64 dimensions. The method is chosen for
#' you, and `vignette("random-vectors", package = "rejectr")` works through a regression.
#'
#' * In two or three dimensions, boxes prove an envelope for any shape. They can serve up to eight
#'   where the coordinates are not strongly related.
#' * Nested ellipsoids prove one for a log-concave target, such as the posterior of a logit, probit,
#'   Poisson or lasso regression. So they do if it is log-concave once up to three coordinates are
#'   held, such as the unknown `sigma` of a linear model.
#' * Any other target is `"checked"`, with a mixture of t distributions for its proposal.
#'
#' Acceptance falls as the dimension grows and as the target gets less like a normal. If under 1 in
#' 10,000 would be accepted, a target of up to 24 dimensions is searched instead. A job that would
#' pass `max_proposals` is refused at once. So is an improper posterior, with an error that names a
#' direction in which it never falls.
#'
#' @section Keeping a sampler:
#' A sampler holds its own copy of every variable that `target` names, so later changes to them do
#' not reach it. If `target` changes by a way that cannot be copied, such as an option or an S4
#' method, a proved sampler goes on from its bounds alone and a checked one stops with an error. A
#' checked sampler that widens its envelope keeps the wider one, so a seed then gives other draws.
#'
#' A sampler can be stored with [saveRDS()], and opens in later versions of rejectr. Printing
#' it shows the guarantee, the acceptance rate in a call for a million draws, and bounds on the
#' normalising constant.
#'
#' @inheritSection rejection_sample Random numbers
#' @export
#' @examples
#' r <- density_sampler(function(x) 0.5 * dnorm(x) + 0.5 * dnorm(x, 50, 0.01))
#' r
#' mean(r(1e5) > 25)
#'
#' rdensity(5, function(k) 1 / k^3, lower = 1, discrete = TRUE)
#' rdensity(3, function(x) -sum(x^4), lower = c(a = -3, b = -3), upper = 3, log = TRUE)
density_sampler <- function(target, lower = -Inf, upper = Inf, ..., log = FALSE, args = list(),
                            discrete = FALSE, modes = NULL, layout = c("auto", "point", "rows")) {
  if (!missing(target)) refuse_builder_count(target, lower, "density_sampler")
  if (...length() > 0) check_no_dots(...)
  target <- as_function(target, "target", parent.frame())
  new_density_sampler(new_sampler_state(
    cells_method, target, lower, upper, log, args, discrete, modes, if (!missing(layout)) layout
  ))
}

#' @rdname density_sampler
#' @export
rdensity <- function(n, target, lower = -Inf, upper = Inf, ..., log = FALSE, args = list(),
                     discrete = FALSE, modes = NULL, layout = c("auto", "point", "rows"),
                     threads = NULL, max_proposals = NULL, progress = interactive(),
                     parallel = FALSE) {
  if (!missing(n) && !is.numeric(n)) refuse_target_first(n, parent.frame())
  if (...length() > 0) check_no_dots(...)
  if (missing(n)) abort_missing("n")
  job <- new_job(n, threads, max_proposals, progress, parallel)
  target <- as_function(target, "target", parent.frame())
  if (missing(layout)) layout <- NULL
  state <- new_sampler_state(
    cells_method, target, lower, upper, log, args, discrete, modes, layout, job$n
  )
  draw_plain(state, job)
}

#' @export
print.density_sampler <- function(x, ...) {
  summary <- sampler_summary(x)
  log <- summary$log || abs(summary$log_mass[2]) > 600
  cat_fields(
    "<density_sampler> call it with a number of draws",
    c("Support", format_region(summary$support)),
    c("Guarantee", format_guarantee(summary$guarantee, summary$reason)),
    c("Acceptance rate", format(summary$rate, digits = 4)),
    c(
      if (log) "Log normalising constant" else "Normalising constant",
      if (summary$guarantee == "proved") {
        format_bounds(user_scale(summary$log_mass, log))
      } else {
        estimate <- user_scale(log_sum(summary$log_mass) - base::log(2), log)
        figure <- format(estimate, digits = if (log) 6 else 3)
        paste("about", figure, "(more if the search missed a peak)")
      }
    )
  )
  invisible(x)
}

#' Write two bounds, rounded outward to the digits that tell them apart
#' @param bounds A numeric vector of length 2.
#' @noRd
format_bounds <- function(bounds) {
  unit <- 10^(floor(log10(max(diff(bounds), 1e-6 * min(abs(bounds[2]), 1), 1e-280))) - 1)
  rounded <- c(floor(bounds[1] / unit), ceiling(bounds[2] / unit)) * unit
  paste("between", paste(format(rounded, digits = 14, trim = TRUE), collapse = " and "))
}

#' Plain draws from a sampler's state
#' @param state A `new_sampler_state()`.
#' @param job A `new_job()`.
#' @noRd
draw_plain <- function(state, job) {
  point <- state$target$point
  if (length(point) == 1) return(run_method(state, job)$draws)
  check_size(job$n, length(point))
  set_attributes(run_method(state, job)$draws, shape_of(job$n, point))
}
