#' Draw by rejection from your own proposal
#'
#' @description
#' Makes `n` draws from a density `f`, the *target*. You supply a density `g` that is easy to draw
#' from, the *proposal*, and a number `M` for which the *envelope* `M * g(x)` is at least `f(x)`
#' everywhere. Each draw comes from these steps:
#'
#' 1. Draw `y` from `g`, and `u` from the uniform distribution on (0, 1).
#' 2. If `u < f(y) / (M * g(y))`, accept `y`. If not, go back to step 1.
#'
#' Textbooks often call `y` the *candidate*, and write `c` for `M`.
#'
#' rejectr checks that `M` is large enough, and that your proposal's sampler matches its density.
#' Leave `M` out, and it finds the smallest one that works.
#'
#' @details
#' When `f` and `g` both integrate to 1, one proposal in `M` is accepted on average. So a smaller
#' `M` is faster, but one that is too small gives wrong draws, and is an error. One that is short by
#' 0.5% or less, as after rounding, is corrected for you.
#'
#' The proposal must reach everywhere that the target does. If it leaves out a part, you get a
#' warning. When you mean to cut the target there, say so with `lower` and `upper`.
#'
#' [set.seed()] makes the draws repeatable, but they are not those that a loop written by hand would
#' make. For those, use [draw_one()].
#'
#' @param target A function of `x`, or its name: the density `f`. It need not integrate to 1, and
#'   need only work for one `x` at a time. For random vectors it may take a vector, or have an
#'   argument for each coordinate, as in `function(x, y)`.
#' @param proposal A function of `x`, or its name: the density `g`, such as `dunif`. It need not
#'   integrate to 1 either. Or an object from [t_proposal()] and its kin.
#' @param rproposal A function, or its name, that draws from `g`, such as `runif`. Given `n`, it
#'   returns `n` numbers or a matrix of `n` rows; with no argument, it returns one draw. Leave it
#'   out when `proposal` is an object.
#' @param M A number such that `target(x) <= M * proposal(x)` everywhere. If it is missing or
#'   `NULL`, it is found.
#' @param n A whole number of draws.
#' @param ... Must be empty. Options are given by their full names.
#' @param lower,upper Numbers: draw only from the part of the target between them. For random
#'   vectors, give one for each coordinate.
#' @param log A flag. If `TRUE`, `target`, `proposal` and `M` are all logarithms.
#' @param args A list of further arguments of `target`, such as `list(shape = 2)`.
#' @param discrete A flag: whether the densities are mass functions on the whole numbers. If `NULL`,
#'   they are when `rproposal` draws only whole numbers.
#' @param modes A numeric vector of places where the target has narrow peaks, or for random vectors
#'   a matrix with a row for each. It helps only where the [guarantee()] is `"checked"`.
#' @param layout A string, for random vectors: whether the densities take one `"point"` or a matrix
#'   of `"rows"`. `"auto"` finds out by trial.
#' @param threads A whole number. If `NULL`, the option `rejectr.threads`, or else at most 2.
#' @param max_proposals A whole number: a call that would need more proposals stops with an error.
#'   The default, `NULL`, allows `1e4 * n`, and at least 1e8.
#' @param progress A flag: whether a long run shows a progress bar.
#' @param parallel A flag: whether to share the work among the workers of your [future::plan()].
#'
#' @return A numeric vector of `n` independent draws, or an `n` by `d` matrix of random vectors, of
#'   class `rejection_sample`. Use it like any other numbers. Printing it gives a report, `plot()`
#'   draws it under the target, and [acceptance_rate()] and [guarantee()] work on it.
#'
#' @seealso [plot_envelope()] and [rejection_trace()] show the method at work, and
#'   [density_sampler()] needs no proposal. [rejectr_details] has the exact rules and the fields of
#'   the report, and [rejectr_conditions] the errors.
#' @export
#' @examples
#' f <- function(x) 20 * x * (1 - x)^3
#' x <- rejection_sample(f, dunif, runif, M = 2.5, n = 1e5)
#' x
#' mean(x)
#'
#' # M is found when it is left out.
#' rejection_sample(dnorm, dcauchy, rcauchy, n = 1000, lower = 1)
rejection_sample <- function(target, proposal, rproposal = NULL, M = NULL, n, ..., lower = -Inf,
                             upper = Inf, log = FALSE, args = list(), discrete = NULL, modes = NULL,
                             layout = c("auto", "point", "rows"), threads = NULL,
                             max_proposals = NULL, progress = interactive(), parallel = FALSE) {
  refuse_count_first(
    target, rproposal, list(M, if (!missing(n)) n), "target",
    "rejection_sample(target, proposal, rproposal, M, n = %s)"
  )
  if (...length() > 0) check_no_dots(...)
  if (missing(n)) refuse_count_as_constant(M, sys.call())
  # A job would take a longer `n` for its length.
  if (missing(n) || length(n) != 1) check_count(n, "n")
  job <- new_job(n, threads, max_proposals, progress, parallel)
  log_constant <- check_constant(M, check_flag(log, "log"))
  pair <- read_pair(
    target, proposal, rproposal, lower, upper, log, args, discrete, modes,
    if (!missing(layout)) layout, parent.frame(), need_sampler = TRUE
  )
  state <- new_state(build_pair(pair, log_constant, job))
  run <- run_method(state, job)
  bound <- state$envelope$bound
  warn_if_cut(bound)
  warn_if_short(log_constant, bound, pair$log, "The draws were made with that value.")
  new_rejection_sample(run, state$envelope, job$n)
}
