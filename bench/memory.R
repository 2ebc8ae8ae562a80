# Peak memory beyond the result, each call in a new process. It needs Linux's /proc.
source("bench/measure.R")

#' Megabytes by which a call raises the peak resident memory, less the size of its result
#' @param call A quoted call that returns draws.
extra_megabytes <- function(call) {
  callr::r(function(call, unreadable) {
    library(rejectr)
    status <- function(field) {
      line <- grep(field, readLines("/proc/self/status"), value = TRUE)
      as.numeric(gsub("\\D", "", line)) / 1024
    }
    before <- status("VmRSS")
    x <- eval(call, list(unreadable = unreadable), globalenv())
    status("VmHWM") - before - 8 * length(x) / 2^20
  }, list(call, unreadable))
}

calls <- alist(
  "Example 1, 1e8 draws" = rejection_sample(function(x) 20 * x * (1 - x)^3, dunif, runif, 2.5, 1e8),
  "0.1% acceptance, 1e6 draws" =
    rejection_sample(function(x) dnorm(x, 0.5, 4e-4), dunif, runif, 1000, 1e6),
  "Unreadable target, 1e8 draws" = rejection_sample(
    unreadable(function(x) 2 * x), dunif, runif, 2, 1e8
  ),
  "Unreadable, 0.1% acceptance, 1e5 draws" =
    rejection_sample(unreadable(function(x) 2 * x), dunif, runif, 1000, 1e5),
  "rdensity(), 1e8 draws" = rdensity(1e8, dnorm)
)
if (file.exists("/proc/self/status")) {
  for (work in names(calls)) {
    record(work, "64 MB beyond the result", extra_megabytes(calls[[work]]), 64, 1, "MB")
  }
}
