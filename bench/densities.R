# density_sampler() and rdensity() against the table-building samplers on CRAN.
source("bench/measure.R")

# The peers need more than the density: modes, log density and derivatives.
densities <- list(
  "Lab target" = list(
    f = lab_target, lower = 0, upper = 1, modes = 0.25, concave = TRUE,
    h = function(x) log(20 * x) + 3 * log(1 - x), dh = function(x) 1 / x - 3 / (1 - x),
    d2h = function(x) -1 / x^2 - 3 / (1 - x)^2, breaks = c(0, 0.25, 1)
  ),
  "Beta(2.7, 6.3)" = list(
    f = beta_target, lower = 0, upper = 1, modes = 1.7 / 7, concave = TRUE,
    h = function(x) 1.7 * log(x) + 5.3 * log(1 - x), dh = function(x) 1.7 / x - 5.3 / (1 - x),
    d2h = function(x) -1.7 / x^2 - 5.3 / (1 - x)^2, breaks = c(0, 1.7 / 7, 1)
  ),
  "Bimodal" = list(
    f = bimodal_target, lower = -4, upper = 4, modes = c(-1.752332, 1.32), concave = FALSE,
    h = function(x) 0.4 * (x - 0.4)^2 - 0.08 * x^4, dh = function(x) 0.8 * (x - 0.4) - 0.32 * x^3,
    d2h = function(x) 0.8 - 0.96 * x^2, breaks = c(-4, 0, 4)
  ),
  "Normal" = list(
    f = function(x) exp(-x^2 / 2), lower = -Inf, upper = Inf, modes = 0, concave = TRUE,
    h = function(x) -x^2 / 2, dh = function(x) -x, d2h = function(x) -1, breaks = c(-Inf, 0, Inf)
  )
)

#' For each peer that applies, a function that builds a function of `n`
#' @param d An element of `densities`.
#' @param large A flag: whether to tune for many draws, as the manuals advise, or for set-up.
peer_builders <- function(d, large) {
  runuran <- function(generator) function(n) Runuran::ur(generator, n)
  builders <- list(
    stors = function() {
      suppressMessages(stors::build_sampler(stors::build_proposal(
        f = d$f, modes = d$modes, lower = d$lower, upper = d$upper,
        steps = if (large) 4091 else 256
      )))
    },
    "Runuran PINV" = function() {
      runuran(Runuran::pinv.new(d$h, lb = d$lower, ub = d$upper, islog = TRUE, center = d$modes[1]))
    },
    "Runuran TDR" = if (d$concave) {
      function() runuran(Runuran::tdr.new(d$h, d$dh, lb = d$lower, ub = d$upper, islog = TRUE))
    },
    Tinflex = function() {
      generator <- Tinflex::Tinflex.setup.C(
        d$h, d$dh, d$d2h,
        ib = d$breaks, rho = if (large) 1.001 else 1.1
      )
      function(n) Tinflex::Tinflex.sample.C(generator, n)
    }
  )
  Filter(Negate(is.null), builders)
}

for (name in names(densities)) {
  d <- densities[[name]]
  build <- function() density_sampler(d$f, d$lower, d$upper)
  ours <- build()
  peers <- lapply(peer_builders(d, large = TRUE), function(builder) {
    sampler <- builder()
    function() sampler(1e6)
  })
  targets <- ifelse(names(peers) == "stors", 6, 12)
  if (name == "Normal") {
    peers$dqrng <- function() dqrng::dqrnorm(1e6)
    targets <- c(targets, 2)
  }
  peers[["filling a vector"]] <- function() numeric(1e6)
  compare(paste0(name, ", built, 1e6 draws"), function() ours(1e6), peers, c(targets, NA))

  searched <- density_sampler(unreadable(d$f), d$lower, d$upper)
  work <- paste0(name, ", unreadable, built, 1e6 draws")
  compare(work, function() searched(1e6), peers["Runuran PINV"], 1.5)

  for (n in c(1e3, 1e6)) {
    tasks <- lapply(c(built = build, peer_builders(d, large = n > 1e3)), function(builder) {
      function() builder()(n)
    })
    ms <- 1e3 * median_seconds(c(function() rdensity(n, d$f, d$lower, d$upper), tasks), rounds = 9)
    best <- which.min(ms[-(1:2)]) + 2
    work <- sprintf("%s, set-up and 1e%d draws, ", name, log10(n))
    record(paste0(work, "rdensity()"), names(ms)[best], ms[[1]], ms[[best]], 3)
    record(paste0(work, "density_sampler()"), names(ms)[best], ms[[2]], ms[[best]], 3)
  }
}

# A full conditional whose parameters change at every step.
shape <- 3.5
conditional <- function(x) (shape - 1) * log(x) - 2 * x
compare(
  "One draw from a new density", function() rdensity(1, conditional, 0, 50, log = TRUE),
  list(
    armspp = function() armspp::arms(1, conditional, 0, 50, metropolis = FALSE),
    ars = function() {
      ars::ars(1, conditional, function(x) (shape - 1) / x - 2, c(0.5, 1.5, 4), lb = TRUE, xlb = 0)
    }
  ),
  target = 1 / 3
)
