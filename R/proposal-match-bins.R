# A test of counted proposals against the proposal's density. Its false-alarm rate is below 1e-12.

#' Bins of the line, with the probability of each under `proposal`
#' @return A list of sorted `edges`, and of `share` and its `error` for the bins between and beyond
#'   them. Shares are conditional on the pair's window.
#' @noRd
proposal_bins <- function(pair, planned_draws) {
  window <- pair$window
  discrete <- window$discrete
  envelope <- pair$proposal_envelope
  if (envelope$guarantee == "proved" && planned_draws > 1e5) {
    finer <- partition_graph(graph_on(pair$proposal, window), 1e6)
    if (!is_fault(finer)) envelope <- finer
  }
  cells <- even_cells(envelope, discrete, if (planned_draws > 1e5) 1024 else 256)
  # Three-point Gauss-Legendre, whose gap from the midpoint rule stands for its error.
  nodes <- across_cells(cells, gauss_shares, discrete)
  log_width <- rep(log(cell_widths(cells, discrete)), each = 3)
  heights <- exact_log_density(pair$proposal, pair$limits, nodes)
  mass <- exp(heights + log_width - envelope$log_mass[2])
  mass <- matrix(replace(mass, !is.finite(mass), 0), 3)
  estimate <- colSums(mass * gauss_weights)
  rough <- discrete | mass[1, ] > 2 * mass[3, ] | mass[3, ] > 2 * mass[1, ]
  error <- abs(estimate - mass[2, ]) + rough * abs(mass[1, ] - mass[3, ])

  # Draws pile up on the few doubles beside a pole, so no edge goes there.
  starts <- cells$lo
  ends <- envelope$support
  room <- pmin(starts - ends[1], ends[2] - starts)
  clear <- discrete | (abs(starts) > 1e-200 & room > 1e-9 * abs(starts))
  cuts <- sort(unique(starts[clear & starts > window$lower & starts <= window$upper]))
  atoms <- exp(atoms_of(envelope)$log_mass - envelope$log_mass[2])
  bin <- factor(findInterval(c(starts, atoms_of(envelope)$x), cuts), 0:length(cuts))
  by_bin <- function(values) vapply(split(values, bin), sum, 0, USE.NAMES = FALSE)
  total <- sum(estimate, atoms)
  past_upper <- window$upper + if (discrete) 0.5 else abs(window$upper) * 2e-16 + 1e-300
  list(
    edges = c(window$lower, cuts, past_upper),
    share = by_bin(c(estimate, atoms)) / total, error = by_bin(c(error, atoms * 1e-3)) / total
  )
}

#' Refuse counts that the bins' probabilities cannot explain
#'
#' Every run of 1, 2, 4, ... bins and every left part is tested by Chernoff's bound.
#' @param bins A `proposal_bins()`.
#' @param counts A numeric vector, with one count before the first edge and one after the last.
#' @noRd
check_counts <- function(bins, counts) {
  counts <- counts[-c(1, length(counts))]
  total <- sum(counts)
  size <- length(counts)
  if (total == 0 || size < 2) return(invisible())
  spans <- 2^(0:floor(log2(size)))
  from <- c(rep(0, size), sequence(size - spans + 1) - 1)
  to <- c(seq_len(size), from[-seq_len(size)] + rep(spans, size - spans + 1))
  over <- function(values) {
    sums <- c(0, cumsum(values))
    sums[to + 1] - sums[from + 1]
  }
  seen <- over(counts) / total
  share <- over(bins$share)
  slack <- 2 * over(bins$error) + (2 * sum(bins$error) + 1e-4) * share + 1e-6
  nearest <- pmin(pmax(seen, share - slack), share + slack)
  part <- function(a, b) ifelse(a > 0, a * log(a / b), 0)
  surprise <- total * (part(seen, nearest) + part(1 - seen, 1 - nearest))
  # The factor `total` pays for a run that stops at a time of its own choosing.
  if (max(surprise) < log(2e12 * length(surprise) * total)) return(invisible())
  at <- which.max(surprise)
  ends <- signif(bins$edges[c(from[at], to[at]) + 1], 4)
  abort_mismatch(
    paste(
      "{signif(100 * seen[at], 3)}% of {format_count(total)} draws fell between {ends[1]} and",
      "{ends[2]}, where {.arg proposal} has {signif(100 * share[at], 3)}% of its mass."
    ),
    c(ends[is.finite(ends)], 0)[1]
  )
}
