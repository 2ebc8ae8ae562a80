test_that("a sampler's steps lie above its target, and waste what its rate says", {
  samplers <- list(
    density_sampler(lab_target, 0, 1),
    density_sampler(unreadable(lab_target), 0, 1),
    density_sampler(function(x) (dnorm(x) + dnorm(x, 50, 0.01)) / 2)
  )
  for (sampler in samplers) {
    plot <- expect_clean_plot(plot(unserialize(serialize(sampler, NULL))))
    expect_true(all(drawn(plot, "steps")$y >= drawn(plot, "target")$y - 1e-9))
  }
  plot <- autoplot(samplers[[1]])
  rate <- as.numeric(sub(".* (.*)%.*", "\\1", plot$labels$subtitle)) / 100
  expect_equal(1 / (1 + area_of(drawn(plot, "wasted"))), rate, tolerance = 5e-3)
  expect_identical(view_of(plot(samplers[[1]], xlim = c(0.2, 0.3)))$x, c(0.2, 0.3))
})

test_that("a mass function is its own envelope where it matters", {
  plot <- plot(density_sampler(function(k) dpois(k, 7.5), 0, discrete = TRUE))
  expect_equal(drawn(plot, "steps")$y, drawn(plot, "target")$y, tolerance = 0.01)
  expect_equal(max(drawn(plot, "target")$y), dpois(7, 7.5))
})

test_that("a sampler of vectors shows draws without using the user's random numbers", {
  sampler <- density_sampler(function(x) exp(-sum(x^2) / 2), lower = c(a = -6, b = -6), upper = 6)
  set.seed(1)
  seed <- globalenv()$.Random.seed
  points <- drawn(expect_clean_plot(plot(sampler)), "draws")
  expect_identical(globalenv()$.Random.seed, seed)
  expect_uniform(pchisq(points$x^2 + points$y^2, 2))
})

test_that("a plot says why its rate is below the printed one", {
  subtitle <- function(...) plot(density_sampler(...))$labels$subtitle
  expect_match(subtitle(dnorm), "A large call uses finer steps")
  expect_false(grepl("finer", subtitle(function(x) dunif(x), 0, 1)))
  expect_false(grepl("finer", subtitle(function(x) besselJ(x, 0), 0, 2)))
})
