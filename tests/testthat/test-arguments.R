test_that("each bad argument is refused by name", {
  good <- list(target = lab_target, proposal = dunif, rproposal = runif, M = 2.5, n = 10)
  bad <- list(
    target = list(1, NULL, "no_such_function", c("dnorm", "dexp"), "", list(dnorm), y ~ x),
    proposal = list(1, "stats::no_such_function"), rproposal = list(runif(10), NULL),
    M = list(0, -1, NA, Inf, "2", 1:2), n = list(-1, 1.5, NA, "10", 1:2, NULL, TRUE, factor(3)),
    lower = list(NA, "0", 1:2, Inf, NULL), upper = list(NaN, -Inf), log = list(NA, "yes", 1:2),
    args = list(1, sum), discrete = list("no"), modes = list(NA, "a", Inf), layout = list("row"),
    threads = list(0, 1.5, NA), max_proposals = list(0, "many"), progress = list(NA),
    parallel = list(2), lowe = list(0), shape = list(2)
  )
  for (arg in names(bad)) {
    for (value in bad[[arg]]) {
      given <- good
      given[arg] <- list(value)
      expect_error(
        do.call(rejection_sample, given, quote = TRUE), paste0("`", arg, "`"),
        class = "rejectr_argument_error"
      )
    }
  }
})

test_that("a missing or surplus argument is refused", {
  calls <- alist(
    rejection_sample(lab_target, dunif, runif, 2.5), rejection_sample(n = 1),
    rejection_sample(lab_target, n = 1), rejection_sample(lab_target, dunif, runif, 2.5, 10, 0),
    find_constant(lab_target), check_envelope(lab_target, dunif), density_sampler(),
    rdensity(target = dnorm), rdensity(1), rdensity(dnorm, 1), density_sampler(dnorm)(),
    density_sampler(dnorm)(1, mean = 2), acceptance_rate(1), guarantee(NULL)
  )
  for (call in calls) expect_error(eval(call), class = "rejectr_argument_error")
})

test_that("a misspelt option gets a suggestion", {
  expect_error(rdensity(1, dnorm, discret = TRUE), "Did you mean `discrete`")
  expect_error(rdensity(1, dnorm, sd = 2), "args = list(sd = ...)", fixed = TRUE)
})

test_that("a name is looked up where the call was made", {
  local_density <- function(x) 2 * x
  expect_equal(find_constant("local_density", "dunif"), 2)
})
