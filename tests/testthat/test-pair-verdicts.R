# One law has many spellings, and several functions check a pair. All must give one verdict.

# Each law has its `d` function, its formula as a textbook prints it, that formula's logarithm, and
# a proposal that covers it. `a` is a parameter between 1.5 and 3.5, and `k` a whole one.
laws <- list(
  normal = alist(
    d = dnorm(x, a), typed = exp(-(x - a)^2 / 2), logged = -(x - a)^2 / 2, cover = cauchy(a, 1)
  ),
  exponential = alist(d = dexp(x, a), typed = exp(-a * x), logged = -a * x, cover = exp(0.5)),
  gamma = alist(
    d = dgamma(x, a), typed = x^(a - 1) * exp(-x), logged = (a - 1) * log(x) - x, cover = exp(0.3)
  ),
  whole_gamma = alist(
    d = dgamma(x, k + 1), typed = x^k * exp(-x), logged = k * log(x) - x, cover = exp(0.3)
  ),
  beta = alist(
    d = dbeta(x, k, 4), typed = x^(k - 1) * (1 - x)^3, logged = (k - 1) * log(x) + 3 * log(1 - x),
    cover = beta(1, 2)
  ),
  weibull = alist(
    d = dweibull(x, a), typed = x^(a - 1) * exp(-x^a), logged = (a - 1) * log(x) - x^a,
    cover = exp(1)
  ),
  lognormal = alist(
    d = dlnorm(x, 0, 1 / a), typed = exp(-(a * log(x))^2 / 2) / x,
    logged = -(a * log(x))^2 / 2 - log(x), cover = lnorm(0, 1)
  ),
  student = alist(
    d = dt(x, a), typed = (1 + x^2 / a)^(-(a + 1) / 2), logged = -(a + 1) / 2 * log1p(x^2 / a),
    cover = cauchy(0, 1)
  ),
  poisson = alist(
    d = dpois(x, a), typed = a^x / factorial(x), logged = x * log(a) - lfactorial(x),
    cover = geom(0.2)
  ),
  geometric = alist(
    d = dgeom(x, 1 / (a + 1)), typed = (a / (a + 1))^x, logged = x * log(a / (a + 1)),
    cover = geom(0.1)
  ),
  binomial = alist(
    d = dbinom(x, 12, a / 5), typed = choose(12, x) * (a / (5 - a))^x,
    logged = lchoose(12, x) + x * log(a / (5 - a)), cover = geom(0.2)
  )
)

# From `norm(0, 1)` or `dnorm(x, 0, 1)`, a call such as `rnorm(n, 0, 1)`.
with_prefix <- function(prefix, family, first, ...) {
  as.call(c(as.symbol(paste0(prefix, family[[1]])), first, as.list(family)[-1], ...))
}
family_of <- function(law) as.call(c(as.symbol(substring(law$d[[1]], 2)), as.list(law$d)[-(1:2)]))

# What each function says of a pair: a word, and the share that is left out.
verdicts <- function(target, proposal, sampler, log, discrete, verbs) {
  M <- if (log) log(1e4) else 1e4
  calls <- alist(
    sample = rejection_sample(target, proposal, sampler, n = 20, log = log),
    trace = rejection_trace(target, proposal, sampler, n = 20, log = log),
    constant = find_constant(target, proposal, log = log, discrete = discrete),
    check = stopifnot(check_envelope(target, proposal, M, log = log, discrete = discrete)$valid),
    one = draw_one(target, proposal, sampler, M, log = log)
  )
  lapply(calls[verbs], function(call) {
    said <- tryCatch(eval(call), error = identity, warning = identity)
    text <- if (inherits(said, "condition")) conditionMessage(said) else "right"
    signs <- c(
      cut = "never proposed", mismatch = "does not draw", unlogged = "not its\\s+logarithm",
      unbounded = "No finite|valid is not TRUE"
    )
    word <- names(Filter(function(sign) grepl(sign, text), signs))
    list(word = c(word, text)[1], share = if (identical(word, "cut")) said$share)
  })
}

expect_verdict <- function(law, values, proposal, sampler, word, verbs, share = NULL,
                           logged = TRUE) {
  as_fn <- function(arg, code) {
    code <- do.call(substitute, list(code, values))
    as.function(c(stats::setNames(formals(function(x) NULL), arg), list(code)), globalenv())
  }
  spellings <- list(
    d = law$d, typed = law$typed, log_d = as.call(c(as.list(law$d), log = TRUE)),
    logged = law$logged
  )
  for (spelling in names(spellings)) {
    log <- startsWith(spelling, "log")
    if (!log && !logged) next
    found <- verdicts(
      as_fn("x", spellings[[spelling]]), as_fn("x", proposal(log && logged)), as_fn("n", sampler),
      log, identical(law$cover[[1]], quote(geom)), verbs
    )
    for (verb in verbs) {
      label <- paste(verb, "of", deparse1(spellings[[spelling]]), "by", deparse1(sampler))
      testthat::expect_identical(found[[verb]]$word, word, label = label)
      testthat::expect_equal(found[[verb]]$share, share, tolerance = 0.01, label = label)
    }
  }
}

for (name in names(laws)) {
  test_that(paste("every spelling and function gives one verdict on the", name, "law"), {
    withr::local_seed(match(name, names(laws)))
    law <- laws[[name]]
    values <- list(a = round(runif(1, 1.5, 3.5), 2), k = sample(2:3, 1) + 0)
    at <- function(prefix, x) eval(with_prefix(prefix, family_of(law), x), values)
    density <- function(family) function(log) with_prefix("d", family, quote(x), log = log)
    sampler <- function(family) with_prefix("r", family, quote(n))
    judge <- function(family, word, verbs, drawn = family, ...) {
      expect_verdict(law, values, density(family), sampler(drawn), word, verbs, ...)
    }
    every <- c("sample", "trace", "constant", "check", "one")
    discrete <- identical(law$cover[[1]], quote(geom))

    judge(law$cover, "right", every)
    judge(law$cover, "unlogged", every, logged = FALSE)

    other <- law$cover
    other[[length(other)]] <- 1.3 * other[[length(other)]]
    judge(law$cover, "mismatch", c("sample", "trace", "one"), drawn = other)

    from <- if (is.finite(at("q", 0))) 0 else round(at("q", 0.1), 2)
    to <- round(at("q", runif(1, 0.6, 0.9)), 2)
    cut <- if (discrete) call("binom", to, 0.5) else call("unif", from, to)
    judge(cut, "cut", every, share = 1 - at("p", to) + at("p", from - discrete))

    if (name %in% c("gamma", "whole_gamma", "lognormal", "exponential", "student", "geometric")) {
      light <- if (discrete) quote(pois(3)) else if (from < 0) quote(norm(0, 2)) else quote(exp(5))
      judge(light, "unbounded", setdiff(every, "one"))
    }
  })
}
