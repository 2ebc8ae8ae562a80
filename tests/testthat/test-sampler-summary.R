test_that("print() and guarantee() change neither a sampler nor its later draws", {
  builders <- list(
    function() density_sampler(lab_target, 0, 1),
    function() density_sampler(function(x) -sum((x - precip)^2) / 400, log = TRUE),
    # It counts its calls, in a variable that is saved with the sampler.
    function() density_sampler(unreadable(lab_target), 0, 1),
    function() density_sampler(unreadable(function(k) k), 1, 20, discrete = TRUE),
    function() density_sampler(function(x) exp(-sum(x^2)), c(-3, -3), 3),
    function() density_sampler(function(x) -sum(x^4), rep(-Inf, 5), log = TRUE),
    function() density_sampler(unreadable(function(x) -sum(x^2)), rep(-Inf, 2), log = TRUE),
    function() family_sampler(function(x, mean = 1) dnorm(x, mean))
  )
  later_draws <- function(sampler) withr::with_seed(1, list(sampler(10), sampler(1.2e5)))
  for (build in builders) {
    sampler <- build()
    saved <- serialize(sampler, NULL)
    withr::local_seed(2)
    seed <- .Random.seed
    expect_output(print(sampler), guarantee(sampler))
    expect_identical(.Random.seed, seed)
    expect_identical(serialize(sampler, NULL), saved)
    expect_identical(later_draws(sampler), later_draws(unserialize(saved)))
  }
})
