# Searches for a point at which R's value lies outside its bounds. Each search returns the number
# of points `tried` and a description of each of the `misses`.

describe_miss <- function(f, x, value, bounds, cell) {
  digits <- function(v) toString(sprintf("%.17g", v))
  sprintf(
    "%s at %s in [%s] is %s, outside [%s]", deparse1(body(f), control = "digits17"), digits(x),
    digits(cell), digits(value), digits(bounds)
  )
}

# For stress/platform.cpp, which bounds the same formulas on other platforms. After the counts of
# nodes, coordinates and cases comes the formula, and then for each case a box and a value in it.
record_cases <- function(formula, lo, hi, values) {
  path <- Sys.getenv("REJECTR_CASES")
  if (!nzchar(path) || length(values) == 0) return()
  with_data <- operation_rows()[c("column", "entry", "rank", "join")]
  if (any(vapply(with_data, `[[`, 0, "code") %in% formula[1, ])) return()
  cases <- rbind(matrix(lo, ncol = length(values)), matrix(hi, ncol = length(values)), values)
  file <- withr::local_connection(file(path, "ab"))
  writeBin(c(ncol(formula), nrow(cases) %/% 2, length(values), formula, cases), file)
}

gather_misses <- function(count, search) {
  jit <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(jit))
  found <- lapply(seq_len(count * stress_factor()), function(i) search())
  list(tried = sum(lengths(found)), misses = unlist(lapply(found, function(m) head(m[m != ""], 1))))
}

# Where a density underflows, Rmath loses its digits or returns the NaN of Inf * 0. Its
# incomplete gamma function can stop a rounding error short of 1.
encloses_density <- function(bounds, value) {
  vanishes <- function(v) v >= 0 && v < 1e-290 || v < log(1e-290)
  gave_out <- is.na(value) || value == -Inf || abs(value) < 1e-290
  short <- isTRUE(bounds[1] == 1 && abs(value - 1) <= .Machine$double.eps)
  encloses(bounds, value) || (gave_out && vanishes(bounds[1])) || short
}

# Bounds on the formula as written, over a box (by the mean-value form) and at points in it.
misses_of_formula <- function(f, formula, cells, holds) {
  unlist(lapply(cells, function(box) {
    over <- enclose_formula(formula, box[1, ], box[2, ], ncol(box))
    choices <- lapply(seq_len(ncol(box)), function(k) points_in(box[, k]))
    points <- if (ncol(box) == 1) choices[[1]] else lapply(1:6, function(i) sapply(choices, one_of))
    vapply(points, function(x) {
      value <- r_value(f, x)
      at <- enclose_formula(formula, x, x, length(x))
      for (bounds in list(at, over)) {
        if (!holds(bounds, value)) return(describe_miss(f, x, value, bounds[1:3], box))
      }
      if (encloses(at, value) && encloses(over, value)) {
        record_cases(formula, c(x, box[1, ]), c(x, box[2, ]), c(value, value))
      }
      ""
    }, "")
  }))
}

search_formulas <- function(count, depth, forms, extreme = TRUE, dimension = 1,
                            holds = encloses, tamper = identity) {
  leaves <- if (dimension == 1) alist(x) else lapply(1:dimension, function(k) bquote(x[.(k)]))
  gather_misses(count, function() {
    f <- random_function(sample.int(depth, 1), forms, leaves)
    formula <- read_value(f, numeric(dimension))$formula
    cells <- lapply(1:5, function(i) replicate(dimension, random_cell(extreme)))
    if (!is.null(formula)) misses_of_formula(f, tamper(formula), cells, holds)
  })
}

# The cells of a partition, whose bounds come from the log form and from monotone stretches.
search_partitions <- function(count, depth, forms) {
  gather_misses(count, function() {
    f <- random_function(sample.int(depth, 1), forms)
    formula <- read_function(f, list(), 0, FALSE, FALSE)$formula
    ends <- random_cell(extreme = FALSE)
    if (is.null(formula) || diff(ends) < 1e-9 * max(abs(ends))) return(NULL)
    region <- list(lower = ends[1], upper = ends[2], discrete = FALSE)
    cells <- partition_graph(new_graph(formula, region), 100)$cells
    if (length(cells) == 0) return(NULL)
    unlist(lapply(head(sample.int(ncol(cells)), 4), function(i) {
      vapply(points_in(cells[1:2, i]), function(x) {
        value <- log_value(f, formula, x)
        bounds <- c(cells[3:4, i], cells[3, i] == -Inf)
        if (is.null(value) || encloses(bounds, value)) return("")
        describe_miss(f, x, value, bounds, ends)
      }, "")
    }))
  })
}

# The log of R's value, or NULL at a pole and where R's arithmetic overflows or underflows.
log_value <- function(f, formula, x) {
  value <- suppressWarnings(log(c(r_value(f, x), NaN)[1]))
  bounds <- enclose_formula(formula, x, x, 1L)
  # Rmath can underflow in a step of its own, just before the density does.
  vanishes <- identical(value, -Inf) && is.finite(bounds[2]) && bounds[2] < log(1e-290)
  if (!identical(value, Inf) && bounds[4] == 0 && !vanishes) value
}

# The proved bound on a ratio, in which the terms that both densities share have been cancelled.
search_ratios <- function(count) {
  factors <- alist(
    exp(C * x), dnorm(x, C, S), dt(x, S), dcauchy(x / S), 1 / (1 + x^2), x^S, (1 + x)^C, S,
    dgamma(x, S, S), exp(-abs(C * x)), exp(-(x / S)^2), 1 + sin(C * x)^2, dbeta(x / 4, S, S),
    dt(x, 1), dnorm(1, C, x), dpois(3, x)
  )
  region <- list(lower = 0.1, upper = 3, discrete = FALSE)
  gather_misses(count, function() {
    parts <- lapply(1:3, function(i) random_code(1, factors))
    f <- function_of_x(bquote(.(parts[[1]]) * .(parts[[2]])^.(one_of(c(1, 1, 2, 0.5)))))
    g <- function_of_x(bquote(.(parts[[2]]) * .(parts[[3]])))
    formulas <- lapply(c(f, g), function(h) read_function(h, list(), 0, FALSE, FALSE)$formula)
    if (any(lengths(formulas) == 0)) return(NULL)
    proved <- bound_ratio(new_graph(formulas[[1]], region, formulas[[2]]), -Inf)$proved
    vapply(runif(10 * length(proved), region$lower, region$upper), function(x) {
      ratio <- log_value(f, formulas[[1]], x) - log_value(g, formulas[[2]], x)
      if (!isTRUE(is.finite(ratio) && ratio > proved + 1e-12 * (1 + abs(proved)))) return("")
      describe_miss(function_of_x(call("/", body(f), body(g))), x, ratio, proved, NULL)
    }, "")
  })
}

# A function that is read as vectorised gives on a vector what it gives point by point.
search_vectorised <- function(count, depth, forms) {
  gather_misses(count, function() {
    f <- random_function(sample.int(depth, 1), forms)
    if (!read_value(f)$vectorised) return(NULL)
    vapply(c(2, 4, 7), function(n) {
      x <- round(rnorm(n, 0.5, 2), 1)
      alone <- tryCatch(suppressWarnings(as.numeric(sapply(x, f))), error = function(e) NULL)
      together <- tryCatch(suppressWarnings(as.numeric(f(x))), error = function(e) NULL)
      same <- isTRUE(all.equal(alone, together, tolerance = 0))
      if (same) "" else describe_miss(f, x, together, alone, NULL)
    }, "")
  })
}

expect_sound <- function(search, at_least) {
  testthat::expect_gt(search$tried, at_least)
  testthat::expect(length(search$misses) == 0, paste(head(search$misses, 5), collapse = "\n"))
}
