set.seed(1)
x <- rejection_sample(lab_target, dunif, runif, 2.5, 1000)
plain <- as.numeric(x)

test_that("a result prints a short report", {
  lines <- capture.output(print(x))
  expect_lt(length(lines), 12)
  expect_match(
    paste(lines, collapse = " "),
    "1,000 draws.*Proposals.*rate.*2.5 .smallest valid: 2.109375.*0, 1.*proved.*standard error"
  )
  expect_output(print(rejection_sample(lab_target, dunif, runif, 2.5, 0)), "0 draws")
})

test_that("arithmetic and subsetting give plain numbers", {
  changed <- function(x) replace(x, 1, 0)
  uses <- alist(
    x[1:3], x[], x[[2]], x + 1, 2 * x, x - x, -x, x > 0.5, log(x), round(x, 1), cumsum(x), sort(x),
    rev(x), diff(x), head(x), c(x, x), rep(x, 2), unique(x), changed(x), t(x),
    as.matrix(x), ifelse(x > 0.5, x, 0), split(x, 1:2), range(x), scale(x), lab_target(x), x %o% 1:2
  )
  for (use in uses) expect_identical(eval(use), eval(use, list(x = plain)), label = deparse(use))
})

test_that("base R treats a result as a vector", {
  uses <- alist(
    mean(x), var(x), median(x), quantile(x), summary(x), hist(x, plot = FALSE), density(x),
    data.frame(x), data.frame(a = x, b = 1), as.data.frame(x), ks.test(x, lab_cdf),
    table(cut(x, 3)),
    cbind(x, 1), ecdf(x)(0.3), coef(lm(x ~ 1)), format(x), t.test(x)$p.value, is.numeric(x),
    dbeta(x, 2, 4)[1:3]
  )
  for (use in uses) expect_identical(eval(use), eval(use, list(x = plain)), label = deparse(use))
  expect_output(str(x), "num")
})

test_that("the tidyverse treats a result as a vector", {
  skip_if_not_installed("dplyr")
  frame <- tibble::tibble(x = x)
  expect_output(print(frame), "<dbl>")
  expect_identical(dplyr::filter(frame, x > 0.5)$x, plain[plain > 0.5])
  expect_identical(dplyr::arrange(frame, x)$x, sort(plain))
  expect_identical(dplyr::bind_rows(frame, frame, data.frame(x = 1))$x, c(plain, plain, 1))
  expect_identical(dplyr::mutate(frame, y = x * 2)$y, plain * 2)
  expect_identical(vctrs::vec_c(1L, x), c(1, plain))
  plot <- ggplot2::ggplot(frame, ggplot2::aes(x)) + ggplot2::geom_histogram(bins = 10)
  expect_silent(layer <- ggplot2::layer_data(plot))
  expect_equal(sum(layer$count), 1000)
})

test_that("a report does not outlive the draws that it describes", {
  expect_error(acceptance_rate(x[1:10]), "plain numbers", class = "rejectr_argument_error")
  expect_error(guarantee(x + 1), class = "rejectr_argument_error")
  expect_identical(capture.output(print(pmin(x, 0.5))), capture.output(print(pmin(plain, 0.5))))
  expect_error(guarantee(dbeta(x, 2, 4)), class = "rejectr_argument_error")
})
