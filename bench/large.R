# Threads, and results so large that each sets off a garbage collection.
source("bench/measure.R")

on_threads <- function(threads) {
  function() rejection_sample(lab_target, dunif, runif, 2.5, 1e7, threads = threads)
}
compare("Example 1, 1e7 draws, 2 threads", on_threads(2), list("1 thread" = on_threads(1)))

sampler <- density_sampler(lab_target, 0, 1)
for (n in c(1e7, 1e8)) {
  compare(
    sprintf("Lab target, built, 1e%d draws", log10(n)), function() sampler(n),
    list(
      "as many calls of 1e6" = function() for (call in seq_len(n / 1e6)) sampler(1e6),
      "filling a vector" = function() numeric(n)
    ),
    rounds = 3
  )
}
