# The lab's loop, with any part of it written otherwise.
loop_with <- function(test = u < f(y) / (M * g(y)), result = y, proposal = rg(1),
                      uniform = runif(1), first = NULL) {
  eval(substitute(function(f, g, rg, M) {
    first
    repeat {
      y <- proposal
      u <- uniform
      if (test) return(result)
    }
  }), parent.frame())
}
right <- loop_with()
lab <- density_sampler(lab_target, 0, 1)
on_lab <- function(loop) function() loop(lab_target, dunif, runif, 2.5)

# Marks a list of cases, each a sampler and a pattern for its problem.
expect_problems <- function(cases, ..., seconds = 60) {
  set.seed(1)
  marks <- mark_samplers(lapply(cases, `[[`, 1), ..., seconds = seconds)
  expect_false(any(marks$passed))
  for (i in seq_along(cases)) expect_match(marks$problem[i], cases[[i]][[2]])
  invisible(marks)
}
no_name <- "^Too (few|many) draws"

test_that("a right loop passes in any spelling, and in silence", {
  recursive <- function(a, b, c, d) {
    y <- c(1)
    if (runif(1) * d * b(y) <= a(y)) y else recursive(a, b, c, d)
  }
  samplers <- list(
    right, recursive, draw_one, function(...) right(...),
    loop_with(log(u) < f(y, log = TRUE) - log(M) - log(g(y))),
    loop_with(first = c(print("try"), message("try"), warning("try"), try(stop("try")))),
    function(constant, rg, f, g) {
      accepted <- FALSE
      while (!accepted) {
        u <- runif(20, 0, constant)
        y <- rg(20)
        accepted <- any(u < f(y) / g(y))
      }
      y[u < f(y) / g(y)][1]
    }
  )
  set.seed(1)
  marks <- expect_silent(mark_samplers(samplers, n = 300, seconds = 60))
  expect_named(marks, c("name", "passed", "p_value", "problem"))
  expect_identical(marks$name, as.character(1:7))
  expect_identical(marks$problem, rep(NA_character_, 7))
  expect_true(all(marks$passed))
})

test_that("each usual mistake in the loop is named, and no other is guessed", {
  fixed_u <- function(f, g, rg, M) {
    height <- M * runif(1)
    y <- rg(1)
    while (height * g(y) > f(y)) y <- rg(1)
    y
  }
  expect_problems(n = 1000, list(
    list(loop_with(u < f(y) / M), "not divide by the proposal"),
    list(loop_with(u < f(y) / M * g(y)), "multiplies by the proposal"),
    list(loop_with(u < f(y) / g(y)), "not divide by the constant"),
    list(loop_with(u < f(y) / g(y) * M), "multiplies by the constant"),
    list(loop_with(u > f(y) / (M * g(y))), "wrong way round"),
    list(loop_with(TRUE), "follow the proposal"),
    list(loop_with(uniform = rg(1)), "u from the proposal"),
    list(fixed_u, "u once"),
    list(loop_with(result = u), "returns the uniform u"),
    list(loop_with(result = f(y)), "returns the height"),
    list(loop_with(result = f(y) / (M * g(y))), "returns the ratio"),
    list(function(f, g, rg, M) stats::rbeta(1, 2, 4), "built-in generator rbeta"),
    list(loop_with(proposal = runif(1)), "never uses the proposal's sampler"),
    list(loop_with(u < f(y) / (2.5 * g(y))), "never uses the constant"),
    list(loop_with(first = set.seed(1)), "set.seed"),
    list(loop_with(uniform = runif(1)^2), no_name),
    list(loop_with(uniform = 0.5), no_name)
  ))
})

test_that("with a target, right draws pass however they are made", {
  samplers <- list(
    one = on_lab(right), batch = lab_draws, built_in = function(n) rbeta(n, 2, 4), sampler = lab,
    seeded = function(size) withr::with_seed(1, as.list(lab_draws(size))),
    fresh = function() list(draw = function() rbeta(1, 2, 4))$draw(),
    tuned = function(M = 3) right(lab_target, dunif, runif, M)
  )
  set.seed(1)
  expect_true(all(mark_samplers(samplers, "lab_target", 0, 1, n = 300)$passed))
  counts <- list(function(n) rpois(n, 3), function(n) rpois(n, 2.5))
  marks <- mark_samplers(counts, dpois, 0, args = list(lambda = 3), discrete = TRUE)
  expect_identical(marks$passed, c(TRUE, FALSE))
  pairs <- list(function() rnorm(2), function(n) replicate(n, rnorm(2)), function() rnorm(1))
  marks <- mark_samplers(pairs, function(x) -sum(x^2) / 2, c(-Inf, -Inf), log = TRUE, n = 300)
  expect_identical(marks$passed, c(TRUE, TRUE, FALSE))
})

test_that("with a target, mistakes are named from the draws or the code", {
  one_u <- function(n) {
    y <- runif(50 * n)
    u <- runif(1)
    y[u < lab_target(y) / 2.11][1:n]
  }
  slanted <- function(n) 1 - sqrt(runif(n))
  expect_problems(target = lab, list(
    list(on_lab(loop_with(u < f(y))), "M is too small"),
    list(on_lab(loop_with(result = u)), "uniform u"),
    list(on_lab(loop_with(result = f(y))), "height f"),
    list(one_u, "u once"),
    list(function() {
      y <- runif(100)
      for (i in 1:100) {
        u <- runif(1)
        if (u < lab_target(y[i])) return(y[i])
      }
    }, "M is too small"),
    list(function() loop_with(u < f(y) / M)(lab_target, NULL, slanted, 2.5), no_name),
    list(function(n) qbeta(runif(n), 2, 5), no_name)
  ))
})

test_that("a u that is drawn once is told from a proposal that is", {
  expect_problems(target = lab, seconds = 0.3, list(
    list(function() {
      u <- runif(n = 1)
      y <- runif(1)
      while (u > 20 * y * (1 - y)^3 / 5) y <- runif(1)
      y
    }, "out of time.*u once"),
    list(function() {
      y <- runif(1)
      repeat {
        u <- runif(1)
        if (u < y - 0.5) return(y)
      }
    }, "very slow.$")
  ))
})

test_that("a broken answer fails its own row, and says how", {
  marks <- expect_problems(target = lab, list(
    list(function(n) stop("no {such} thing"), "error: no \\{such\\} thing"),
    list(function(n) Recall(n), "error"),
    list(function(n) lab_draws(n / 2), "1,000 draws, not 2,000"),
    list(function(n) lab_draws(n + 1), "first n"),
    list(function(n) cbind(runif(n), 1), "2 columns"),
    list(function(n) rep("0.5", n), "not numbers"),
    list(function() if (runif(1) < 0.5) 0.3, "returned NULL"),
    list(function() TRUE, "not one number"),
    list(right, "leave out the target"),
    list(0.5, "not a function"),
    list(NULL, "not a function"),
    list(try(stop("unexpected symbol"), silent = TRUE), "not be read: unexpected symbol")
  ))
  expect_true(all(is.na(marks$p_value)))
  expect_problems(list(
    list(lab_draws, "four arguments"),
    list(function(...) base::quit("no"), "tried to quit"),
    list(loop_with(result = c(y, u)), "length 2")
  ))
})

test_that("an endless loop is stopped, even if it catches errors", {
  spin <- function() while (TRUE) tryCatch(for (i in 1:1e9) i, error = identity)
  work <- list(spin = function() repeat try(repeat NULL, silent = TRUE))
  retry <- function() tryCatch(retry(), error = function(error) retry())
  samplers <- list(
    function() repeat NULL, function() spin(), function(n) work$spin(), retry,
    function() try(Sys.sleep(1000)),
    function() draw_one(dnorm, dcauchy, rcauchy, 1e300, max_proposals = Inf)
  )
  expect_problems(lapply(samplers, list, "out of time"), lab, seconds = 0.2)
  # No limit is left running.
  expect_no_error(for (i in 1:1e4) Sys.sleep(4e-5))
})

test_that("a sampler changes neither a classmate's mark nor the session", {
  constant <- 2.5
  careful <- function(n) lab_draws(n, constant)
  careless <- function(n) {
    constant <<- 1
    left_behind <<- 1
    RNGkind("Wichmann-Hill")
    options(digits = 3, left_behind = 1)
    Sys.setenv(LEFT_BEHIND = 1)
    setwd(tempdir())
    attach(list(runif = function(n) 0.5), name = "left_behind")
    sink(tempfile())
    plot(1)
    stop("oops")
  }
  # The first plot and the first error load packages.
  mark_samplers(function() stop(plot(1)), lab)
  session <- function() list(session_settings(), .Random.seed, names(globalenv()), constant)
  set.seed(1)
  before <- session()
  marks <- mark_samplers(list(careless = careless, careful = careful), lab)
  expect_identical(session(), before)
  expect_match(marks$problem[1], "oops")
  expect_identical(as.list(marks[2, ]), as.list(mark_samplers(careful, lab)))
})

test_that("the manual's recipe marks a folder of scripts", {
  withr::local_dir(withr::local_tempdir())
  dir.create("answers")
  writeLines(c("my_draw_one <-", deparse(right)), "answers/right.R")
  writeLines("my_draw_one <- function(", "answers/broken.R")
  writeLines("draw <- 1", "answers/misnamed.R")
  page <- manual_page("mark_samplers")
  recipe <- regmatches(page, regexpr("read_answer <-.*\"marks.csv\"\\)", page))
  set.seed(1)
  withr::local_options(try.outFile = nullfile())
  eval(str2expression(gsub("  +", "\n", recipe)))
  marks <- read.csv("marks.csv")
  expect_identical(marks$name, paste0("answers/", c("broken", "misnamed", "right"), ".R"))
  expect_identical(marks$passed, c(FALSE, FALSE, TRUE))
})

test_that("the seed decides the draws", {
  p_value <- function(seed) {
    set.seed(seed)
    mark_samplers(function(n) lab_draws(n, 1.3), lab)$p_value
  }
  expect_identical(p_value(1), p_value(1))
  expect_false(p_value(1) == p_value(2))
})

test_that("too few draws get one warning, and bad arguments are refused", {
  expect_warning(mark_samplers(list(lab, lab), lab, n = 10), class = "rejectr_few_draws_warning")
  expect_identical(dim(mark_samplers(list(), lab)), c(0L, 4L))
  refused <- function(call, says) expect_error(call, says, class = "rejectr_argument_error")
  refused(mark_samplers(), "missing")
  refused(mark_samplers(runif(100), lab), "check_sample")
  refused(mark_samplers(right, n = 5), "at least 10")
  refused(mark_samplers(right, seconds = 0), "positive")
  refused(mark_samplers(right, lower = 0), "none was given")
  refused(mark_samplers(right, time = 1), "Unknown option")
  refused(mark_samplers(lab_draws, lab, 0), "is a sampler")
  refused(mark_samplers(lab_draws, dnorm, sd = 2), "args")
})
