#' Mark students' samplers
#'
#' Runs each sampler, tests its draws with [check_sample()], and says what is wrong with those that
#' fail. Students can use it on their own work, and teachers on a whole class.
#'
#' There are two kinds of question.
#'
#' * **Write the loop.** Leave out `target`. Each sampler is the function of the first lab,
#'   `function(target_density, proposal_density, proposal_sampler, constant)`, which returns one
#'   draw. It is tried on three pairs of target and proposal. Two of the proposals are not flat, so
#'   a loop that never divides by the proposal's density fails.
#' * **Draw from this density.** Give the `target`. Each sampler is a `function(n)` that returns `n`
#'   draws, or a `function()` that returns one. Right draws pass, however they were made.
#'
#' A sampler fails if its `p_value` is 0.0001 or less, so a right one fails about 1 time in 10,000.
#' An error, an endless loop or an answer of the wrong size fails its own row only. Every sampler
#' starts from the same random numbers, which [set.seed()] decides, so a mark does not depend on the
#' rest of the class.
#'
#' @section Mistakes that it names:
#' A mistake is named only if the code or enough draws show it. Otherwise `problem` says where there
#' are too many draws or too few.
#'
#' * For either kind: `u` drawn once outside the loop, `u` or `f(y)` returned in place of `y`,
#'   rejected proposals kept, and draws that repeat or are rounded or sorted.
#' * For the loop: no division by `g` or by `M`, or a product in its place; a test that is the wrong
#'   way round; `u` drawn from the proposal; an argument that is never used; and a built-in
#'   generator in place of the loop.
#' * For a `target`: an `M` that is too small. Here the proposal is the student's own, so a missing
#'   division by it fails without a name, and so does `u` returned under one that is not flat.
#'
#' @section It runs the students' code in your own R:
#' **Mark only code that you would run yourself.** It can do all that you can, such as delete files.
#'
#' Accidents are contained. What a sampler prints, plots or warns of is dropped, and `quit()` is an
#' error. After each sampler, these are put back: the variables of your workspace and of the
#' environments around the sampler, the random seed, options, environment variables, attached
#' packages and the working directory.
#'
#' The time limit stops a sampler's loops, and those of the functions that it calls, even inside
#' [try()]. It cannot stop compiled code that ignores interrupts, or a loop that catches every error
#' and that the sampler's code does not lead to by name, such as one in a package. It replaces any
#' [setTimeLimit()] of yours.
#'
#' @section Recipes:
#' For a folder with a script from each student, each defining `my_draw_one`. The scripts are read
#' before the marking starts, so with no time limit.
#'
#' ```r
#' read_answer <- function(file) {
#'   work <- new.env()
#'   try({
#'     source(file, local = work)
#'     work$my_draw_one
#'   })
#' }
#' files <- list.files("answers", "[.]R$", full.names = TRUE)
#' marks <- mark_samplers(sapply(files, read_answer, simplify = FALSE))
#' write.csv(marks, "marks.csv")
#' ```
#'
#' In testthat:
#'
#' ```r
#' mark <- mark_samplers(my_draw_one)
#' expect(mark$passed, mark$problem)
#' ```
#'
#' In gradethis, for an exercise whose result is the function:
#'
#' ```r
#' grade_this({
#'   mark <- mark_samplers(.result, f, 0, 1)
#'   if (mark$passed) pass() else fail("{mark$problem}")
#' })
#' ```
#'
#' @section Labs and homework:
#' Start one with `rmarkdown::draft("work.Rmd", template, package = "rejectr")`.
#'
#' | `template` | The student | Mark with |
#' |---|---|---|
#' | `"lab"` | writes the loop | `mark_samplers(my_draw_one)` |
#' | `"lab-proposal"` | tunes a proposal that is not flat | `mark_samplers(my_sampler, f, 0)` |
#' | `"homework"` | has a target of their own | `mark_samplers(my_sampler, make_target(seed), 0)` |
#'
#' For the homework, take `make_target()` from your own copy, and `seed` from your class list.
#'
#' @param samplers A function, or a named list of them. The lab's four arguments are given in order,
#'   unless their names, such as `f`, `g`, `rg` and `M`, show another.
#' @param target A function or its name: the density, which need not be normalised. Or a
#'   [density_sampler()]. Or `NULL`, to mark the lab's loop.
#' @param lower,upper Numbers that truncate the target. For random vectors, give one or both as a
#'   vector with an entry for each coordinate.
#' @param ... Options of [density_sampler()] for the target, such as `log`, `args` and `discrete`.
#' @param n A whole number of draws to ask of each sampler, for each target. More draws show smaller
#'   mistakes. Under 100 gives a warning, as in [check_sample()].
#' @param seconds A positive number: the time that a sampler may take over those `n` draws.
#'
#' @return A data frame with a row for each sampler:
#'
#'   * `name`, a string: its name in the list, or else its position;
#'   * `passed`, a flag;
#'   * `p_value`, a number: a bound on the chance that right draws look as bad, or `NA` if the
#'     sampler did not give all its draws;
#'   * `problem`, a string: what is wrong, or `NA` if it passed.
#' @export
#' @examples
#' right <- function(f, g, rg, M) {
#'   repeat {
#'     y <- rg(1)
#'     if (runif(1) < f(y) / (M * g(y))) return(y)
#'   }
#' }
#' hasty <- function(f, g, rg, M) {
#'   repeat {
#'     y <- rg(1)
#'     if (runif(1) < f(y) / M) return(y)
#'   }
#' }
#' mark_samplers(list(right = right, hasty = hasty))
#'
#' # This target rises to 2.11, so M = 1 is too small.
#' f <- function(x) 20 * x * (1 - x)^3
#' mark_samplers(function() right(f, dunif, runif, M = 1), f, lower = 0, upper = 1)
mark_samplers <- function(samplers, target = NULL, lower = -Inf, upper = Inf, ..., n = 2000,
                          seconds = 10) {
  if (missing(samplers)) abort_missing("samplers")
  samplers <- check_samplers(samplers, substitute(samplers))
  n <- check_count(n, "n", fewest_draws)
  if (!is_number(seconds) || seconds <= 0) abort_argument("seconds", "a positive number", seconds)
  given <- setdiff(names(match.call())[-1], c("samplers", "target", "n", "seconds"))
  mark <- if (is.null(target)) {
    if (length(given) > 0) abort_option_without_target(given[1])
    lab_marker()
  } else if (inherits(target, "density_sampler")) {
    refuse_sampler_options(given)
    target_marker(target)
  } else {
    target <- as_function(target, "target", parent.frame())
    target_marker(density_sampler(target, lower, upper, ...))
  }
  # The key follows the user's seed, and does not move it.
  exam <- list(n = n, seconds = seconds, key = with_stream(draw_key(), current_seed()))
  marks <- lapply(unname(samplers), function(sampler) {
    if (is.function(sampler)) mark(sampler, exam) else new_mark(problem = not_a_function(sampler))
  })
  if (n < enough_draws) warn_few_draws(n, "Raise {.arg n} to 1,000 or more.")
  problems <- vapply(marks, `[[`, "", "problem")
  data.frame(
    name = names(samplers), passed = is.na(problems), p_value = vapply(marks, `[[`, 0, "p_value"),
    problem = problems
  )
}

# Right samplers fail at most this often: less than in check_sample(), as a class has many.
false_failure_rate <- 1e-4

#' A row of the marks
#' @param p_value A number.
#' @param problem A character vector of sentences, or `NULL` for a pass.
#' @noRd
new_mark <- function(p_value = NA_real_, problem = NULL) {
  problem <- if (is.null(problem)) NA_character_ else paste(problem, collapse = " ")
  list(p_value = p_value, problem = problem)
}

#' The samplers as a list in which each has a name
#' @param code The expression that they were given as.
#' @noRd
check_samplers <- function(samplers, code) {
  if (is.function(samplers)) {
    samplers <- stats::setNames(list(samplers), if (is.symbol(code)) as.character(code))
  }
  if (!is.list(samplers) || is.data.frame(samplers)) {
    hint <- if (is.numeric(samplers) || is.data.frame(samplers)) {
      "Pass the function uncalled. To test draws that are already made, use {.fn check_sample}."
    }
    abort_argument("samplers", "a function or a list of functions", samplers, hint)
  }
  labels <- rlang::names2(samplers)
  labels[labels == ""] <- which(labels == "")
  stats::setNames(samplers, labels)
}

#' @param arg A string, an option that was given.
#' @noRd
abort_option_without_target <- function(arg) {
  if (!arg %in% names(formals(density_sampler))) {
    abort_rejectr("argument", c(
      "Unknown option {.arg {arg}}.",
      i = "With no {.arg target}, the options are {.arg n} and {.arg seconds}."
    ))
  }
  abort_rejectr("argument", c(
    "{.arg {arg}} describes a {.arg target}, but none was given.",
    i = "Give the {.arg target}, or leave out {.arg {arg}} to mark the lab's loop."
  ))
}

#' The state of R's generator, or a fixed one before its first use
#' @noRd
current_seed <- function() globalenv()$.Random.seed %||% stream_seed(numeric(8), 0)

#' @param entry Any object but a function.
#' @noRd
not_a_function <- function(entry) {
  error <- if (inherits(entry, "try-error")) attr(entry, "condition") else entry
  if (inherits(error, "error")) return(paste("It could not be read:", error_text(error)))
  paste0("It is ", describe(entry), ", not a function.")
}

#' The function that marks a sampler of one target
#' @param reference A `density_sampler`.
#' @return A function of a `sampler` and the `exam`, a list of `n`, `seconds` and the `key` of its
#'   random numbers. It returns a `new_mark()`.
#' @noRd
target_marker <- function(reference) {
  region <- check_sampler(reference)$region
  function(sampler, exam) {
    required <- required_arguments(sampler)
    if (length(required) > 1) {
      return(new_mark(problem = c(
        sprintf("It needs %d arguments, but must be function(n) or function().", length(required)),
        if (length(required) == 4) "To mark the lab's loop, leave out the target."
      )))
    }
    collect <- if (takes_count(sampler)) collect_together else collect_singly
    run <- supervise(sampler, exam, function(sampler) collect(sampler, exam$n, region))
    if (!is.null(run$failure)) {
      return(new_mark(problem = c(run$failure, if (run$late) reused_uniform(run$functions))))
    }
    check <- judge_draws(run$value, reference)
    if (check$p_value > false_failure_rate) return(new_mark(check$p_value))
    new_mark(check$p_value, reused_uniform(run$functions) %||% main_reason(check))
  }
}

#' The names of a function's arguments that have no default
#' @param fn A function.
#' @noRd
required_arguments <- function(fn) {
  setdiff(names(Filter(rlang::is_missing, as.list(formals(fn)))), "...")
}

#' The mistakes that a failed check names, or else the first things that it found
#' @param check A `sample_check`.
#' @return A character vector.
#' @noRd
main_reason <- function(check) {
  reasons <- strsplit(check$message, "\n", fixed = TRUE)[[1]][-1]
  named <- length(check$mistakes)
  if (named > 0) utils::tail(reasons, named) else utils::head(reasons, 2)
}
