# The sliders that a teacher adds to a widget, for parameters of the target or the proposal.

#' The user's three functions, with those given by name looked up
#' @param env An environment in which to find a name.
#' @param verb A string, the name of the function that the user called.
#' @return A named list. A proposal object stays as it is, and what is left out of a proposal is
#'   `NULL`.
#' @noRd
widget_functions <- function(target, proposal, rproposal, env, verb = "rejection_widget") {
  if (missing(target) || is.null(force_function(target, "target"))) abort_no_target(verb)
  target <- as_function(target, "target", env)
  if (missing(proposal)) proposal <- NULL
  if (!is.null(force_function(proposal, "proposal")) && !inherits(proposal, "rejectr_proposal")) {
    proposal <- as_function(proposal, "proposal", env)
  }
  if (!is.null(force_function(rproposal, "rproposal"))) {
    rproposal <- as_function(rproposal, "rproposal", env)
  } else if (is.function(proposal)) {
    abort_rejectr("argument", c(
      "{.arg rproposal} is missing.",
      i = "Give the function that draws from {.arg proposal}, as {.fn runif} does from {.fn dunif}."
    ))
  }
  list(target = target, proposal = proposal, rproposal = rproposal)
}

#' @param f Any object.
#' @noRd
argument_names <- function(f) if (is.function(f)) names(formals(f))

#' Refuse entries that lack distinct names from a given set
#' @param x A list or a vector.
#' @param arg A string, the argument's name.
#' @param known A character vector.
#' @param meaning A string that says what a name must be.
#' @param advise A function that gives bullets of advice for an unknown name.
#' @noRd
check_names <- function(x, arg, known, meaning, advise = function(name) NULL) {
  if (length(x) > 0 && (!rlang::is_named(x) || anyDuplicated(names(x)))) {
    abort_rejectr("argument", "Each entry of {.arg {arg}} needs a name of its own.")
  }
  unknown <- setdiff(names(x), known)
  if (length(unknown) > 0) {
    name <- unknown[1]
    problem <- "{.arg {arg}} names {.val {name}}, which is not {meaning}."
    abort_rejectr("argument", c(problem, advise(name)))
  }
}

#' The values of each slider, as a named list of doubles
#' @param functions A `widget_functions()`.
#' @noRd
check_sliders <- function(sliders, functions, args) {
  if (!is.list(sliders) && !is.null(sliders)) {
    abort_argument("sliders", "a list", sliders, "Write {.code sliders = list(a = c(1, 2, 3))}.")
  }
  parameters <- unlist(lapply(functions[c("target", "proposal")], \(f) argument_names(f)[-1]))
  taken <- intersect(names(sliders), c("n", "M", names(args)))
  if (length(taken) > 0) {
    abort_rejectr("argument", c(
      "{.arg sliders} cannot name {.val {taken[1]}}, which already has a value.",
      i = if (taken[1] %in% names(args)) {
        "Move its value from {.arg args} to {.arg start}."
      } else {
        "The page has a slider for it anyway, so leave it out. Rename a parameter of that name."
      }
    ))
  }
  known <- setdiff(parameters, "...")
  check_names(sliders, "sliders", known, "a parameter of either density", function(name) {
    numeric <- setdiff(known, "log")
    others <- if (length(numeric) > 0) cli::format_inline("It can name {.or {.val {numeric}}}.")
    c(slider_advice(name, functions), i = others)
  })
  Map(function(values, name) {
    usable <- is.numeric(values) && length(values) > 1 && all(is.finite(values))
    if (!usable || is.unsorted(values, strictly = TRUE)) {
      abort_argument(paste0("sliders$", name), "two or more increasing, finite numbers", values)
    }
    as.numeric(values)
  }, sliders, names(sliders))
}

#' Where the sliders start
#' @return A list of `n`, and the `places` of the parameters among their values.
#' @noRd
check_start <- function(start, sliders, n) {
  check_names(start, "start", c("n", names(sliders)), "`n` or one of `sliders`")
  start <- as.list(start)
  shown <- check_count(start[["n"]] %||% n, "start$n")
  if (shown > n) abort_argument("start$n", "at most `n`", shown)
  places <- vapply(names(sliders), function(name) {
    values <- sliders[[name]]
    value <- start[[name]] %||% values[ceiling(length(values) / 2)]
    # seq() gives values such as 0.3 only to within rounding.
    place <- if (is_number(value)) which(abs(values - value) <= 1e-8 * min(diff(values)))
    if (length(place) != 1) abort_argument(paste0("start$", name), "a value of its slider", value)
    place
  }, 0)
  list(n = shown, places = places)
}

#' What the page needs to make the sliders
#' @param start A `check_start()`.
#' @return An unnamed list with an entry for each.
#' @noRd
slider_controls <- function(sliders, start, labels) {
  check_names(labels, "labels", names(sliders), "one of `sliders`")
  lapply(names(sliders), function(name) {
    label <- page_text(as.list(labels)[[name]] %||% name, "labels")
    list(label = label, values = sliders[[name]], place = start$places[[name]] - 1)
  })
}

#' A proposal's density or sampler, with some of its parameters fixed
#' @param f A function. Any other object is returned as it is.
#' @param values A named list of numbers, of which `f` gets those that it names.
#' @noRd
with_parameters <- function(f, values) {
  values <- values[names(values) %in% argument_names(f)]
  if (length(values) == 0) return(f)
  # A sampler's first argument tells whether it takes a count, so it keeps its name and default.
  first <- formals(f)[1]
  first <- first[!names(first) %in% names(values)]
  call <- as.call(c(quote(.function), lapply(names(first), as.name), values))
  as.function(c(first, call), list2env(list(.function = f), parent = environment(f)))
}
