#' Put a live rejection sampler in a web page
#'
#' Draws the proposals of a [rejection_trace()] under their envelope, beside a histogram of those
#' accepted, with sliders for `M` and the number of proposals. The page needs neither R nor a
#' network: print it, put it in an R Markdown document, or save it with
#' [htmlwidgets::saveWidget()]. It needs the htmlwidgets package.
#'
#' Under the same seed the page holds the tries of [rejection_trace()], and the generator is left in
#' the same state. With its sliders at `M` and `k`, it counts the first `k` rows of the trace for
#' that `M`. An `M` that is too small gets a warning, as does a proposal that misses part of the
#' target. The page says so too, wherever its sliders stand, and shades the part at fault.
#'
#' @section Controls:
#' * *Step* shows the next stage of a try: the proposal, the vertical line up to the envelope, the
#'   uniform's place on that line, and the verdict.
#' * *One try* goes straight to the next verdict, and *Play* keeps adding tries. After the last
#'   proposal, all three begin again from the first.
#' * *Clear* removes the points, and *Smallest valid M* lowers or raises the envelope until it
#'   touches the target. If the proposal misses a part of the target, no `M` is valid, and the
#'   button reads *Smallest M for the rest*.
#' * The slider for `M` changes its range so that it can reach that `M`, and move finely there. It
#'   shows `M` to four digits.
#'
#' Tab reaches each control, Enter or Space presses a button, and the arrow keys move a slider.
#'
#' @section Sliders for parameters:
#' A slider's value goes to each of `target`, `proposal` and `rproposal` that has an argument of its
#' name. R makes a trace for every combination of values, all from the same seed, so keep them few:
#' the limit is 200 combinations, and 500,000 proposals in all. [rejection_explorer()] has finer
#' sliders for the worked examples, as it keeps R running.
#'
#' @inheritParams rejection_trace
#' @param target A function of one variable `x`, or its name: the density to draw from. It need not
#'   be normalised or vectorised.
#' @param rproposal A function, or its name, that draws from `proposal`, as in [rejection_trace()].
#' @param M A number at which its slider starts. If it is missing or `NULL`, it is found.
#' @param n A whole number of proposals for the page to hold, from 1 to 10,000.
#' @param sliders A named list with an increasing numeric vector for each parameter that gets a
#'   slider: the values that it can take.
#' @param start A named list of numbers: where sliders start. Without an entry, a parameter starts
#'   at its middle value, and `n`, the number of proposals shown, at all of them.
#' @param labels A named character vector of labels for `sliders`, in place of their names.
#' @param main A string, the title, or `NULL`. Like the other labels it is plain text, never HTML.
#' @param xlab A string, the label of the horizontal axes.
#' @param xlim Two numbers, the range to show, or `NULL` to have it chosen.
#' @param lower,upper Numbers that truncate the target, as in [rejection_trace()].
#' @param modes A numeric vector of places where the target has peaks, as in [rejection_trace()].
#' @return An htmlwidget.
#' @export
#' @examplesIf requireNamespace("htmlwidgets", quietly = TRUE)
#' f <- function(x) 20 * x * (1 - x)^3
#' lab <- rejection_widget(f, dunif, runif, M = 2.5, n = 1000, start = list(n = 0))
#'
#' # Which rate makes the best exponential proposal for a half-normal?
#' rates <- rejection_widget(
#'   function(x) 2 * dnorm(x), dexp, rexp, M = 2, n = 500,
#'   sliders = list(rate = c(0.5, 0.75, 1, 1.5, 2)), labels = c(rate = "Rate of the proposal")
#' )
#' if (interactive()) rates
rejection_widget <- function(target, proposal, rproposal = NULL, M = NULL, n, ...,
                             sliders = list(), start = list(), labels = NULL, main = NULL,
                             xlab = "x", xlim = NULL,
                             order = c("proposals_first", "uniforms_first", "interleaved"),
                             lower = -Inf, upper = Inf, log = FALSE, args = list(), discrete = NULL,
                             modes = NULL) {
  check_no_dots(...)
  functions <- widget_functions(target, proposal, rproposal, parent.frame())
  xlim <- check_xlim(xlim)
  words <- list(main = page_text(main %||% "", "main"), xlab = page_text(xlab, "xlab"))
  options <- list(
    order = order, lower = lower, upper = upper, log = check_flag(log, "log"),
    args = check_args(args), discrete = discrete, modes = modes
  )
  sliders <- check_sliders(sliders, functions, options$args)
  if (is.null(functions$proposal)) {
    values <- Map(`[`, sliders, check_start(start, sliders, most_points)$places)
    abort_no_proposal(functions$target, values, c(options, n = 1), missing(n))
  }
  n <- check_count(n, "n", 1)
  check_widget_size(n, prod(lengths(sliders)))
  start <- check_start(start, sliders, n)
  controls <- slider_controls(sliders, start, labels)
  require_package("htmlwidgets")

  run <- widget_traces(functions, M, c(options, n = n), sliders, start)
  styles <- plot_styles()
  colours <- ifelse(is.na(styles$colour), styles$fill, styles$colour)
  colours <- grDevices::rgb(t(grDevices::col2rgb(colours)), maxColorValue = 255)
  htmlwidgets::createWidget(
    "rejection_widget",
    c(words, widget_frames(run$traces, xlim), list(
      M = run$M, n = n, shown = start$n, log = options$log, sliders = controls,
      colours = c(stats::setNames(as.list(colours), rownames(styles)), casing = "#FFFFFF")
    )),
    package = "rejectr",
    sizingPolicy = htmlwidgets::sizingPolicy(
      defaultWidth = "100%", defaultHeight = "auto", padding = 12, viewer.fill = FALSE,
      knitr.figure = FALSE
    )
  )
}

#' Refuse to go on without a suggested package
#' @param package A string, its name.
#' @noRd
require_package <- function(package) {
  if (requireNamespace(package, quietly = TRUE)) return(invisible())
  abort_rejectr("argument", c(
    "This needs the {.pkg {package}} package.",
    i = 'Install it with {.code install.packages("{package}")}.'
  ))
}

#' Refuse a page too large to draw or to load
#' @param n,combinations Numbers: the proposals in a trace, and the traces.
#' @noRd
check_widget_size <- function(n, combinations) {
  sizes <- c(n, combinations, n * combinations)
  limits <- c(most_points, 200, 5e5)
  over <- which(sizes > limits)[1]
  if (is.na(over)) return(invisible())
  what <- c("proposals", "combinations of sliders", "proposals over all combinations of sliders")
  abort_rejectr("limit", paste0(
    "A page holds at most ", format_count(limits[over]), " ", what[over], ", not ",
    format_count(sizes[over]), "."
  ))
}

#' A user's text, percent-encoded so that nothing in it can end the script element that carries it
#' @param text A string.
#' @param arg A string, the argument's name.
#' @noRd
page_text <- function(text, arg) {
  if (!rlang::is_string(text) || !validUTF8(enc2utf8(text))) abort_argument(arg, "a string", text)
  paste(sprintf("%%%s", as.character(charToRaw(enc2utf8(text)))), collapse = "")
}
