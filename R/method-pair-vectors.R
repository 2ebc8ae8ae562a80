# The constant of a pair of random vectors: a search, and then a proof if boxes can give one soon.

#' The `bound_pair()` of random vectors, or what a search found and the `reason` for no proof
#' @param pair A `new_pair()`.
#' @noRd
bound_vectors <- function(pair) {
  found <- search_vector_ratio(pair, pair$modes)
  ground <- ground_for_proof(pair)
  if (is.character(ground)) return(c(found, list(reason = ground)))
  for (attempt in 1:2) {
    if (found$log_M == Inf) break
    centres <- if (ground$known) c(found$x, ground$frame$centre) else numeric()
    top <- bound_vector_ratio(ground$graph, as.numeric(found$x), found$log_M, as.numeric(centres))
    if (is_fault(top)) break
    x <- stats::setNames(top$x, names(found$x))
    higher <- top$attained > found$log_M + 1e-6
    doubtful <- higher && !ground$known
    if (doubtful && !identical(nearest_in_hull(x, pair$pilot, ground$frame), x)) break
    if (top$proved < Inf) {
      proof <- list(x = x, log_M = top$attained, log_safe = top$proved + 1e-9, guarantee = "proved")
      return(replace(found, names(proof), proof))
    }
    if (!higher) break
    # The search climbs the peak that it had missed, and tells whether that is a pole.
    pair$modes <- rbind(pair$modes, x, deparse.level = 0)
    found <- search_vector_ratio(pair, pair$modes)
  }
  c(found, list(reason = if (ground$known) {
    "the bounds on `target / proposal` stay too loose"
  } else {
    "the support of `proposal` is known only from draws; give `lower` and `upper`"
  }))
}

#' What a proof of a pair's constant works on
#' @return A string that says why there can be none. Or a list of the pair's `graph`, the `frame` of
#'   its pilot draws if it has any, and `known`: whether its sampler goes wherever that graph
#'   counts.
#' @noRd
ground_for_proof <- function(pair) {
  if (pair$dimension > stated_limits()[["box_dimensions"]]) {
    return("the proposals have too many dimensions for boxes")
  }
  if (is.null(pair$target$graph)) return(pair$target$reason %||% "`target` was not read")
  exact <- inherits(pair$object, "rejectr_proposal")
  proposal <- if (exact) proposal_formula(pair$object) else pair$proposal$graph$formula
  if (is.null(proposal) || isTRUE(pair$proposal$distrusted)) {
    return(pair$proposal$reason %||% "`proposal` was not read")
  }
  region <- pair$region
  frame <- if (!is.null(pair$pilot)) cloud_frame(pair$pilot)
  if (!is.null(frame) && (!is_solid(frame) || any(frame$whole) && !region$discrete)) {
    return("the proposals do not fill a region of space")
  }
  bare <- is_bare(pair, frame)
  box <- if (bare && !region$discrete) uniform_box(pair$sampler, pair$pilot)
  if (!is.null(box)) {
    region$lower <- pmax(region$lower, pmin(box$lower, region$upper))
    region$upper <- pmin(region$upper, pmax(box$upper, region$lower))
  }
  graph <- new_graph(pair$target$graph$formula, region, proposal, pair$must_cover)
  list(graph = graph, frame = frame, known = !bare || !is.null(box))
}

#' The log density of a proposal object as a formula
#' @param proposal A `rejectr_proposal`.
#' @noRd
proposal_formula <- function(proposal) {
  proposal <- t_proposal(unname(proposal$mean), proposal$sigma, proposal$df)
  kernel <- function(x, mean, root, df, top) {
    z <- x - mean
    for (k in seq_along(mean)) {
      for (j in seq_len(k - 1)) if (root[j, k] != 0) z[k] <- z[k] - root[j, k] * z[j]
      z[k] <- z[k] / root[k, k]
    }
    top - if (df == Inf) sum(z^2) / 2 else (df + length(mean)) / 2 * log1p(sum(z^2) / df)
  }
  args <- c(proposal[c("mean", "root", "df")], top = log_proposal(proposal, t(proposal$mean)))
  read_function(kernel, args, proposal$mean, TRUE, FALSE)$formula
}

#' The box that a sampler fills with calls of `runif()`, or `NULL` if its code shows none
#' @param sampler A `new_sampler()` of vectors.
#' @param pilot A numeric matrix of its draws.
#' @return A list of `lower` and `upper`.
#' @noRd
uniform_box <- function(sampler, pilot) {
  fn <- sampler$fn
  if (is.primitive(fn)) return(NULL)
  # The reader follows single draws only.
  singly <- function(n, min = 0, max = 1) {
    u <- numeric(n)
    for (i in seq_len(n)) u[i] <- stats::runif(1)
    rep_len(min, n) + (rep_len(max, n) - rep_len(min, n)) * u
  }
  plain <- identical(get0("runif", environment(fn), "function"), stats::runif)
  rewrite <- function(code) {
    if (!is.call(code)) return(code)
    if (identical(code, quote(stats::runif))) return(quote(.runif))
    as.call(lapply(code, function(part) if (missing(part)) rlang::missing_arg() else rewrite(part)))
  }
  body(fn) <- rewrite(body(fn))
  environment(fn) <- list2env(
    c(list(.runif = singly), if (plain) list(runif = singly)), parent = environment(fn)
  )
  ends <- vapply(seq_len(ncol(pilot)), function(k) {
    force(k)
    coordinate <- if (sampler$takes_n) function() fn(1)[k] else function() fn()[k]
    unlist(read_sampler(coordinate, FALSE)[c("lower", "upper")], use.names = FALSE)
  }, numeric(2))
  cells <- ceiling(8 * scale_rows(shift_rows(pilot, -ends[1, ]), 1 / (ends[2, ] - ends[1, ])))
  if (!all(cells %in% 1:8)) return(NULL)
  # Uniforms may also have been bent into a disc or a triangle.
  filled <- utils::combn(ncol(pilot), 2, function(axes) {
    all(tabulate(cells[, axes] %*% c(1, 8) - 8, 64) > nrow(pilot) / 256)
  })
  if (all(filled)) list(lower = ends[1, ], upper = ends[2, ])
}
