library(rejectr)

f <- function(x) 20 * x * (1 - x)^3
x <- rejection_sample(f, dunif, runif, M = 2.5, n = 1e6)
print(x)

r <- density_sampler(function(x) 0.5 * dnorm(x) + 0.5 * dnorm(x, 50, 0.01))
print(r)
cat("Share of 1e6 draws in the needle at 50:", mean(r(1e6) > 25), "\n")
