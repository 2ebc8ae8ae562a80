# A single point has no area, so a value that a density gives to one alone is lost from the draws.

equalities <- c("==", "!=", "%in%", "is.element", "match", "identical", "all.equal")
inequalities <- c("<", "<=", ">", ">=")

# A value this far below the rest, in logs, is a floor written against log(0).
log_negligible_atom <- -15

#' Warn of the points to which a continuous target gives a probability of their own
#' @param target A `new_target()`.
#' @param points,holes Numeric vectors from src/engine/graph/lone-values.h, for a formula of one
#'   variable. For any other target, the numbers that its code compares with are tried.
#' @noRd
warn_of_point_masses <- function(target, points = NULL, holes = NULL) {
  if (isTRUE(target$random)) return(invisible())
  code <- user_code(target)
  used <- unlist(lapply(code$bodies, all.names))
  is_line <- length(target$point) == 1
  tests <- intersect(c(equalities, if (is_line) inequalities), used)
  if (length(tests) == 0) return(invisible())
  trial <- copy_target(target)
  # A failure is left for the search to report.
  found <- with_stream(on_trial(suppressWarnings({
    points <- points %||% compared_numbers(code, tests)
    if (is_line) {
      atoms_on_line(trial, points, holes, any(tests %in% equalities))
    } else {
      atoms_of_vector(trial, points)
    }
  })))
  if (length(found$x) == 0 || isTRUE(trial$random)) return(invisible())
  found$places <- paste(found$name, "==", signif(found$x, 7))
  warn_rejectr(c("point_mass", "slip", "density"), c(
    "{.arg {target$arg}} gives a single point a value of its own, where {.code {found$places}}.",
    x = "A density cannot hold a point mass, so the draws leave it out.",
    i = if (is_line) {
      "Mix it into {.code n} draws {.code x} with {.code {mixing_code(found$x, found$share)}}."
    } else {
      "Make draws with {.code {found$places}} apart, and mix the two kinds by their probabilities."
    }
  ), x = found$x, share = found$share)
}

#' Code that mixes point masses into `n` draws `x`
#' @param points,shares Numeric vectors: the points and their probabilities.
#' @noRd
mixing_code <- function(points, shares) {
  atoms <- signif(points, 7)
  if (length(atoms) > 1) atoms <- bquote(sample(.(atoms), n, TRUE, .(signif(shares, 4))))
  deparse1(bquote(ifelse(runif(n) < .(signif(sum(shares), 4)), .(atoms), x)))
}

#' The first few numbers that some code compares with
#' @param code A `user_code()`.
#' @param tests A character vector of the functions that compare.
#' @noRd
compared_numbers <- function(code, tests, most = 16) {
  numbers_in <- function(part, compared = FALSE) {
    if (compared && is.symbol(part)) part <- code$values[[as.character(part)]]
    if (!is.call(part)) return(if (compared && is.numeric(part) && length(part) <= most) c(part))
    inner <- Filter(Negate(rlang::is_missing), as.list(part)[-1])
    if (rlang::is_call(part, c("[", "[["))) return(NULL)
    numbers <- unlist(lapply(inner, numbers_in, compared || rlang::is_call(part, tests)))
    if (rlang::is_call(part, "-", 1)) -as.numeric(numbers) else numbers
  }
  numbers <- as.numeric(unlist(lapply(code$bodies, numbers_in)))
  utils::head(unique(numbers[is.finite(numbers)]), most)
}

#' A target's log at a point, and on the way to it along one coordinate
#' @param x A numeric vector, the point.
#' @param k A number, the coordinate.
#' @return A list of the `height` there, and flags: whether that is `lone`, being approached from
#'   neither side, and whether on the way the target `vanishes`, has a `pole` or is `flat`.
#' @noRd
approach <- function(target, x, k = 1) {
  # Cancellation may spoil the shortest steps, and a steep slope the longest.
  steps <- c(0, outer(c(1, -1), 10^-c(4, 6, 9, 12))) * max(abs(x[k]), 1)
  rows <- matrix(x, length(steps), length(x), byrow = TRUE)
  rows[, k] <- x[k] + steps
  rows <- rows[within_region(rows, target$region), , drop = FALSE]
  heights <- probe_log_density(target, if (length(x) == 1) rows[, 1] else rows)
  near <- heights[-1][!is.na(heights[-1])]
  rise <- max(utils::tail(near, 2), -Inf) - max(utils::head(near, 2), -Inf)
  list(
    height = heights[1], lone = !any(abs(near - heights[1]) < 1e-3),
    vanishes = !isTRUE(rise > -1), pole = isTRUE(rise > 1), flat = length(unique(near)) == 1
  )
}

#' The point masses of a target of one variable
#'
#' A value that fills a hole, belongs to a piece beyond the limits, or equals its neighbours counts
#' only if it is just what the target lacks to add up to 1.
#' @param tests_equality A flag: whether the user's code does.
#' @return A list of the variable's `name`, the points `x` and the `share` of each, or `NULL`.
#' @noRd
atoms_on_line <- function(target, points, holes, tests_equality) {
  region <- target$region
  points <- points[within_region(points, region)]
  ways <- lapply(points, approach, target = target)
  flag <- function(name) vapply(ways, function(way) isTRUE(way[[name]]), NA)
  heights <- vapply(ways, `[[`, 0, "height")
  fills <- flag("pole") | (points %in% holes & !flag("vanishes"))
  if (is.null(holes)) fills <- fills | heights == 0 & !flag("vanishes")
  outward <- (points == region$upper) - (points == region$lower)
  censored <- outward != 0 & (probe_log_density(target, points + outward) == heights) %in% TRUE
  sure <- tests_equality & flag("lone") & !fills & is.finite(heights)
  possible <- is.finite(heights) & heights < 0 &
    (tests_equality | ((flag("lone") | censored) & !(outward != 0 & flag("flat"))))
  if (!any(sure | possible)) return(NULL)
  envelope <- find_envelope(target, region, 1e3)
  if (is_fault(envelope)) return(NULL)
  log_rest <- log_sum(mass_nodes(target, region, envelope)$log_mass)
  completes <- function(atoms) abs(log_sum(c(log_rest, heights[atoms]))) < 1e-3 && log_rest < -2e-3
  atoms <- Find(completes, list(possible & flag("lone"), possible)) %||% sure
  shares <- heights - log_sum(c(log_rest, heights[atoms]))
  atoms <- which(atoms & shares > log_negligible_atom)
  list(name = "x", x = points[atoms], share = exp(shares[atoms]))
}

#' The first value of one coordinate at which a target of vectors has a point mass
#' @return As `atoms_on_line()`, without a `share`.
#' @noRd
atoms_of_vector <- function(target, points) {
  region <- target$region
  plain <- plain_points(region, target$point)
  heights <- probe_log_density(target, plain)
  best <- which.max(replace(heights, is.na(heights), -Inf))
  for (value in points) {
    allowed <- value >= region$lower & value <= region$upper
    # Each coordinate alone, and then all at once.
    for (set in c(as.list(which(allowed)), if (all(allowed)) list(seq_along(allowed)))) {
      way <- approach(target, replace(plain[best, ], set, value), set[1])
      counts <- is.finite(way$height) && way$height > heights[best] + log_negligible_atom
      if (isTRUE(counts && way$lone && !way$pole)) {
        return(list(name = if (length(set) == 1) sprintf("x[%d]", set) else "x", x = value))
      }
    }
  }
}
