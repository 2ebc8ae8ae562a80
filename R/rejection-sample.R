#' Draw by rejection from your own proposal
#'
#' Proposes `y` from `rproposal` and accepts it with probability `target(y) / (M * proposal(y))`,
#' until there are `n` draws. Before it draws, it checks that `M` is large enough and that
#' `rproposal` matches `proposal`.
#'
#' @param target A function of `x`, or its name: the density to draw from. It need not be normalised
#'   or vectorised, but its value must depend on the point alone, and not on a grid of others. For
#'   random vectors it may have an argument for each coordinate, as in `function(x, y)`.
#' @param proposal A function of `x`, or its name: the proposal's density, which need not be
#'   normalised either. Or an object from [t_proposal()] and its kin.
#' @param rproposal A function, or its name, that draws from `proposal`. Given `n`, it returns `n`
#'   numbers or a matrix of `n` rows; with no argument, it returns one draw. Leave it out when
#'   `proposal` is an object.
#' @param M A number such that `target(x) <= M * proposal(x)` everywhere. If it is missing or
#'   `NULL`, it is found. If it is short by at most 0.5%, it is raised, with a warning from 0.001%.
#' @param n A whole number of draws.
#' @param ... Must be empty. Options are given by their full names.
#' @param lower,upper Numbers, or vectors with an entry for each coordinate. Finite limits truncate
#'   the target, and the proposal must cover all of its mass between them. On a side with no limit,
#'   the proposal's support cuts the target. That gets a warning, unless under 0.1% is left out, the
#'   rest integrates to 1, or the formula is negative, missing or not integrable on that side.
#' @param log A flag. If `TRUE`, `target`, `proposal` and `M` are all logarithms.
#' @param args A list of further arguments of `target`.
#' @param discrete A flag: whether the densities are mass functions on the whole numbers. If `NULL`,
#'   they are when `rproposal` draws only whole numbers.
#' @param modes A numeric vector of places where a target that cannot be read has peaks, or for
#'   random vectors a matrix with a row for each. See [guarantee()].
#' @param layout A string, for random vectors: whether the densities take one `"point"` or a matrix
#'   of `"rows"`. `"auto"` finds out by trial.
#' @param threads A whole number. If `NULL`, the option `rejectr.threads`, or else at most 2.
#' @param max_proposals A whole number: a run that would need more proposals is refused, as early as
#'   that can be seen. If `NULL`, `1e4 * n`, but at least 1e8, or 1e10 when R is not called for
#'   each proposal.
#' @param progress A flag: whether a long run shows a progress bar.
#' @param parallel A flag: whether to share the work among the workers of your [future::plan()].
#'
#' @return A numeric vector of `n` independent draws, or an `n` by `d` matrix of random vectors, of
#'   class `rejection_sample`. It prints a report, and arithmetic or subsetting gives plain numbers.
#'   `attr(x, "report")` is a list of:
#'
#'   * `draws`, `proposals` and `rate`;
#'   * `M` as used, `smallest_M`, and `support`, a list of `lower` and `upper`;
#'   * `guarantee`, and the `reason` if it is not `"proved"`;
#'   * `left_out`: `NULL`, or the `share` of the target that is never proposed, with the `lower`
#'     and `upper` that would state the cut;
#'   * `normalising_constant`, the target's integral over the proposal's as estimated by
#'     `M * rate`, and its `standard_error`. With `log = TRUE` they are those of the logarithm.
#'
#' @section Random numbers:
#' Each call takes eight numbers from R's generator to seed streams of its own, so [set.seed()]
#' fixes the draws whatever the threads, the processor's instruction set or the `future` plan.
#' Another operating system has another maths library, and perhaps another LAPACK. That can change
#' the last digits of the draws, or the envelope and with it all of them. The streams may change
#' between versions of rejectr; those of [draw_one()] and [rejection_trace()] never do.
#'
#' @section Proposals:
#' If `rproposal` is one call of a generator in stats, such as `function(n) rbeta(n, 2, 6)`, or a
#' shift and scale of one, the C++ core draws from that distribution itself. Any other `rproposal`
#' is called in blocks, and its draws are tested against `proposal` with a false-alarm rate below
#' 1e-9. That test catches a wrong family or parameter, but not an error too small to show in the
#' proposals made.
#'
#' For random vectors in a few dimensions, `M` is proved if the proposal is a [t_proposal()], a
#' [normal_proposal()], or made by [runif()] on a box. Otherwise it comes from a search.
#'
#' @seealso [density_sampler()], which needs no proposal; [rejectr_conditions] for the errors.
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
  check_no_dots(...)
  if (missing(n)) refuse_count_as_constant(M, sys.call())
  n <- check_count(n, "n")
  log_constant <- check_constant(M, check_flag(log, "log"))
  job <- new_job(n, threads, max_proposals, progress, parallel)
  pair <- new_pair(
    target, proposal, rproposal, lower, upper, log, args, discrete, modes, layout,
    env = parent.frame(), need_sampler = TRUE
  )
  check_size(n, pair$dimension)
  state <- list2env(list(method = pair_method, pair = pair, log_constant = log_constant))
  build_pair(state)
  run <- run_method(state, job)
  warn_if_cut(state$bound)
  warn_if_short(log_constant, state$bound, pair$log, "The draws were made with that value.")
  new_rejection_sample(run, state, n)
}
