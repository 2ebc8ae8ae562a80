# Timing shared by the benchmarks. Rivals take turns, so that a busy moment costs them all alike.
library(rejectr)
options(rejectr.threads = 1)

results <- NULL

#' Mark a task that may use what its last call left in the cache. Any other is a first call.
#' @param task A function of no arguments.
repeated <- function(task) structure(task, repeated = TRUE)

#' Seconds that one call takes
#' @inheritParams repeated
time_call <- function(task) {
  if (is.null(attr(task, "repeated"))) rejectr:::empty_cache()
  start <- bench::hires_time()
  task()
  unclass(bench::hires_time()) - unclass(start)
}

#' The mean seconds of a call in a turn of 0.03 seconds or more, garbage collection included
#' @inheritParams time_call
time_turn <- function(task) {
  seconds <- calls <- 0
  while (seconds < 0.03) {
    seconds <- seconds + time_call(task)
    calls <- calls + 1
  }
  seconds / calls
}

#' The seconds of each task: the median of its turns
#' @param tasks A named list of functions of no arguments.
#' @param rounds A number of turns.
median_seconds <- function(tasks, rounds) {
  # A first turn warms a task up, and counts only if it is so long that this hardly matters.
  times <- lapply(tasks, function(task) Filter(function(seconds) seconds > 2, time_turn(task)))
  for (round in seq_len(rounds)) {
    for (i in which(lengths(times) < round)) times[[i]][round] <- time_turn(tasks[[i]])
  }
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
compare <- function(work, ours, peers, target = NA, rounds = 11) {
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
