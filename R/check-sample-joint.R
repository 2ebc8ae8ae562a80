# Tests that the coordinates of vectors vary together as the target's do. The draws and the
# sampler's own are ranked as one pool, which a right sample splits at random.

# The chi-squared law of a table of counts is accurate from this many draws a cell.
fewest_in_a_cell <- 8

#' Compare the dependence among the coordinates of draws with that among the target's own
#' @param x,rivals Numeric matrices with a row for each draw: the user's, and the sampler's.
#' @param names A character vector, of the coordinates.
#' @return A list of the `p_value`, and of the worst test the `finding` and its `axes`.
#' @noRd
test_joint <- function(x, rivals, names) {
  n <- nrow(x)
  pool <- rbind(x, utils::head(rivals, max(4 * n, 2e4)))
  ranks <- apply(pool, 2, rank, ties.method = "random")
  by_products <- test_products(ranks, n)
  by_cells <- test_cells(ranks, n)
  worst <- if (by_products$p_value <= by_cells$p_value) by_products else by_cells
  list(
    p_value = 2 * worst$p_value, axes = worst$axes,
    finding = paste(
      cli::pluralize("{names[worst$axes]} do not vary together as they do under the target."),
      worst$evidence
    )
  )
}

#' Test the correlation of each pair of coordinates, and of their distances from the middle
#' @param ranks A numeric matrix, the pool's ranks in each coordinate. The draws come first.
#' @param n A number of draws.
#' @return A list of the `p_value`, and of the worst pair the `axes` and the `evidence`, a string.
#' @noRd
test_products <- function(ranks, n) {
  size <- nrow(ranks)
  pairs <- which(upper.tri(diag(ncol(ranks))), arr.ind = TRUE)
  scores <- list(ranks, abs(ranks - (size + 1) / 2))
  tests <- lapply(scores, function(values) {
    values <- apply(values, 2, standardised)
    pooled <- crossprod(values)[pairs] / size
    seen <- crossprod(values[seq_len(n), ])[pairs] / n
    variance <- (crossprod(values^2)[pairs] / size - pooled^2) * (1 / n - 1 / size)
    (seen - pooled) / sqrt(variance)
  })
  z <- do.call(cbind, tests)
  worst <- arrayInd(which.max(abs(z)), dim(z))
  axes <- unname(pairs[worst[1], ])
  # Adding 0 makes -0 into 0.
  correlation <- function(rows) round(stats::cor(scores[[worst[2]]][rows, axes])[1, 2], 2) + 0
  list(
    # Student's tails allow for the skew of a few products.
    p_value = 2 * length(z) * stats::pt(-abs(z[worst]), n - 1), axes = axes,
    evidence = sprintf(
      "Their %s have a correlation of %.2f, where the target gives %.2f.",
      c("ranks", "distances from the middle rank")[worst[2]],
      correlation(seq_len(n)), correlation(-seq_len(n))
    )
  )
}

#' Test the counts in cells of equal mass, over pairs, triples and all of the first coordinates
#' @noRd
test_cells <- function(ranks, n) {
  dimension <- ncol(ranks)
  most_cells <- n / fewest_in_a_cell
  groups <- unique(c(
    utils::combn(min(dimension, 8), 2, simplify = FALSE),
    if (dimension > 2) utils::combn(min(dimension, 5), 3, simplify = FALSE),
    list(seq_len(max(min(dimension, floor(log2(most_cells))), 2)))
  ))
  orders <- apply(ranks[, seq_len(max(unlist(groups)))], 2, order)
  tests <- list()
  for (axes in groups) {
    for (parts in Filter(function(parts) parts^length(axes) <= most_cells, 2^(1:5))) {
      cell <- equal_cells(orders[, axes], parts)
      seen <- tabulate(cell[seq_len(n)], max(cell))
      expected <- tabulate(cell) * n / length(cell)
      spread <- sum((seen - expected)^2 / expected) / (1 - n / length(cell))
      log_p <- stats::pchisq(spread, length(seen) - 1, lower.tail = FALSE, log.p = TRUE)
      tests <- c(tests, list(list(log_p = log_p, axes = axes, seen = seen)))
    }
  }
  if (length(tests) == 0) return(list(p_value = Inf))
  worst <- tests[[which.min(vapply(tests, `[[`, 0, "log_p"))]]
  list(
    p_value = length(tests) * exp(worst$log_p), axes = worst$axes,
    evidence = sprintf(
      "Of %s cells that should hold about %s draws each, one holds %s and another %s.",
      format_count(length(worst$seen)), format_count(mean(worst$seen)),
      format_count(min(worst$seen)), format_count(max(worst$seen))
    )
  )
}

#' Number the cells made by cutting a pool into equal parts along each coordinate in turn
#' @param orders An integer matrix, whose columns put the pool in order of each coordinate.
#' @param parts A number.
#' @noRd
equal_cells <- function(orders, parts) {
  cell <- rep(1L, nrow(orders))
  for (k in seq_len(ncol(orders))) {
    sizes <- tabulate(cell)
    sorted <- orders[order(cell[orders[, k]], method = "radix"), k]
    part <- ceiling(parts * sequence(sizes) / rep(sizes, sizes))
    cell[sorted] <- as.integer((cell[sorted] - 1) * parts + part)
  }
  cell
}
