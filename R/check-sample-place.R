# Sets aside the draws that a target cannot give, and turns the rest into uniform numbers.

# The distribution is cut into this many slices of equal mass, to rank them by height.
slice_count <- 4096

#' Place draws in a distribution
#' @return A list. Its `faults` is a factor that is `NA` for each possible draw. The rest is about
#'   those draws alone, `x`:
#'
#'   * `margins` has a list for each coordinate, of its `name`, its values `x`, the functions
#'     `probability` and `quantile`, and `u`, independent uniform numbers if the draws are right;
#'   * `v` is such numbers too, which rise with the density at each draw;
#'   * `slices` has the `log_heights` of the slices, and the draws' places `u` among them and `v`
#'     among their heights;
#'   * `keys` are numbers that are equal for equal draws, and for right continuous ones only by the
#'     `tie_chance`;
#'   * for vectors, `joint` is a `test_joint()`, and `rivals` are some of the target's own draws.
#' @noRd
place_draws <- function(x, sampler) {
  region <- sampler_state(sampler)$region
  in_any <- function(flags) rowSums(as.matrix(flags), na.rm = TRUE) > 0
  fraction <- in_any(region$discrete & abs(x - round(x)) > 1e-7)
  if (region$discrete) x <- round(x)
  each <- function(limits) rep(limits, each = NROW(x))
  faults <- factor(rep(NA, NROW(x)), c("missing", "outside", "fraction", "zero"))
  faults[in_any(x < each(region$lower) | x > each(region$upper))] <- "outside"
  faults[fraction] <- "fraction"
  faults[in_any(!is.finite(x))] <- "missing"
  x <- points_at(x, is.na(faults))

  # One fixed stream would tilt every sample of a size the same way.
  seed <- stream_seed(numeric(8), floor(2^32 * (sum(sin(x) * sqrt(seq_along(x))) %% 1)))
  draws <- with_stream((if (is.matrix(x)) place_vectors else place_numbers)(x, sampler), seed)
  faults[is.na(faults)][!draws$possible] <- "zero"
  c(draws, list(faults = faults, x = points_at(x, draws$possible), discrete = region$discrete))
}

#' Place draws of one variable by its distribution function
#' @param x A numeric vector, within the limits.
#' @return Part of a `place_draws()`, and which draws are `possible`.
#' @noRd
place_numbers <- function(x, sampler) {
  log_height <- ddensity(x, sampler, log = TRUE)
  lumps <- lumps_of(sampler)
  lump <- findInterval(x, lumps$from)
  lumped <- x <= c(-Inf, lumps$to)[lump + 1]
  possible <- lumped | log_height > -Inf
  from <- replace(x - sampler_state(sampler)$region$discrete, lumped, lumps$from[lump[lumped]])
  to <- replace(x, lumped, lumps$to[lump[lumped]])
  # A value with a mass of its own is spread evenly over that mass.
  u <- pdensity(to, sampler)
  wide <- which(from < to)
  u[wide] <- u[wide] - stats::runif(length(wide)) * (u[wide] - pdensity(from[wide], sampler))
  u <- u[possible]

  middles <- qdensity(slice_middles(), sampler)
  log_heights <- ddensity(middles, sampler, log = TRUE)
  # Shuffling whole slices keeps uniform numbers uniform.
  slice <- pmin(floor(u * slice_count), slice_count - 1)
  ranks <- rank(signif(log_heights, 10), ties.method = "first")
  v <- (ranks[slice + 1] - 1 - slice) / slice_count + u

  apart <- possible & !lumped
  double_masses <- pmin(exp(log_height + log(abs(x)))[apart] * .Machine$double.eps, 1)
  list(
    possible = possible, margins = list(c(exact_margin(sampler), list(x = x[possible], u = u))),
    v = v, slices = list(log_heights = log_heights, u = u, v = v), keys = x[apart],
    tie_chance = generator_tie_chance + 2 * sum(double_masses) / max(sum(apart), 1)
  )
}

# runif() has only 2^32 values, and a loop that accepts 1 try in 1,000 reaches that much fewer.
generator_tie_chance <- 2^-22

exact_margin <- function(sampler) {
  force(sampler)
  list(
    name = "x", probability = function(q) pdensity(q, sampler),
    quantile = function(p) qdensity(p, sampler),
    density = function(x) ddensity(x, sampler)
  )
}

#' The intervals around poles in which right draws pile up on a few doubles
#' @return A list of the sorted ends `from` and `to`.
#' @noRd
lumps_of <- function(sampler) {
  poles <- distribution_of(sampler)$source$landmarks
  reach <- pmax(1e-12 * abs(poles), 1e-290)
  heavy <- pdensity(poles + reach, sampler) - pdensity(poles - reach, sampler) > 1e-9
  list(from = sort((poles - reach)[heavy]), to = sort((poles + reach)[heavy]))
}

#' Place random vectors by their ranks among the sampler's own draws
#' @param x A numeric matrix, within the limits.
#' @noRd
place_vectors <- function(x, sampler) {
  state <- check_sampler(sampler)
  height <- function(x) {
    target <- state$target
    if (is.null(target$graph)) probe_log_density(target, x) else evaluate_graph(target$graph, t(x))
  }
  log_height <- height(x)
  possible <- !is.na(log_height) & log_height > -Inf
  x <- points_at(x, possible)
  n <- max(nrow(x), 1)
  rivals <- sampler(n * max(ceiling(2e5 / n), 5), progress = FALSE)
  margins <- lapply(seq_len(ncol(x)), function(k) {
    name <- colnames(rivals)[k] %||% sprintf("x[%d]", k)
    margin <- sampled_margin(sort(rivals[, k]), state$region$lower[k], state$region$upper[k])
    c(margin, list(name = name, x = x[, k], u = rank_among(x[, k], rivals[, k])))
  })

  log_height <- log_height[possible]
  rival_heights <- height(rivals)
  rival_heights[is.na(rival_heights)] <- -Inf
  sorted <- sort(rival_heights)
  lower <- findInterval(log_height, sorted, left.open = TRUE)
  equal <- findInterval(log_height, sorted) - lower
  pooled <- (lower + stats::runif(nrow(x)) * equal) / nrow(rivals)
  middles <- ceiling(slice_middles() * nrow(rivals))
  list(
    possible = possible, margins = margins, v = rank_among(log_height, rival_heights),
    slices = list(log_heights = sorted[middles], u = pooled, v = pooled),
    keys = rowSums(x * rep(exp(-seq_len(ncol(x)) / pi), each = nrow(x))),
    tie_chance = generator_tie_chance,
    joint = if (nrow(x) >= fewest_draws) test_joint(x, rivals, vapply(margins, `[[`, "", "name")),
    rivals = utils::head(rivals, min(nrow(x), most_points))
  )
}

#' The rank of each value among rivals of its own, spread so that it is exactly uniform
#' @param values A numeric vector.
#' @param rivals A numeric vector, a whole number of times as long.
#' @noRd
rank_among <- function(values, rivals) {
  if (length(values) == 0) return(numeric())
  rivals <- matrix(rivals, length(values))
  ties <- rowSums(rivals == values)
  (rowSums(rivals < values) + stats::runif(length(values)) * (ties + 1)) / (ncol(rivals) + 1)
}

#' A coordinate's distribution, as its draws show it
#' @param sorted A numeric vector of draws.
#' @param lower,upper Numbers, its limits.
#' @noRd
sampled_margin <- function(sorted, lower, upper) {
  points <- c(lower, sorted, upper)
  count <- length(sorted)
  list(
    probability = function(q) findInterval(q, sorted) / count,
    quantile = function(p) points[1 + ceiling(p * count) + (p == 1)]
  )
}

#' A sentence for each kind of impossible draw
#' @param faults A factor, from `place_draws()`.
#' @noRd
support_findings <- function(x, faults) {
  wording <- c(
    missing = "missing or infinite", outside = "outside the limits", fraction = "not whole",
    zero = "where the target is zero"
  )
  found <- split(seq_along(faults), faults, drop = TRUE)
  vapply(names(found), function(fault) {
    count <- length(found[[fault]])
    first <- found[[fault]][1]
    sprintf(
      if (count == 1) "%s is %s: number %s, %s." else "%s are %s. The first is number %s, %s.",
      draw_count_note(count), wording[[fault]], format_count(first),
      format_point(points_at(x, first))
    )
  }, "", USE.NAMES = FALSE)
}
