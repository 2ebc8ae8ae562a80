#' Quote code in one short line
#'
#' @param code A call or a symbol.
#' @return A string.
#' @noRd
quote_code <- function(code) {
  width <- 60L
  lines <- deparse(code, width.cutoff = 500L, nlines = 8L)
  text <- paste(trimws(lines), collapse = " ")
  if (nchar(text) > width) {
    text <- paste0(substr(text, 1L, width - 3L), "...")
  }
  paste0("`", text, "`")
}
