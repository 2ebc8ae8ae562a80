# Runs a student's function under a time limit. R's own limit is an error that is raised only once,
# so try() inside a loop would defeat it. A copy of the code that looks at the clock is run instead.

#' Run some work with a student's function, and leave the session as it was
#' @param sampler A function.
#' @param exam A list of the `seconds` allowed, and the `key` of the random numbers.
#' @param work A function of the sampler.
#' @param stream A number: which of the key's streams to use.
#' @return A list of the work's `value` or a sentence on its `failure`, whether it was `late`, and
#'   the student's `functions`: the sampler and those that it names.
#' @noRd
supervise <- function(sampler, exam, work, stream = 0) {
  watch <- new_watch(exam$seconds)
  timed <- function() {
    on.exit({
      setTimeLimit(transient = TRUE)
      # The limit may have been caught, and have cut the work short.
      watch$look()
    })
    setTimeLimit(elapsed = exam$seconds + clock_margin, transient = TRUE)
    list(value = work(watched(sampler, watch)))
  }
  outcome <- with_stream(seed = stream_seed(exam$key, stream), keeping_session(watch$variables, {
    withRestarts(
      tryCatch(
        # Compiled code can report R's time limit as an interrupt.
        withCallingHandlers(timed(), interrupt = function(interrupt) watch$look()),
        rejectr_wrong_answer = function(error) list(failure = conditionMessage(error)),
        error = function(error) {
          list(failure = paste("It stopped with an error:", error_text(error)))
        }
      ),
      rejectr_out_of_time = function() {
        list(late = TRUE, failure = cli::pluralize(
          "It ran out of time after {exam$seconds} second{?s}: its loop is endless or very slow."
        ))
      }
    )
  }))
  utils::modifyList(list(late = FALSE, functions = watch$originals), outcome)
}

# Seconds by which R's limit follows the deadline, so that the clock agrees once it is reached.
clock_margin <- 0.05

#' An error's message on one line
#' @param error A condition.
#' @noRd
error_text <- function(error) {
  text <- iconv(enc2utf8(paste(conditionMessage(error), collapse = " ")), "UTF-8", "UTF-8", "byte")
  text <- trimws(gsub("\\s+", " ", cli::ansi_strip(text)))
  sub("([^.?!])$", "\\1.", text)
}

#' A deadline, and a record of the functions that were made to keep it
#' @param seconds A number.
#' @return An environment. Its `look()` leaves the run if the time is up, by a restart, which no
#'   handler can catch.
#' @noRd
new_watch <- function(seconds) {
  deadline <- proc.time()[[3]] + seconds
  left <- function() deadline - proc.time()[[3]]
  look <- function() if (left() < 0) invokeRestart("rejectr_out_of_time")
  no_quitting <- function(...) stop("it tried to quit R")
  rlang::env(
    look = look, originals = list(), copies = list(), variables = new_variable_record(),
    # These would end the session or hold it up.
    stand_ins = list(
      quit = no_quitting, q = no_quitting, readline = function(...) "",
      browser = function(...) invisible(),
      Sys.sleep = function(time) {
        Sys.sleep(min(time, max(left(), 0) + clock_margin))
        look()
      }
    )
  )
}

# Code that makes a new function in every try would spend its time on copies.
most_watched <- 100

#' A function that keeps the deadline, as do those that it names
#' @param fn Any object. All but a user's function come back as they are.
#' @param watch A `new_watch()`.
#' @noRd
watched <- function(fn, watch) {
  if (!is.function(fn) || is.object(fn) || length(watch$copies) >= most_watched) return(fn)
  is_fn <- function(other) identical(other, fn)
  if (is.primitive(fn) || isNamespace(environment(fn))) {
    found <- Position(is_fn, mget(names(watch$stand_ins), baseenv()))
    return(if (is.na(found)) fn else watch$stand_ins[[found]])
  }
  found <- Position(is_fn, watch$originals)
  if (!is.na(found)) return(watch$copies[[found]])

  record_variables(watch$variables, environment(fn))
  helpers <- new.env(parent = environment(fn))
  copy <- as.function(c(formals(fn), list(with_looks(body(fn), watch))), helpers)
  # The copy is listed before its helpers are made, as they may call it.
  place <- length(watch$originals) + 1
  watch$originals[[place]] <- fn
  watch$copies[[place]] <- copy
  for (name in unique(c(names_in(body(fn)), names_in(formals(fn))))) {
    value <- on_trial(get0(name, environment(fn)))
    helper <- watched(value, watch)
    if (!identical(helper, value)) helpers[[name]] <- helper
  }
  # A plain density stays as it is, so that it can still be read.
  if (length(helpers) == 0 && identical(body(copy), body(fn))) watch$copies[[place]] <- fn
  watch$copies[[place]]
}

#' Code that looks at the clock in each turn of a loop, and before it catches errors
#' @param code An expression.
#' @noRd
with_looks <- function(code, watch) {
  if (!is.call(code) || rlang::is_call(code, c("quote", "bquote", "expression", "~"))) return(code)
  for (i in seq_along(code)) {
    if (is.call(code[[i]])) code[[i]] <- with_looks(code[[i]], watch)
  }
  after_look <- function(code) call("{", as.call(list(watch$look)), code)
  if (rlang::is_call(code, loop_words)) code[[length(code)]] <- after_look(code[[length(code)]])
  if (rlang::is_call(code, c("try", "tryCatch"))) return(after_look(code))
  # Which function `work$draw()` calls is known only when it runs.
  is_indirect <- rlang::is_call(code[[1]], c("$", "[[", "get")) ||
    rlang::is_call(code, names(watch$stand_ins), ns = "base")
  if (is_indirect) code[[1]] <- as.call(list(watched, code[[1]], watch))
  code
}

loop_words <- c("for", "while", "repeat")
