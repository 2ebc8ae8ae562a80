above_one <- function(x) x > 1
tail_cdf <- truncated(pnorm, 1, Inf)

test_that("the values follow the conditional law, by batch or singly", {
  set.seed(1)
  x <- sample_where(5e4, rnorm, above_one)
  expect_draws_from(x, tail_cdf)
  expect_equal(acceptance_rate(x), pnorm(-1), tolerance = 0.02)
  expect_draws_from(sample_where(5000, function() rnorm(1), above_one), tail_cdf)
  bent <- sample_where(5e4, function(n) rnorm(n, sd = 1.04), above_one)
  expect_failure(expect_draws_from(bent, tail_cdf))
})

test_that("a probability of keeping gives the rejection method", {
  set.seed(2)
  chance <- function(x) lab_target(x) / 2.5
  expect_draws_from(sample_where(5e4, runif, chance), lab_cdf)
  x <- sample_where(5000, function() runif(1), chance)
  expect_draws_from(x, lab_cdf)
  expect_equal(acceptance_rate(x), 0.4, tolerance = 0.05)
})

test_that("the first values that pass are returned, in order", {
  for (n in c(1, 5, 700, 9000)) {
    made <- 0L
    counter <- function(n = 1L) (made <<- made + as.integer(n)) - rev(seq_len(n)) + 1L
    for (simulate in list(counter, function() counter())) {
      made <- 0L
      x <- sample_where(n, simulate, function(k) k %% 7 == 0)
      expect_identical(as.vector(x), 7L * seq_len(n))
      expect_equal(acceptance_rate(x), 1 / 7)
    }
  }
})

test_that("the result has the type that was simulated", {
  set.seed(3)
  kept <- function(simulate, keep = function(x) runif(NROW(x)) < 0.3, n = 100) {
    structure(sample_where(n, simulate, keep), acceptance_rate = NULL)
  }
  always <- function(value) TRUE
  expect_type(kept(function(n) rpois(n, 2)), "integer")
  expect_type(kept(function(n) sample(letters, n, TRUE)), "character")
  expect_identical(levels(kept(function(n) factor(sample(3, n, TRUE), 1:3))), c("1", "2", "3"))
  expect_s3_class(kept(function(n) as.Date("2020-01-01") + rpois(n, 9)), "Date")
  expect_identical(dimnames(kept(function(n) cbind(a = runif(n), b = 1))), list(NULL, c("a", "b")))
  expect_identical(dim(kept(function(n) matrix(runif(n)), n = 1)), c(1L, 1L))
  frame <- kept(function(n) data.frame(x = runif(n), arm = factor("a", c("a", "b"))))
  expect_identical(lapply(frame, class), list(x = "numeric", arm = "factor"))
  expect_identical(rownames(frame), as.character(1:100))
  expect_identical(dim(kept(function(n) data.frame(x = runif(n)), n = 0)), c(0L, 1L))
  expect_identical(kept(runif, n = 0), numeric())
  expect_identical(colnames(kept(function() c(a = runif(1), b = 2), always)), c("a", "b"))
  expect_identical(dim(kept(function() data.frame(a = runif(1), b = "z"), always)), c(100L, 2L))
  expect_length(kept(function() runif(rpois(1, 3)), always), 100)
  expect_named(kept(function() list(theta = runif(1), y = 1:3), always)[[100]], c("theta", "y"))
})

test_that("a call takes eight of R's random numbers, and the seed fixes it", {
  set.seed(4)
  x <- sample_where(100, rnorm, above_one)
  expect_identical(runif(1), withr::with_seed(4, runif(9)[9]))
  expect_identical(withr::with_seed(4, sample_where(100, rnorm, above_one)), x)
  expect_false(any(sample_where(100, rnorm, above_one) %in% x))
})

test_that("a batch stays small, however many values are rejected and however wide they are", {
  sizes <- NULL
  recorded <- function(columns) {
    function(n) {
      sizes <<- c(sizes, n)
      matrix(runif(n), n, columns)
    }
  }
  sample_where(10, recorded(1), function(x) x < 1e-5)
  expect_lte(max(sizes), 2^14)
  sizes <- NULL
  sample_where(100, recorded(5000), function(x) x[, 1] < 0.1)
  expect_lte(max(sizes) * 5000 * 8, 2^22)
})

test_that("a condition that never holds, or too seldom, is an error", {
  expect_error(sample_where(1, runif, above_one), "None of", class = "rejectr_limit_error")
  expect_error(
    sample_where(1, function() runif(1), above_one, max_proposals = 1000), "None of",
    class = "rejectr_limit_error"
  )
  set.seed(5)
  rare <- function(x) x < 0.01
  error <- expect_error(
    sample_where(1000, runif, rare, max_proposals = 2e4), class = "rejectr_limit_error"
  )
  expect_equal(error$projected, 1e5, tolerance = 0.6)
  expect_length(sample_where(1000, runif, rare, max_proposals = 2e5), 1000)
})

test_that("bad answers and bad values are named, and the advice cures them", {
  refused <- function(simulate, keep, says, kind = "argument") {
    expect_error(sample_where(50, simulate, keep), says, class = paste0("rejectr_", kind, "_error"))
  }
  gappy <- function(x) ifelse(x > 0, x > 1, NA)
  refused(rnorm, gappy, "returned NA")
  refused(function() rnorm(1), gappy, "returned NA")
  expect_length(sample_where(50, rnorm, function(x) gappy(x) %in% TRUE), 50)
  refused(rnorm, function(x) sum(x^2) < 1, "for each")
  refused(rnorm, function(x) which(x > 0), "for each")
  refused(function() rnorm(2), above_one, "all")
  refused(rnorm, function(x) rep("yes", length(x)), "for each")
  refused(rnorm, function(x) 3 * dnorm(x), "between 0 and 1")
  refused(rnorm, function(x) stop("no"), "`keep` failed")
  refused(function(n) stop("no"), above_one, "`simulate` failed", "proposal")
  refused(function(n) rnorm(1), above_one, "function\\(\\)", "proposal")
  refused(function(n) replicate(n, rnorm(2)), above_one, "t\\(\\)", "proposal")
  refused(function(n) list(a = rnorm(n)), above_one, "data.frame", "proposal")
  seeded <- function(n) {
    set.seed(1)
    rnorm(n)
  }
  refused(seeded, above_one, "seed", "proposal")
  expect_error(sample_where(rnorm, above_one, 10), "order", class = "rejectr_argument_error")
  expect_error(guarantee(sample_where(1, rnorm, above_one)), "no envelope")
})

test_that("workers give the same values, and report errors in order", {
  found <- in_fresh_r(function() {
    threshold <<- 1.5
    runs <- function(parallel) {
      set.seed(6)
      list(
        sample_where(3000, function(n) data.frame(x = rnorm(n)), function(p) p$x > threshold,
                     parallel = parallel),
        sample_where(200, function() runif(2), function(p) p[1] * p[2], parallel = parallel),
        tryCatch(
          sample_where(1e4, runif, function(x) ifelse(x < 1e-3, NA, TRUE), parallel = parallel),
          rejectr_argument_error = function(error) error$x
        ),
        runif(1)
      )
    }
    future::plan("multisession", workers = 2)
    list(alone = runs(FALSE), shared = runs(TRUE))
  })
  expect_identical(found$shared, found$alone)
  expect_lt(found$alone[[3]], 1e-3)
})
