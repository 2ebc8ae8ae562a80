# The smallest valid M against a parameter of the proposal.

#' The values of a parameter to try
#' @param proposal A function.
#' @return A sorted numeric vector.
#' @noRd
check_against <- function(against, proposal) {
  if (!is.list(against) || length(against) != 1 || !rlang::is_named(against)) {
    hint <- "Write {.code against = list(rate = c(0.2, 3))}."
    abort_argument("against", "a list of one named entry", against, hint)
  }
  name <- names(against)
  if (!name %in% setdiff(names(formals(proposal))[-1], "...")) {
    abort_rejectr("argument", c(
      "{.arg against} names {.val {name}}, which is not a parameter of {.arg proposal}.",
      i = "Write the proposal as {.code function(x, {name})}."
    ))
  }
  values <- against[[1]]
  if (!is.numeric(values) || !all(is.finite(values)) || length(unique(values)) < 2) {
    abort_argument(paste0("against$", name), "two or more different, finite numbers", values)
  }
  between <- if (length(values) == 2) pretty(values, 50)
  sort(unique(c(values, between[between > min(values) & between < max(values)])))
}

#' The smallest valid constant at each value of a parameter
#' @param pair_with A function that makes the `new_pair()` of a proposal.
#' @return A list of the parameter's `name` and `values`, and `log_M` at each. That is infinite if
#'   no constant is valid, and `NA` if a density was refused. `same_area` is a flag: whether the
#'   constants can be compared.
#' @noRd
constants_against <- function(against, proposal, pair_with) {
  values <- check_against(against, proposal)
  pair_at <- function(value) {
    pair_with(with_parameters(proposal, stats::setNames(list(value), names(against))))
  }
  log_constant_at <- function(value) {
    pair <- pair_at(value)
    require_one_variable(pair)
    bound <- bound_pair(pair)
    if (is.null(bound$left_out)) bound$log_M else Inf
  }
  # A range may well include a value, such as a scale of 0, that makes no density.
  found <- lapply(values, function(value) {
    tryCatch(
      log_constant_at(value), rejectr_density_error = identity, rejectr_proposal_error = identity
    )
  })
  refused <- !vapply(found, is.numeric, NA)
  if (all(refused)) stop(found[[length(found)]])
  log_constants <- unlist(replace(found, refused, NA))
  valid <- values[is.finite(log_constants)]
  log_areas <- vapply(valid[unique(ceiling(length(valid) * c(0.01, 0.5, 1)))], function(value) {
    curve_log_mass(whole_proposal(pair_at(value))$curve)
  }, 0)
  list(
    name = names(against), values = values, log_M = log_constants,
    same_area = all(abs(diff(log_areas)) < 0.02)
  )
}

#' @param constants A `constants_against()`.
#' @param log_constant A number, the log of an `M` to draw a line at, or `NULL`.
#' @return A ggplot.
#' @noRd
constant_plot <- function(constants, log_constant, log, xlim) {
  values <- constants$values
  valid <- is.finite(constants$log_M)
  invalid <- constants$log_M %in% Inf
  refused <- is.na(constants$log_M)
  xlim <- xlim %||% range(values)
  if (!any(valid)) {
    abort_rejectr("envelope", c(
      "No {.arg M} is valid at any of these values of {.arg {constants$name}}.",
      i = "Plot the ratio at one of them, without {.arg against}, to see why."
    ))
  }
  log_valid <- constants$log_M[valid]
  log_least <- min(log_valid)
  best <- values[valid][which.min(log_valid)]
  # M soars at a poor value, which would flatten the curve around the best one.
  log_top <- max(min(max(log_valid), log_least + base::log(5)), log_constant)
  view <- list(log_top = log_top, unit = height_unit(log_top))
  heights <- drawn_height(log_valid, view)
  top <- drawn_height(log_top, view)
  # A line needs two points, even where one value stands alone.
  twice <- rep(seq_along(heights), each = 2)
  layers <- c(
    if (any(invalid)) key_bands("invalid", marked_spans(values, invalid, xlim)),
    if (!is.null(log_constant)) {
      key_line("constant", range(values), drawn_height(log_constant, view), linewidth = 0.7)
    },
    key_line(
      "smallest", values[valid][twice], heights[twice], cumsum(!valid)[valid][twice],
      linewidth = 0.7
    ),
    key_points("best", best, min(heights), size = 3.5, stroke = 0.9)
  )
  ggplot2::ggplot() +
    layers +
    plot_style(intersect(c("smallest", "constant", "best", "invalid"), layer_keys(layers))) +
    zoom_to(xlim, c(0, top), heights) +
    ggplot2::labs(
      x = constants$name, y = paste0("Smallest valid M", unit_suffix(view$unit)),
      subtitle = paste0(
        "The best value tried is ", constants$name, " = ", format(best, digits = 4), ", with ",
        constant_name(log), " = ", title_constant(log_least, log_least, log),
        if (!constants$same_area) "\nThe proposal's area varies, so a lower M may not be better"
      ),
      caption = caption_of(
        if (any(refused)) paste("No M was found at", sum(refused), "of the values."),
        cut_off_note(heights, top, "curve")
      )
    )
}
