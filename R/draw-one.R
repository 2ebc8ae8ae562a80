#' Make one draw, as the loop written by hand does
#'
#' @description
#' Makes one draw from a target density by rejection, with the same steps as this loop:
#'
#' ```r
#' while (TRUE) {
#'   y <- proposal_sampler(1)
#'   u <- runif(1)
#'   if (u < target_density(y) / (constant * proposal_density(y))) return(y)
#' }
#' ```
#'
#' After the same [set.seed()], it gives the very same draws as that code, so you can check your own
#' loop against it. Textbooks often call `y` the *candidate*, and write `c` or `M` for `constant`.
#'
#' @details
#' Set `quiet = FALSE` to watch each try. For many draws, [rejection_sample()] is far faster.
#'
#' `draw_one()` stops if one of its proposals shows that `constant` is too small, but it can miss
#' that for many draws. [check_envelope()] settles it at once. It also warns of the usual slips that
#' it can see in your code, such as a proposal that leaves out a part of the target.
#'
#' @inheritParams rejection_sample
#' @param target_density A function of `x`, or its name: the density to draw from. It need not
#'   integrate to 1.
#' @param proposal_density A function of `x`, or its name: the proposal's density, such as `dunif`.
#'   Or an object from [t_proposal()] and its kin.
#' @param proposal_sampler A function, or its name, such as `runif`. It makes one proposal when
#'   called with `1`, or with no argument if it takes none. Leave it out when `proposal_density` is
#'   an object.
#' @param constant A number `M` such that `target_density(x) <= M * proposal_density(x)` everywhere.
#'   [find_constant()] gives the smallest.
#' @param lower,upper Numbers: a proposal outside them is rejected. For random vectors, give one for
#'   each coordinate.
#' @param log A flag. If `TRUE`, both densities and `constant` are logarithms.
#' @param args A list of further arguments of `target_density`.
#' @param quiet A flag. If `FALSE`, each try is printed.
#' @param max_proposals A whole number of tries, or `Inf`, after which to stop with an error.
#' @param layout A string, for random vectors: whether the densities take one `"point"` or a matrix
#'   of `"rows"`. `"auto"` tries a point first.
#'
#' @return A number, or for a random vector a numeric vector with the sampler's column names.
#' @seealso [rejection_trace()], which keeps every try; `vignette("example-1-lab")`;
#'   [rejectr_details] for just what is checked.
#' @export
#' @examples
#' f <- function(x) 20 * x * (1 - x)^3
#' set.seed(7416)
#' draw_one(f, dunif, runif, constant = 2.5, quiet = FALSE)
#'
#' x <- replicate(1000, draw_one(f, dunif, runif, constant = 2.5))
#' mean(x)
draw_one <- function(target_density, proposal_density, proposal_sampler = NULL, constant, ...,
                     lower = -Inf, upper = Inf, log = FALSE, args = list(), quiet = TRUE,
                     max_proposals = 1e6, layout = "auto") {
  # Checks in R would cost more than the draw, so they run only when C++ declines the arguments.
  # Even Rcpp's wrapper around .Call() would add a fifth.
  draw <- FALSE
  if (is.call(substitute(target_density))) force_function(target_density, "target_density")
  if (missing(target_density) + missing(proposal_density) + missing(constant) + ...length() == 0L) {
    draw <- .Call(
      `_rejectr_single_draw`, target_density, proposal_density, proposal_sampler, constant, log,
      args, quiet, max_proposals, layout, lower, upper
    )
  }
  if (is.double(draw)) return(draw)
  if (!isFALSE(draw)) {
    target <- bind_args(target_density, args)
    return(settle_draw(
      draw, target, proposal_density, proposal_sampler, constant, log, max_proposals, lower, upper
    ))
  }
  refuse_count_first(
    target_density, proposal_sampler, list(if (!missing(constant)) constant), "target_density",
    "replicate(%s, draw_one(target_density, proposal_density, proposal_sampler, constant))"
  )
  check_no_dots(...)
  target <- as_function(target_density, "target_density", parent.frame())
  log <- check_flag(log, "log")
  source <- proposal_source(proposal_density, proposal_sampler, log, parent.frame(), TRUE, TRUE)
  check_constant(constant, log, "constant") %||% abort_rejectr("argument", c(
    "{.arg constant} is missing.",
    i = "{.fn find_constant} gives the smallest valid one."
  ))
  check_region(lower, upper, identical(lower, upper))
  as_doubles <- function(limit) stats::setNames(as.numeric(limit), names(limit))
  draw_one(
    target, source$density, source$draw, as.numeric(constant),
    lower = as_doubles(lower), upper = as_doubles(upper),
    log = log, args = check_args(args), quiet = check_flag(quiet, "quiet"),
    max_proposals = check_max_proposals(max_proposals), layout = check_layout(layout)
  )
}

#' Report a loop that accepted nothing, or whose draw lay above the envelope
#' @param draw `NULL`, or a list of the draw `x` and its `p_accept`.
#' @param target,proposal,sampler Functions.
#' @return The draw, if `constant` is only a little short.
#' @noRd
settle_draw <- function(draw, target, proposal, sampler, constant, log, max_proposals, lower,
                        upper) {
  if (is.null(draw)) {
    abort_rejectr("limit", c(
      "None of {format_count(max_proposals)} proposals was accepted.",
      i = "Use a closer proposal or a smaller {.arg constant}, or raise {.arg max_proposals}."
    ))
  }
  log_constant <- check_constant(constant, log)
  seen <- log_constant + log(draw$p_accept)
  # The search only improves on what was seen, so its failure is no fault of this call.
  bound <- if (length(draw$x) == 1) {
    tryCatch(
      with_stream(suppressWarnings(bound_pair(
        new_pair(target, proposal, sampler, lower, upper, log, modes = draw$x, single = TRUE)
      ))),
      rejectr_error = function(error) NULL
    )
  }
  known <- isTRUE(bound$log_M >= seen - 1e-6)
  needed <- if (known) bound$log_M else seen
  if (is_near_enough(needed - log_constant)) return(draw$x)
  smallest <- if (known) user_scale(bound$log_safe, log) else NA_real_
  message <- c(
    "{.arg constant} = {format(constant, digits = 10)} is too small.",
    x = "At {format_point(draw$x)} the acceptance probability is {signif(draw$p_accept, 6)}.",
    i = if (needed == Inf) {
      "No finite {.arg constant} exists. The proposal needs heavier tails, or the target's poles."
    } else if (known) {
      "The smallest valid {.arg constant} is {format_constant(needed, log)}."
    } else {
      "It must be at least {format_constant(needed, log)}; {.fn find_constant} gives a valid one."
    }
  )
  if (is_far_short(needed - log_constant)) {
    abort_rejectr("envelope", message, x = draw$x, smallest_M = smallest)
  }
  warn_rejectr("envelope", message, x = draw$x, smallest_M = smallest)
  draw$x
}
