# A member of a family is its target at one set of parameters and limits. It is a density like any
# other, so the Method of cells proves it, searches it or says what is wrong with it.

#' Draws from the members that the engine has no proof for
#' @inheritParams admit_family
#' @param job A `new_job()`.
#' @param indices A numeric vector: the place in the result of each row of `columns`.
#' @return A numeric vector.
#' @noRd
draw_members <- function(state, plan, job, indices, columns) {
  draws <- numeric(length(indices))
  done <- indices[1] - 1
  for (rows in equal_rows(columns)) {
    row <- lapply(columns, `[`, rows[1])
    draws[rows] <- naming_draw(
      draw_member(state, plan, row, length(rows), job$threads), plan, indices[rows[1]], row
    )
    if (job$progress) job$tick(done <- done + length(rows))
  }
  draws
}

#' The indices of each distinct row, in the order in which they first appear
#' @param columns A list of numeric vectors of one length.
#' @noRd
equal_rows <- function(columns) {
  size <- length(columns[[1]])
  if (size == 1) return(list(1))
  first <- numeric(size)
  for (column in columns) {
    pairs <- first * size + match(column, column)
    first <- match(pairs, pairs)
  }
  unname(split(seq_len(size), first))
}

#' The Target of one member
#' @inheritParams admit_family
#' @param row A list of numbers: the plan's parameters, and then the two limits.
#' @noRd
member_target <- function(state, plan, row) {
  region <- check_region(row[[length(row) - 1]], row[[length(row)]], state$discrete)
  distrust <- state$home$distrust
  target <- new_target(
    state$fn, "target", region, state$log, c(parameters_in(plan, row), plan$args),
    reading = if (!is.null(distrust)) known_reading(reason = distrust)
  )
  # One warning that the target is random serves all its members.
  if (isTRUE(state$random)) target$random <- TRUE
  target
}

#' Draws from one member
#' @inheritParams member_target
#' @param threads A number.
#' @noRd
draw_member <- function(state, plan, row, n, threads) {
  target <- member_target(state, plan, row)
  member <- list2env(
    list(method = cells_method, target = target, region = target$region, planned_draws = n),
    parent = emptyenv()
  )
  build_cells(member)
  draws <- run_method(member, new_job(n, threads, NULL, FALSE, FALSE))$draws
  state$random <- target$random
  note_guarantee(state, member$envelope$guarantee, target$reason)
  draws
}

#' Run code for one draw, and have its errors name the draw and its parameters
#' @param code An expression.
#' @param index A number, the draw's place in the result.
#' @inheritParams member_target
#' @noRd
naming_draw <- function(code, plan, index, row) {
  withCallingHandlers(code, rejectr_error = function(error) {
    cause <- error$parent
    if (!is.null(cause) && grepl("is missing, with no default", conditionMessage(cause))) {
      abort_rejectr("argument", "A parameter of {.arg target} was not given.", parent = cause)
    }
    limits <- c(lower = row[[length(row) - 1]], upper = row[[length(row)]])
    parameters <- c(parameters_in(plan, row), plan$known, limits[limits != c(-Inf, Inf)])
    values <- paste(names(parameters), "=", vapply(parameters, format, "", digits = 7))
    abort_rejectr(
      sub("^rejectr_(.*)_error$", "\\1", class(error)[1]),
      paste0("Draw {format_count(index)} failed", if (length(parameters) > 0) ", with {values}", "."),
      draw = index, parameters = parameters, x = error$x, parent = error
    )
  })
}
