# Which arguments of a target are the point, and which are given in `args`.

#' The arguments of a function that `args` name, in full or in part
#' @param fn A function.
#' @param args A list.
#' @return A character vector as long as `args`, with the name as given where none matches.
#' @noRd
full_names <- function(fn, args) {
  given <- rlang::names2(args)
  all <- names(formals(fn))
  # Only those before the dots can be shortened.
  matched <- all[pmatch(given, all[cumsum(all == "...") == 0])]
  replace(matched, is.na(matched), given[is.na(matched)])
}

#' The arguments of a function that have no default, and that `args` do not fill
#' @inheritParams full_names
#' @noRd
open_arguments <- function(fn, args) {
  given <- full_names(fn, args)
  open <- setdiff(names(Filter(rlang::is_missing, formals(fn))), c("...", given))
  as.character(utils::head(open, max(length(open) - sum(!nzchar(given)), 0)))
}

#' Let a function with an argument for each coordinate, such as `function(x, y)`, take rows
#' @inheritParams new_target
#' @return A function, or `NULL` if `fn` is not of that kind. Like every wrapper of a target, it
#'   calls the points `.x`, since `args` may hold an `x`.
#' @noRd
taking_coordinates <- function(fn, args, point) {
  open <- open_arguments(fn, args)
  if (length(open) != length(point)) return(NULL)
  order <- if (setequal(open, names(point))) match(open, names(point)) else seq_along(point)
  columns <- lapply(order, function(k) bquote(.x[, .(k)]))
  code <- as.call(c(quote(fn), stats::setNames(columns, open), quote(...)))
  as.function(c(formals(function(.x, ...) NULL), code), list2env(list(fn = fn), parent = baseenv()))
}
