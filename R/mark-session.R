# Undoes what a student's code does to the session by accident.

#' Run code in silence, and then put back what it changed
#' @param variables A `new_variable_record()`, to which the code may add.
#' @param code An expression.
#' @noRd
keeping_session <- function(variables, code) {
  record_variables(variables, globalenv())
  settings <- session_settings()
  nowhere <- file(nullfile(), "w")
  on.exit({
    restore_settings(settings)
    on_trial(close(nowhere))
    for (saved in variables$saved) restore_variables(saved)
  })
  sink(nowhere)
  grDevices::pdf(NULL)
  options(try.outFile = nowhere, device = function(...) grDevices::pdf(NULL))
  suppressMessages(suppressWarnings(code))
}

session_settings <- function() {
  list(
    options = options(), environment = unclass(Sys.getenv()), directory = getwd(),
    attached = search(), loaded = loadedNamespaces(), sinks = sink.number(),
    devices = grDevices::dev.list(), device = grDevices::dev.cur()
  )
}

#' @param old A `session_settings()`.
#' @noRd
restore_settings <- function(old) {
  new <- session_settings()
  for (i in seq_len(max(new$sinks - old$sinks, 0))) sink()
  for (device in setdiff(new$devices, old$devices)) grDevices::dev.off(device)
  if (old$device %in% new$devices) grDevices::dev.set(old$device)
  for (name in setdiff(new$attached, old$attached)) on_trial(detach(name, character.only = TRUE))
  if (!is.null(old$directory)) on_trial(setwd(old$directory))
  options(changed_values(old$options, new$options))
  changed <- changed_values(as.list(old$environment), as.list(new$environment))
  if (length(changed) > 0) do.call(Sys.setenv, changed)
  # A package that was loaded meanwhile needs the settings that it added.
  if (all(new$loaded %in% old$loaded)) {
    options(sapply(setdiff(names(new$options), names(old$options)), function(name) NULL))
    Sys.unsetenv(setdiff(names(new$environment), names(old$environment)))
  } else {
    options(try.outFile = old$options$try.outFile)
  }
}

#' The old values that are gone or are no longer the same
#' @param old,new Named lists.
#' @noRd
changed_values <- function(old, new) {
  same <- names(old) %in% names(new) & as.logical(Map(identical, old, new[names(old)]))
  old[!same]
}

#' A place to keep the variables of some environments
#' @noRd
new_variable_record <- function() rlang::env(saved = list())

#' Record the variables that `<<-` can reach from an environment, unless they are on record
#' @param env An environment.
#' @noRd
record_variables <- function(variables, env) {
  is_users <- identical(env, globalenv()) || !nzchar(environmentName(env))
  if (!is_users || any(vapply(variables$saved, function(saved) identical(saved$env, env), NA))) {
    return(invisible())
  }
  saved <- list(env = env, names = names(env), values = settled_values(env))
  variables$saved <- c(variables$saved, list(saved))
  record_variables(variables, parent.env(env))
}

#' The values in an environment that can be read without running any code
#' @noRd
settled_values <- function(env) {
  names <- setdiff(names(env), "...")
  names <- names[!rlang::env_binding_are_active(env, names)]
  mget(names[!rlang::env_binding_are_lazy(env, names)], env)
}

#' @param saved An entry of a `new_variable_record()`.
#' @noRd
restore_variables <- function(saved) {
  env <- saved$env
  on_trial({
    list2env(changed_values(saved$values, settled_values(env)), env)
    rm(list = setdiff(names(env), saved$names), envir = env)
  })
}
