# How often mark_samplers() fails right code, catches wrong code, and names each mistake.
# Usage: Rscript stress/marking.R [repeats]
library(rejectr)
repeats <- as.numeric(c(commandArgs(trailingOnly = TRUE), 100)[1])
f <- function(x) 20 * x * (1 - x)^3
reference <- density_sampler(f, 0, 1)

lab_loop <- function(test = u < f(y) / (M * g(y)), result = y) {
  eval(substitute(function(f, g, rg, M) {
    repeat {
      y <- rg(1)
      u <- runif(1)
      if (test) return(result)
    }
  }), globalenv())
}
flat_batch <- function(M) {
  function(n) {
    y <- runif(10 * n)
    y[runif(10 * n) < f(y) / M][seq_len(n)]
  }
}

# Marks the samplers under each of several seeds.
tally <- function(samplers, times, ...) {
  marks <- do.call(rbind, lapply(seq_len(times), function(seed) {
    set.seed(seed)
    mark_samplers(samplers, ..., seconds = 600)
  }))
  for (mark in split(marks, factor(marks$name, names(samplers)))) {
    cat(sprintf(
      "%s: %d of %d failed; p is at most 0.01 in %d, and 0.001 in %d\n", mark$name[1],
      sum(!mark$passed), times, sum(mark$p_value <= 0.01), sum(mark$p_value <= 0.001)
    ))
    problems <- table(substr(gsub("[0-9][0-9.,]*", "#", mark$problem), 1, 30))
    cat(sprintf("  %5d %s\n", problems, names(problems)), sep = "")
  }
}

tally(list(right_batch = flat_batch(2.5)), 50 * repeats, reference)
tally(list(right_loop = lab_loop()), 3 * repeats)
tally(lapply(c(M_1.3 = 1.3, M_1.5 = 1.5, M_1.7 = 1.7), flat_batch), repeats, reference)
tally(times = ceiling(repeats / 4), list(
  no_g = lab_loop(u < f(y) / M), no_M = lab_loop(u < f(y) / g(y)),
  u_returned = lab_loop(result = u), f_returned = lab_loop(result = f(y)),
  fixed_u = function(f, g, rg, M) {
    u <- runif(1)
    repeat {
      y <- rg(1)
      if (u < f(y) / (M * g(y))) return(y)
    }
  },
  unlisted = lab_loop(u^2 < f(y) / (M * g(y)))
))

for (n in c(10, 50, 100, 150, 200, 300, 500)) {
  set.seed(n)
  passed <- suppressWarnings(replicate(repeats, check_sample(flat_batch(1)(n), reference)$passed))
  cat(sprintf("check_sample() passes %d of %d samples of %d with no M\n", sum(passed), repeats, n))
}
