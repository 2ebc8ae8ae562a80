# sample_where(), against a loop in base R whose batches suit the rate.
source("bench/measure.R")

#' A task that keeps `n` values in base R
#' @inheritParams rejectr::sample_where
#' @param rate A number, the share that is kept.
batched_r <- function(n, simulate, keep, rate) {
  size <- min(ceiling(1.1 * n / rate), 1e5)
  function() {
    pieces <- list()
    count <- 0
    while (count < n) {
      x <- simulate(size)
      x <- if (is.matrix(x)) x[keep(x), , drop = FALSE] else x[keep(x)]
      pieces[[length(pieces) + 1]] <- x
      count <- count + NROW(x)
    }
    utils::head(do.call(if (is.matrix(x)) rbind else c, pieces), n)
  }
}

square <- function(n) cbind(runif(n, -1, 1), runif(n, -1, 1))
coin <- function(n) {
  p <- runif(n)
  cbind(p, heads = rbinom(n, 100, p))
}
tasks <- list(
  "Disc, 1e6 points" = list(1e6, square, function(p) p[, 1]^2 + p[, 2]^2 < 1, pi / 4),
  "Normal above 3, 1e4 values" = list(1e4, rnorm, function(x) x > 3, pnorm(-3)),
  "Coin's posterior, 1e4 values" = list(1e4, coin, function(s) s[, 2] == 61, 1 / 101)
)
for (work in names(tasks)) {
  task <- tasks[[work]]
  compare(
    work, function() sample_where(task[[1]], task[[2]], task[[3]]),
    list("batched R" = do.call(batched_r, task)), target = 1, rounds = 5
  )
}
