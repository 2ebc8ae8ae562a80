#' Explore rejection sampling in a browser
#'
#' Starts a Shiny app around a [rejection_widget()], with a menu of the worked examples, sliders for
#' their parameters, a button for a new seed, and a box that shows the R code for what you see.
#' Lower `M` until the envelope cuts the target, and watch the histogram go wrong.
#'
#' With no arguments it offers the worked examples. To add your own, give a target of one
#' variable, a proposal and its sampler. For sliders on their parameters, use [rejection_widget()].
#'
#' The app needs the shiny and htmlwidgets packages. It listens only on this computer (127.0.0.1),
#' has no box in which to type code, and leaves your random numbers alone. Interrupt R to stop it.
#'
#' @inheritParams rejection_sample
#' @param target A function of `x`, or its name, as in [rejection_trace()]. Leave it out for the
#'   worked examples alone.
#' @param M A number at which the slider starts, or `NULL` for the smallest valid one.
#' @param lower,upper Numbers that truncate the target.
#' @param port A whole number, or `NULL` for any free port.
#' @param browse A flag: whether to open the page in your browser.
#' @return `NULL`, invisibly, once the app has stopped.
#' @export
#' @examples
#' if (interactive()) {
#'   rejection_explorer()
#'   rejection_explorer(dnorm, dcauchy, rcauchy)
#' }
rejection_explorer <- function(target = NULL, proposal = NULL, rproposal = NULL, M = NULL, ...,
                               lower = -Inf, upper = Inf, log = FALSE, args = list(),
                               discrete = NULL, modes = NULL, port = NULL, browse = interactive()) {
  if ("sliders" %in% ...names()) {
    abort_rejectr("argument", c(
      "The explorer has sliders only for the parameters of its worked examples.",
      i = "For your own, give the same arguments to {.fn rejection_widget}, with {.code n = 1000}."
    ))
  }
  check_no_dots(...)
  browse <- check_flag(browse, "browse")
  if (!is.null(port) && !(is_number(port) && port %in% 1:65535)) {
    abort_argument("port", "a whole number from 1 to 65535", port)
  }
  examples <- worked_examples()
  typed <- as.list(match.call())[-1]
  typed <- typed[setdiff(names(typed), c("M", "port", "browse"))]
  if (length(typed) > 0 || !is.null(M)) {
    given <- widget_functions(target, proposal, rproposal, parent.frame(), "rejection_explorer")
    given <- c(given, mget(setdiff(names(typed), names(given)), environment()))
    examples <- c(list(own = own_example(M, typed, given)), examples)
  }
  require_package("shiny")
  require_package("htmlwidgets")
  app <- shiny::shinyApp(explorer_page(examples), explorer_server(examples))
  invisible(shiny::runApp(app, port = port, launch.browser = browse, host = "127.0.0.1"))
}
