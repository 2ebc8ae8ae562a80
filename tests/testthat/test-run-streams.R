test_that("the generator is xoshiro256++", {
  # The reference implementation's first outputs from the state (1, 2, 3, 4).
  published <- c(
    41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205,
    9973669472204895162, 14011001112246962877, 12406186145184390807, 15849039046786891736
  )
  state <- as.raw(rbind(1:4, matrix(0, 7, 4)))
  words <- colSums(matrix(as.numeric(stream_bytes(state, 9)), 8) * 256^(0:7))
  expect_identical(words[1:4], published[1:4])
  expect_lt(max(abs(words / published - 1)), 1e-15)
})

test_that("a bulk call takes eight numbers from every kind of generator, whatever its route", {
  withr::local_preserve_seed()
  withr::defer(RNGkind("default", "default", "default"))
  kinds <- c(
    "Mersenne-Twister", "L'Ecuyer-CMRG", "Wichmann-Hill", "Marsaglia-Multicarry", "Super-Duper",
    "Knuth-TAOCP", "Knuth-TAOCP-2002"
  )
  for (route in routes()[c("uniform", "checked_callback", "one_call")]) {
    for (kind in kinds) {
      suppressWarnings(set.seed(1, kind))
      expect_draws_from(route$draw(5000), route$cdf)
      after <- runif(1)
      expect_identical(RNGkind()[1], kind)
      suppressWarnings(set.seed(1, kind))
      expect_identical(after, runif(9)[9])
    }
  }
})

test_that("building, printing and checking use no random numbers", {
  set.seed(1)
  before <- .Random.seed
  expect_output(print(density_sampler(unreadable(dnorm))))
  find_constant(unreadable(dnorm), dcauchy)
  expect_identical(.Random.seed, before)
})

test_that("a private stream leaves no seed where there was none", {
  withr::local_preserve_seed()
  set.seed(1)
  rm(".Random.seed", envir = globalenv())
  expect_identical(with_stream(runif(2)), with_stream(runif(2)))
  expect_false(exists(".Random.seed", globalenv()))
})

test_that("an error in the sampler puts the user's generator back", {
  calls <- 0
  failing <- function(n) if ((calls <<- calls + 1) > 2) stop("worn out") else runif(n)
  set.seed(1)
  expect_error(
    rejection_sample(lab_target, dunif, failing, 2.5, 1e5), class = "rejectr_proposal_error"
  )
  expect_identical(runif(1), withr::with_seed(1, runif(9)[9]))
})

test_that("an unknown kernel is refused", {
  withr::local_options(rejectr.kernel = "abacus")
  expect_error(rejection_sample(lab_target, dunif, runif, 2.5, 1), class = "rejectr_argument_error")
})

test_that("a stream takes the corrected rbinom() where R has one, and every kind is put back", {
  kinds <- c("Mersenne-Twister", "Inversion", "Rejection", "Buggy BTPE")
  # RNGkind() as R-devel has it.
  with_four_kinds <- function(kind, normal.kind, sample.kind, binom.kind = NULL) { # nolint
    kinds[4] <<- binom.kind %||% kinds[4]
    kinds
  }
  home <- list2env(list(RNGkind = with_four_kinds), parent = environment(with_stream))
  home$start_stream <- rlang::set_env(start_stream, home)
  withr::local_preserve_seed()
  set.seed(1)
  use_seed(NULL)
  expect_identical(rlang::set_env(with_stream, home)(kinds[4]), "BTPE")
  expect_identical(kinds[4], "Buggy BTPE")
})
