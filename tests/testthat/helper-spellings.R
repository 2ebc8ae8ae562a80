# Concave functions of `x`, each in the ways that people type it. Those in a list are equal.
concave_spellings <- function() {
  list(
    quartic = alist(-x^4, -(x^2)^2, -abs(x)^4, log(exp(-x^4))),
    cosh = alist(-cosh(x), -(exp(x) + exp(-x)) / 2, -(exp(x) + 1 / exp(x)) / 2),
    log_cosh = alist(
      -log(cosh(x)), log(1 / cosh(x)), log(2) - log(exp(x) + exp(-x)),
      log(2) - abs(x) - log1p(exp(-2 * abs(x)))
    ),
    three_exponentials = alist(
      -log(1 + exp(x) + exp(-x)), -log1p(exp(x) + exp(-x)), x - log(1 + exp(x) + exp(2 * x)),
      log(1 / (exp(-x) + 1 + exp(x)))
    ),
    cloglog = alist(
      log(1 - exp(-exp(x))) - exp(x), log(-expm1(-exp(x))) - exp(x),
      log1p(-exp(-exp(x))) - exp(x), pexp(exp(x), log.p = TRUE) - exp(x),
      dbinom(1, 2, 1 - exp(-exp(x)), log = TRUE) - log(2)
    ),
    logistic = alist(
      x - 2 * log(1 + exp(x)), x - 2 * (pmax(x, 0) + log1p(exp(-abs(x)))),
      x - 2 * pmax(0, x) - 2 * log(1 + exp(-abs(x))),
      2 * (pmin(x, 0) - log1p(exp(-abs(x)))) - x, dlogis(x, log = TRUE),
      x - 2 * ifelse(x > 0, x + log1p(exp(-x)), log1p(exp(x))),
      log(plogis(x)) + log(1 - plogis(x)), log(exp(x) / (1 + exp(x))^2),
      dbinom(1, 2, exp(x) / (1 + exp(x)), log = TRUE) - log(2),
      log((1 + exp(-x))^-1) + log1p(-(1 + exp(-x))^-1)
    ),
    probit = alist(
      log(pnorm(x)) + log(1 - pnorm(x)), pnorm(x, log.p = TRUE) + pnorm(-x, log.p = TRUE),
      dbinom(1, 2, pnorm(x), log = TRUE) - log(2)
    ),
    poisson = alist(
      3 * x - exp(x), dpois(3, exp(x), log = TRUE) + log(6), log(exp(x)^3) - expm1(x) - 1
    ),
    power = alist(-abs(x)^1.5, -abs(-x)^(3 / 2)),
    hyperbola = alist(-2 * sqrt(1 + x^2), -(4 + 4 * x^2)^0.5),
    hinge = alist(-pmax(x, 0)^3 - pmax(-x, 0)^2),
    steep = alist(-exp(x^2)),
    one_sided = alist(ifelse(x > 0, -x^1.5 - 1 / x, -Inf))
  )
}

# The function of `x` with this body.
spelled <- function(body, arguments = alist(x = )) { # nolint: spaces_inside_linter.
  as.function(c(arguments, body), asNamespace("stats"))
}

# The plan of ellipsoids for a log density, whatever Method would be chosen for it.
plan_for <- function(target, lower) {
  region <- check_region(lower, Inf, FALSE, length(lower))
  ellipsoid_plan(new_target(target, "target", region, TRUE, point = numeric(length(lower))))
}
