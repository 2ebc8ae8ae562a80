# Rough tables of 1e4 and 1e6 cells, beside sample.int(), which proves nothing and takes no formula.
source("bench/measure.R")

draws <- 1e5
samplers <- function(weights) {
  size <- length(weights)
  side <- sqrt(size)
  raster <- matrix(weights, side)
  lines <- stats::approxfun(seq_len(size), weights)
  list(
    "v[k]" = function() density_sampler(function(k) weights[k], 1, size, discrete = TRUE),
    "v[ceiling(x)]" = function() density_sampler(function(x) weights[ceiling(x)], 0, size),
    "approxfun()" = function() density_sampler(lines, 1, size),
    "M[i, j]" = function() {
      density_sampler(function(x, y) raster[ceiling(x), ceiling(y)], c(0, 0), c(side, side))
    }
  )
}

set.seed(1)
for (size in c(1e4, 1e6)) {
  weights <- rlnorm(size, 0, 2)
  peer <- list("sample.int(prob = )" = function() sample.int(size, draws, TRUE, weights))
  builders <- samplers(weights)
  for (name in names(builders)) {
    work <- sprintf("%s, 1e%d cells, ", name, log10(size))
    sampler <- builders[[name]]()
    stopifnot(guarantee(sampler) == "proved")
    from_scratch <- function() builders[[name]]()(draws)
    compare(paste0(work, "set-up and 1e5 draws"), from_scratch, peer, rounds = 3)
    compare(paste0(work, "built, 1e5 draws"), function() sampler(draws), peer, rounds = 3)
  }
}
