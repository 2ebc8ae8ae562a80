bell <- function(x) exp(-sum(x^2) / 2)
bell_rows <- function(x) exp(-rowSums(x^2) / 2)
in_disc <- function(x) sum(x^2) <= 1
square_draws <- function(n) matrix(runif(2 * n, -1, 1), n)
plane <- c(-Inf, -Inf)

# The distances, the first coordinate and the directions must all be those of a normal.
expect_normal_rows <- function(x, mean = numeric(ncol(x)), sigma = diag(ncol(x))) {
  z <- sweep(x[, ], 2, mean) %*% solve(chol(sigma))
  expect_uniform(pchisq(rowSums(z^2), ncol(z)))
  expect_uniform(pnorm(z[, 1]))
  expect_uniform(atan2(z[, 1], z[, ncol(z)]) / (2 * pi) + 0.5)
}
