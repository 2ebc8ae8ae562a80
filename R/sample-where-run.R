# The run of sample_where(). Values come in numbered batches. The number alone fixes a batch's size
# and its stream, so the result is the same whoever runs it.

# The first two batches are small trials. Later ones grow, up to a size that the caches like.
trial_batch <- 16
batch_growth <- 1.25
largest_batch <- c(values = 2^14, single_values = 2^8, bytes = 2^22)
# By default, a condition that nothing has passed is given up after so many values, or so long.
patience <- c(values = 1e7, seconds = 10, least_values = 1e4)

#' Run batches until enough values are kept
#' @param plan A list of the `sampler`, `keep`, and the number of values `wanted`.
#' @param job A `new_job()`, with its `key`.
#' @return An environment of the `pieces` that were kept, their `count`, the `proposals` that they
#'   took, and the `batches` done.
#' @noRd
fill_by_batches <- function(plan, job) {
  tally <- list2env(list(
    pieces = list(), count = 0, proposals = 0, batches = 0, started = proc.time()[["elapsed"]]
  ))
  if (job$parallel) require_future()
  plan$largest <- try_batches(plan, job, tally)
  if (job$parallel && tally$count < job$n) return(fill_on_workers(plan, job, tally))
  while (tally$count < job$n) {
    add_batch(tally, run_batch(plan, job$key, tally$batches, job$n - tally$count), job)
  }
  tally
}

#' Run the two trial batches
#' @param tally The environment that it returns.
#' @return A number, the most values that a batch may have.
#' @noRd
try_batches <- function(plan, job, tally) {
  seeds <- lapply(0:1, function(index) {
    batch <- run_batch(plan, job$key, index)
    if (index == 0 || tally$count < job$n) add_batch(tally, batch, job)
    tally$bytes <- batch$bytes
    globalenv()$.Random.seed
  })
  if (identical(seeds[[1]], seeds[[2]])) {
    abort_rejectr("proposal", c(
      "{.arg simulate} or {.arg keep} sets the seed, so the same values would come up again.",
      i = "Call {.fn set.seed} once, before {.fn sample_where}."
    ))
  }
  most <- largest_batch[[if (plan$sampler$takes_n) "values" else "single_values"]]
  max(min(most, floor(trial_batch * largest_batch[["bytes"]] / tally$bytes)), 1)
}

#' Simulate one batch, and apply the condition
#' @param key A `draw_key()`.
#' @param index A number, from 0.
#' @param enough A number of values, after which a batch of single values may stop.
#' @return A list of the batch's `size`, the `values` kept and their `places` in it, and for a trial
#'   the `bytes` of all its values.
#' @noRd
run_batch <- function(plan, key, index, enough = Inf) {
  start_stream(stream_seed(key, index))
  # At least `wanted` values are needed. After those, each batch adds a share of all before it.
  share <- if (index == 2) 1 else (batch_growth - 1) * batch_growth^(index - 3)
  size <- if (index < 2) trial_batch else min(ceiling(max(plan$wanted, 64) * share), plan$largest)
  simulate <- plan$sampler$fn
  keep <- plan$keep
  running <- "simulate"
  withCallingHandlers(
    if (plan$sampler$takes_n) {
      values <- check_simulated(simulate(size), size)
      running <- "keep"
      places <- kept_places(keep(values), values, size)
    } else {
      values <- vector("list", size)
      kept <- logical(size)
      for (i in seq_len(size)) {
        running <- "simulate"
        values[i] <- list(simulate())
        running <- "keep"
        answer <- keep(values[[i]])
        if (is.logical(answer) && length(answer) == 1 && !is.na(answer) && !answer) next
        kept[i] <- length(kept_places(answer, values[i], 1)) == 1
        if ((enough <- enough - kept[i]) == 0) break
      }
      places <- which(kept)
    },
    error = function(error) {
      if (inherits(error, "rejectr_error")) return()
      ignore_failure(error)
      abort_rejectr(
        if (running == "keep") "argument" else "proposal", "{.arg {running}} failed.",
        parent = error
      )
    }
  )
  list(
    size = size, values = take_values(values, places), places = places,
    bytes = if (index < 2) as.numeric(utils::object.size(values))
  )
}

#' Require what `simulate(n)` returned to be `n` values
#' @param values Any object.
#' @param size A number, that `n`.
#' @noRd
check_simulated <- function(values, size) {
  usable <- (is.atomic(values) || is.list(values)) && length(dim(values)) <= 2
  if (usable && NROW(values) == size) return(values)
  is_table <- length(dim(values)) == 2
  shape <- if (is_table) "{nrow(values)} row{?s} of {ncol(values)}" else "{describe(values)}"
  abort_rejectr("proposal", c(
    sprintf("{.arg simulate} was asked for {size} values and returned %s.", shape),
    i = if (is.matrix(values) && ncol(values) == size) {
      "Each value must be a row. Turn the matrix round with {.fn t}."
    } else if (is.list(values) && !is.object(values) && all(lengths(values) == size)) {
      "Return a {.fn data.frame} in place of the list."
    } else {
      "Return {.code n} values or rows. To make one value at a time, write {.code function()}."
    }
  ))
}

#' The places of the values that `keep` chose
#' @param answers Any object, what `keep` returned.
#' @noRd
kept_places <- function(answers, values, size) {
  if (length(answers) != size || !(is.logical(answers) || is.numeric(answers))) {
    abort_rejectr("argument", c(
      "{.arg keep} was given {size} value{?s} and returned {describe(answers)}.",
      i = "It must return {.code TRUE} or {.code FALSE}, or a probability, for each value or row.",
      i = if (size == 1) "Join several conditions with {.fn all} or {.fn any}.",
      i = if (size > 1) "Use {.code &}, not {.code &&}, and {.fn rowSums}, not {.fn sum}.",
      i = if (size > 1) "Or make one value at a time: write {.arg simulate} as {.code function()}."
    ))
  }
  if (is.logical(answers) && !anyNA(answers)) return(which(answers))
  if (isTRUE(min(answers) >= 0 && max(answers) <= 1 + 1e-9)) {
    return(which(stats::runif(size) < answers))
  }
  bad <- which(is.na(answers) | answers < 0 | answers > 1 + 1e-9)[1]
  abort_rejectr("argument", c(
    "{.arg keep} returned {format(answers[[bad]])} for a value, which is no answer.",
    i = if (is.na(answers[bad])) {
      "To reject such values, write {.code (condition) %in% TRUE}, or give them probability 0."
    } else {
      "A probability lies between 0 and 1. Divide by the largest value that it can take."
    }
  ), x = take_values(values, bad))
}

#' Add a batch's values to those kept, and stop a run that cannot end in time
#' @param batch A `run_batch()`.
#' @noRd
add_batch <- function(tally, batch, job) {
  taken <- min(length(batch$places), job$n - tally$count)
  if (job$n == 0) tally$pieces <- list(batch$values)
  if (taken > 0) {
    whole <- taken == length(batch$places)
    piece <- if (whole) batch$values else take_values(batch$values, seq_len(taken))
    tally$pieces[[length(tally$pieces) + 1]] <- piece
  }
  tally$count <- tally$count + taken
  done <- tally$count == job$n
  tally$proposals <- tally$proposals + if (done) sum(batch$places[taken]) else batch$size
  tally$batches <- tally$batches + 1
  if (!is.null(job$tick)) job$tick(tally$count)
  if (tally$proposals > job$max_proposals || (!done && is_hopeless(tally, job))) {
    abort_rare(tally, job)
  }
}

is_hopeless <- function(tally, job) {
  made <- tally$proposals
  lucky_count <- tally$count + 6 * sqrt(tally$count) + 25
  if (lucky_count * job$max_proposals < job$n * made) return(TRUE)
  if (job$limited || tally$count > 0 || made < patience[["least_values"]]) return(FALSE)
  made >= patience[["values"]] || proc.time()[["elapsed"]] - tally$started > patience[["seconds"]]
}

abort_rare <- function(tally, job) {
  if (tally$count == 0) {
    abort_rejectr("limit", c(
      "None of {format_count(tally$proposals)} simulated values passed {.arg keep}.",
      i = "Check that the condition can hold. A continuous value never equals a given number.",
      i = "If it is only rare, loosen it, or give a larger {.arg max_proposals}."
    ))
  }
  projected <- job$n * tally$proposals / tally$count
  abort_rejectr("limit", c(
    "Keeping {format_count(job$n)} values would take about {format_count(projected)} proposals.",
    x = "{format_count(tally$count)} of {format_count(tally$proposals)} passed {.arg keep}.",
    x = "{.arg max_proposals} is {format_count(job$max_proposals)}.",
    i = "Loosen the condition, ask for fewer values, or raise {.arg max_proposals}."
  ), projected = projected)
}

#' Go on with rounds of batches on the workers of the current plan
#' @noRd
fill_on_workers <- function(plan, job, tally) {
  simulate <- plan$sampler$fn
  require_seeded(
    function() if (plan$sampler$takes_n) simulate(trial_batch) else simulate(), "simulate"
  )
  plan$draw <- run_share_of_batches
  payload <- worker_payload(plan)
  crew <- NULL
  on.exit(if (!is.null(crew)) dismiss(crew))
  while (tally$count < job$n) {
    # As many as the rate so far calls for, but a round at most quadruples the work.
    needed <- (job$n - tally$count) * tally$proposals / max(tally$count, 1) / plan$largest
    round <- job
    round$n <- max(ceiling(min(needed, 3 * tally$batches)), min(future::nbrOfWorkers(), 256))
    round[c("first_segment", "segment_size")] <- list(tally$batches, 1)
    crew <- new_crew(payload, round, Inf)
    shares <- list()
    while (!is.null(share <- next_finished(crew, function() NULL))) shares <- c(shares, list(share))
    shares <- shares[order(vapply(shares, `[[`, 0, "first"))]
    for (batch in do.call(c, lapply(shares, `[[`, "run"))) {
      if (tally$count == job$n) break
      if (inherits(batch, "error")) raise_again(batch) else add_batch(tally, batch, job)
    }
  }
  tally
}

#' A worker's batches. An error is returned in its place, as the run may end before it.
#' @param job A `new_job()`, whose `n` counts batches.
#' @noRd
run_share_of_batches <- function(plan, job) {
  with_stream(lapply(job$first_segment + seq_len(job$n) - 1, function(index) {
    tryCatch(run_batch(plan, job$key, index), rejectr_error = identity)
  }))
}
