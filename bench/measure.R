# Timing shared by the benchmarks. Rivals take turns, so that a busy moment costs them all alike.
library(rejectr)
options(rejectr.threads = 1)

results <- NULL

#' Seconds that one call takes
#' @param task A function of no arguments.
time_call <- function(task) {
  start <- bench::hires_time()
  task()
  unclass(bench::hires_time()) - unclass(start)
}

#' The median seconds of each task. R collects garbage in a minority of calls, which a median omits.
#' @param tasks A named list of functions of no arguments.
#' @param rounds A number of turns. In each, a task is called for about 0.05 seconds.
median_seconds <- function(tasks, rounds) {
  once <- vapply(tasks, function(task) min(time_call(task), time_call(task)), 0)
  calls <- pmin(ceiling(0.05 / once), 500)
  times <- vector("list", length(tasks))
  for (round in seq_len(rounds)) {
    for (i in seq_along(tasks)) {
      times[[i]] <- c(times[[i]], replicate(calls[i], time_call(tasks[[i]])))
    }
  }
  names(times) <- names(tasks)
  vapply(times, stats::median, 0)
}

#' Add a row to `results`, and print it
#' @param work,against Strings.
#' @param ours,theirs Numbers in `unit`, a string. Less is better.
#' @param target A number, the least `theirs / ours` wanted, or `NA`.
record <- function(work, against, ours, theirs, target = NA, unit = "ms") {
  row <- data.frame(work, against, ours, theirs, unit, ratio = theirs / ours, target)
  # Judged before rounding, which could lift a near miss onto its target.
  row$missed <- row$ratio < target
  results <<- rbind(results, row)
  verdict <- ""
  if (!is.na(target)) verdict <- sprintf(if (row$missed) "MISSES %.3g" else "meets %.3g", target)
  cat(sprintf(
    "%-56s %-22s %9.3g %9.3g %-2s %7.3gx  %s\n", work, against, ours, theirs, unit, row$ratio,
    verdict
  ))
}

#' Time rejectr against its peers
#' @param work A string.
#' @param ours A function of no arguments.
#' @param peers A named list of such functions.
#' @param target A numeric vector, the least ratio wanted for each peer, or `NA`.
#' @inheritParams median_seconds
compare <- function(work, ours, peers, target = NA, rounds = 15) {
  ms <- 1e3 * median_seconds(c(list(ours), peers), rounds)
  invisible(Map(record, work, names(peers), ms[1], ms[-1], target))
}

#' A task that makes `n` draws in vectorised R, with just enough proposals
#' @param f,g,rg Functions: the target, the proposal and its sampler.
#' @param M,rate,n Numbers.
vectorised_r <- function(f, g, rg, M, rate, n) {
  m <- round(n / rate)
  function() {
    y <- rg(m)
    y[runif(m) < f(y) / (M * g(y))]
  }
}

lab_target <- function(x) 20 * x * (1 - x)^3
bimodal_target <- function(x) exp(0.4 * (x - 0.4)^2 - 0.08 * x^4)
beta_target <- function(x) dbeta(x, 2.7, 6.3)

#' The same function, in a form that cannot be read
#' @param f A function.
unreadable <- function(f) {
  calls <- 0
  function(x) {
    calls <<- calls + 1
    f(x)
  }
}
