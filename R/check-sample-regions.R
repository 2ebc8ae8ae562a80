# Finds where draws that do not fit are too many or too few.

no_regions <- data.frame(
  variable = character(), from = numeric(), to = numeric(), observed = numeric(),
  expected = numeric()
)

#' The intervals, apart from one another, whose counts are least likely
#' @param fit A `test_fit()`.
#' @return A data frame like `no_regions`, of the two worst margins at most.
#' @noRd
misfit_regions <- function(fit, draws) {
  worst <- vapply(fit$intervals, function(intervals) min(intervals$log_p), 0)
  # The fit has failed already, so an interval is worth showing on less evidence.
  least_evidence <- log(0.05 / length(worst))
  if (length(worst) == 1) least_evidence <- max(least_evidence, worst)
  regions <- lapply(sort(utils::head(order(worst), 2)), function(k) {
    intervals <- as.data.frame(fit$intervals[[k]])
    intervals <- worst_intervals(intervals[intervals$log_p <= least_evidence, ])
    margin <- draws$margins[[k]]
    margin_regions(join_intervals(intervals, margin$u), margin, draws$discrete)
  })
  `rownames<-`(do.call(rbind, regions), NULL)
}

#' A few of the least likely intervals that do not overlap, in order
#' @param intervals A data frame of rows from `count_intervals()`.
#' @noRd
worst_intervals <- function(intervals) {
  chosen <- intervals[0, ]
  while (nrow(intervals) > 0 && nrow(chosen) < 5) {
    worst <- intervals[which.min(intervals$log_p), ]
    chosen <- rbind(chosen, worst)
    intervals <- intervals[intervals$to <= worst$from | intervals$from >= worst$to, ]
  }
  chosen[order(chosen$from), ]
}

#' Join neighbours that err the same way, if what lies between them does too
#' @return A list of `from`, `to`, and whether each has too `many`.
#' @noRd
join_intervals <- function(intervals, u) {
  many <- intervals$observed > intervals$expected
  joins <- vapply(seq_along(many)[-1], function(i) {
    gap <- c(intervals$to[i - 1], intervals$from[i])
    excess <- sum(u > gap[1] & u <= gap[2]) - length(u) * diff(gap)
    many[i] == many[i - 1] && diff(gap) < 0.1 && (diff(gap) == 0 || (excess > 0) == many[i])
  }, NA)
  first <- which(!c(FALSE, joins)[seq_along(many)])
  last <- which(!c(joins, FALSE)[seq_along(many)])
  list(from = intervals$from[first], to = intervals$to[last], many = many[first])
}

#' Turn intervals of probability into regions of a variable, with ends that the user can count by
#' @param intervals A `join_intervals()`.
#' @param margin A list, from `place_draws()`.
#' @param discrete A flag.
#' @return A data frame like `no_regions`.
#' @noRd
margin_regions <- function(intervals, margin, discrete) {
  regions <- no_regions
  for (i in seq_along(intervals$from)) {
    ends <- region_ends(c(intervals$from[i], intervals$to[i]), margin, discrete)
    ends[1] <- max(ends[1], regions$to + discrete)
    observed <- sum(margin$x >= ends[1] & margin$x <= ends[2])
    expected <- length(margin$x) * diff(margin$probability(ends - c(discrete, 0)))
    if (expected >= 0 && ends[1] <= ends[2] && (observed > expected) == intervals$many[i]) {
      region <- data.frame(variable = margin$name, from = ends[1], to = ends[2], observed, expected)
      regions <- rbind(regions, region)
    }
  }
  regions
}

#' @param p Two probabilities.
#' @noRd
region_ends <- function(p, margin, discrete) {
  inner <- p > 0 & p < 1
  within <- margin$quantile(p[1] + diff(p) * c(0.1, 0.9))
  ends <- margin$quantile(p)
  # A whole number that barely reaches into the interval is no part of it.
  if (discrete) return(ifelse(inner, within, ends))
  if (diff(within) > 0) ends[inner] <- round(ends[inner], 2 - floor(log10(diff(within))))
  ends
}

#' A sentence for each region
#' @param regions A `misfit_regions()`.
#' @noRd
region_findings <- function(regions, draws) {
  if (nrow(regions) == 0) {
    return(sprintf(
      "Too many draws lie where the target is %s, although no one interval stands out.",
      if (mean(draws$v) > 0.5) "high" else "low"
    ))
  }
  vapply(split(regions, seq_len(nrow(regions))), function(region) {
    ends <- vapply(c(region$from, region$to), format, "", digits = 12)
    place <- if (region$from == region$to) {
      paste("at", ends[1])
    } else if (region$from == -Inf) {
      paste(if (draws$discrete) "at or below" else "below", ends[2])
    } else if (region$to == Inf) {
      paste(if (draws$discrete) "at or above" else "above", ends[1])
    } else {
      paste("from", ends[1], "to", ends[2])
    }
    if (is.matrix(draws$x)) place <- paste("with", region$variable, place)
    expected <- region$expected
    sprintf(
      "Too %s draws %s: %s, where the target expects %s.",
      if (region$observed > expected) "many" else "few", place, format_count(region$observed),
      if (expected < 10) format(expected, digits = 2) else format_count(expected)
    )
  }, "", USE.NAMES = FALSE)
}
