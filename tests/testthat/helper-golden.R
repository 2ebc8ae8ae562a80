# Seeded draws by each kind of table, as text that holds every bit. `make golden` stores them.
golden_draws <- function() {
  f <- function(x) x^2.5 * exp(-1.3 * x)
  calls <- alist(
    cells = rdensity(5e4, f, 0),
    few_cells = rdensity(40, f, 0),
    whole_cells = rdensity(5e4, f, 0, discrete = TRUE),
    uniform_pair = rejection_sample(
      f, function(x) dunif(x, 0.1, 9.7), function(n) runif(n, 0.1, 9.7), 4.5, 5e4,
      lower = 0.1, upper = 9.7
    ),
    table_pair = rejection_sample(f, function(x) dexp(x, 0.4), function(n) rexp(n, 0.4), 3.5, 5e4),
    boxes = rdensity(5e3, function(x) f(x[1]) * f(x[2]), c(0.1, 0.3), c(9.7, 12))
  )
  vapply(calls, function(call) {
    x <- as.numeric(withr::with_seed(1, eval(call)))
    sprintf("%a", x[round(seq(1, length(x), length.out = 12))])
  }, character(12))
}
