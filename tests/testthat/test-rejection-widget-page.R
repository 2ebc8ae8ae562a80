skip_without_browser()
page <- local_page()

seeded <- function(verb, ...) {
  suppressWarnings(withr::with_seed(7416, verb(...)), classes = "rejectr_envelope_warning")
}

show_lab <- function(n = 2000, ..., frame = parent.frame()) {
  widget <- seeded(rejection_widget, lab_target, dunif, runif, 2.5, n, order = "interleaved", ...)
  show_widget(page, widget, frame = frame)
}

# The page's counts, expected rate and warning are those of a trace at the M that the page shows.
expect_page_agrees <- function(...) {
  trace <- seeded(rejection_trace, ..., M = value_of(page, ".rejectr-constant"))
  report <- attr(trace, "report")
  accepted <- head(trace$accepted, value_of(page, ".rejectr-count"))
  rates <- text_of(page, ".rejectr-rates")
  counts <- paste(format_count(sum(accepted)), "of", format_count(length(accepted)))
  expect_identical(sub(" accepted.*", "", rates), counts)
  expected <- as.numeric(sub(".* (\\S+)% expected.*", "\\1", rates))
  expect_lte(abs(expected - 100 * report$expected_rate), 0.6 * report$expected_rate)
  expect_identical(nzchar(text_of(page, ".rejectr-warning")), report$scene$violated)
}

# Where a plot has just one colour, as a data frame of pixels.
pixels_in <- function(plot, colour) {
  found <- as.numeric(run_script(page, "(() => {
    const plot = document.querySelector('.rejectr-%s'), colour = [%s, 255], found = [];
    const { data } = plot.getContext('2d').getImageData(0, 0, plot.width, plot.height);
    for (let i = 0; i < data.length; i += 4) {
      if (colour.every((c, k) => data[i + k] === c)) found.push(i / 4);
    }
    return found;
  })()", plot, toString(grDevices::col2rgb(colour))))
  width <- ask(page, paste0(".rejectr-", plot), "width")
  data.frame(x = found %% width, y = found %/% width)
}

pixels_of <- function(plot, key) nrow(pixels_in(plot, plot_styles()[key, "fill"]))

shown_constant <- function() text_of(page, ".rejectr-slider:nth-child(2) .rejectr-value")

# How much an arrow key raises M.
step_of_constant <- function() {
  ask(page, ".rejectr-constant", "focus()")
  press(page, "ArrowRight")
  before <- value_of(page, ".rejectr-constant")
  press(page, "ArrowRight")
  value_of(page, ".rejectr-constant") - before
}

test_that("one file, opened offline, is the whole widget", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available())
  widget <- seeded(rejection_widget, lab_target, dunif, runif, 2.5, 100)
  show_widget(page, widget, selfcontained = TRUE)
  expect_page_agrees(lab_target, dunif, runif, n = 100)
  expect_equal(count_of(page, '[src]:not([src^="data:"]), [href]:not([href^="data:"])'), 0)
})

test_that("counts agree with a trace wherever the sliders stand, for every kind of target", {
  cases <- list(
    lab = list(lab_target, dunif, runif),
    tails = list(dnorm, dcauchy, rcauchy, order = "uniforms_first"),
    truncated = list(dnorm, dnorm, rnorm, lower = 0.5, upper = 2),
    pole = list(function(x) dbeta(x, 0.7, 2), function(x) dbeta(x, 0.5, 1), \(n) runif(n)^2),
    unread = list(unreadable(\(x) pmax(1 - abs(x - 1), 0)), dexp, rexp),
    discrete = list(\(k) dpois(k, 3), \(k) dgeom(k, 0.25), \(n) rgeom(n, 0.25)),
    log = list(\(x) -x^2 / 2 - 900, \(x) dcauchy(x, log = TRUE), rcauchy, log = TRUE),
    tiny = list(function(x) 1e-200 * lab_target(x), dunif, runif)
  )
  for (case in cases) {
    case$n <- 2000
    show_widget(page, do.call(seeded, c(rejection_widget, case)))
    for (share in c(0.1, 0.35, 0.9)) {
      click(page, ".rejectr-constant", share = share)
      do.call(expect_page_agrees, case)
    }
    click(page, ".rejectr-tighten")
    slide(page, ".rejectr-count", 777)
    do.call(expect_page_agrees, case)
    expect_gt(pixels_of("histogram", "bars"), 5000)
  }
})

test_that("an M too far out for p_accept to hold can still be mended", {
  case <- list(\(x) -x^2 / 2 - 900, \(x) dcauchy(x, log = TRUE), rcauchy, log = TRUE, n = 500)
  show_widget(page, do.call(seeded, c(rejection_widget, case, M = 0)))
  expect_match(text_of(page, ".rejectr-rates"), "^0 of 500")
  click(page, ".rejectr-tighten")
  expect_equal(value_of(page, ".rejectr-constant"), log(2 * pi) - 900.5, tolerance = 1e-8)
  do.call(expect_page_agrees, case)
})

test_that("Step shows four stages, and counts a try only at its verdict", {
  show_lab(start = list(n = 2))
  trace <- seeded(rejection_trace, lab_target, dunif, runif, 2.5, 3, order = "interleaved")
  verdict <- function(i) describe_try(i, trace$y[i], trace$u[i], trace$p_accept[i])
  expect_identical(text_of(page, ".rejectr-story"), verdict(2))
  stages <- c(
    "Try 3: propose y = 0.1224577", "line up to the envelope",
    sprintf("draw u = %.4f", trace$u[3]), verdict(3)
  )
  pictures <- picture_of(page, ".rejectr-envelope")
  for (stage in stages) {
    expect_match(text_of(page, ".rejectr-rates"), "^0 of 2 ")
    expect_equal(pixels_of("histogram", "bars"), 0)
    click(page, ".rejectr-step")
    expect_match(text_of(page, ".rejectr-story"), stage, fixed = TRUE)
    pictures <- c(pictures, picture_of(page, ".rejectr-envelope"))
  }
  expect_length(unique(pictures), 5)
  expect_match(text_of(page, ".rejectr-rates"), "^1 of 3 ")
  expect_gt(pixels_of("histogram", "bars"), 0)
})

test_that("rapid clicks all count, and the last try is followed by the first", {
  show_lab(start = list(n = 1950))
  click(page, ".rejectr-step", 80)
  expect_equal(value_of(page, ".rejectr-count"), 1970)
  run_script(page, "for (let i = 0; i < 30; i++) document.querySelector('.rejectr-try').click()")
  expect_equal(value_of(page, ".rejectr-count"), 2000)
  click(page, ".rejectr-step")
  expect_match(text_of(page, ".rejectr-story"), "Try 1: propose")
})

test_that("Play runs until it is paused, or has shown every proposal", {
  show_lab(start = list(n = 0))
  click(page, ".rejectr-play")
  wait_until(function() value_of(page, ".rejectr-count") > 2, "Play to add tries")
  expect_identical(text_of(page, ".rejectr-play"), "Pause")
  click(page, ".rejectr-play")
  paused <- value_of(page, ".rejectr-count")
  Sys.sleep(0.4)
  expect_identical(value_of(page, ".rejectr-count"), paused)
  slide(page, ".rejectr-count", 1800)
  click(page, ".rejectr-play")
  wait_for_text(page, ".rejectr-rates", "of 2,000")
  expect_identical(text_of(page, ".rejectr-play"), "Play")
})

test_that("every control works by keyboard", {
  show_lab(50)
  press(page, "Tab", "Home", "ArrowRight", "ArrowRight", "Tab", "ArrowLeft")
  expect_equal(value_of(page, ".rejectr-constant"), 2.49)
  press(page, "Tab", "Enter")
  expect_match(text_of(page, ".rejectr-story"), "Try 3: propose")
  press(page, "Tab", "Enter")
  expect_match(text_of(page, ".rejectr-story"), "Try 3: .* so accept")
  press(page, "Tab", "Enter")
  wait_until(function() value_of(page, ".rejectr-count") > 3, "Play to add tries")
  press(page, "Tab", "Enter", "Tab", "Enter")
  expect_equal(value_of(page, ".rejectr-count"), 0)
  expect_equal(value_of(page, ".rejectr-constant"), 135 / 64)
})

test_that("too small an M is marked on the plot and said in words", {
  show_lab()
  expect_equal(pixels_of("envelope", "violation"), 0)
  slide(page, ".rejectr-constant", 130)
  expect_gt(pixels_of("envelope", "violation"), 5000)
  expect_match(text_of(page, ".rejectr-warning"), "too small.*smallest valid M is 2.109375")

  show_widget(page, seeded(rejection_widget, dcauchy, dnorm, rnorm, 3, 500))
  expect_page_agrees(dcauchy, dnorm, rnorm, n = 500)
  expect_match(text_of(page, ".rejectr-warning"), "No M is large enough")
  expect_true(ask(page, ".rejectr-tighten", "disabled"))
})

test_that("a proposal that misses part of the target is warned of, and named on the page", {
  expect_warning(
    widget <- rejection_widget(dexp, dunif, runif, 20, 50, sliders = list(max = c(1, 15))),
    class = "rejectr_support_warning"
  )
  show_widget(page, widget)
  expect_match(text_of(page, ".rejectr-warning"), "^37% of the target is never proposed")
  slide(page, ".rejectr-parameter", 1)
  expect_identical(text_of(page, ".rejectr-warning"), "")
  expect_identical(text_of(page, ".rejectr-tighten"), "Smallest valid M")
  expect_equal(pixels_of("envelope", "missed"), 0)
  expect_true(ask(page, "[data-key=missed]", "hidden"))
})

test_that("the part that is never proposed is shaded, and no M is called valid", {
  cases <- list(
    tails = list(dnorm, \(x) dunif(x, -1, 1), \(n) runif(n, -1, 1)),
    limits = list(dnorm, dunif, runif, lower = -2, upper = 2),
    log = list(\(x) -x^2 / 2 - 900, \(x) dexp(x, log = TRUE), rexp, log = TRUE),
    discrete = list(\(k) dpois(k, 3), \(k) dbinom(k, 3, 0.6), \(n) rbinom(n, 3, 0.6))
  )
  for (case in cases) {
    M <- if (isTRUE(case$log)) -899 else 1.5
    widget <- suppressWarnings(
      do.call(seeded, c(rejection_widget, case, M = M, n = 50)),
      classes = "rejectr_support_warning"
    )
    show_widget(page, widget)
    click(page, ".rejectr-tighten")
    expect_gt(pixels_of("envelope", "missed"), 5000)
    expect_gt(pixels_of("histogram", "missed"), 5000)
    expect_equal(pixels_of("envelope", "violation"), 0)
    expect_false(ask(page, "[data-key=missed]", "hidden"))
    slide(page, ".rejectr-constant", -1e6)
    expect_match(text_of(page, ".rejectr-warning"), "never proposed.* no M ")
    expect_false(grepl("valid", text_of(page, ".rejectr-page")))
  }
})

test_that("M moves finely again once a huge one is no longer needed", {
  rlaplace <- function(n, b) b * rexp(n) * sample(c(-1, 1), n, replace = TRUE)
  widget <- seeded(
    rejection_widget, dnorm, function(x, b) exp(-abs(x) / b) / (2 * b), rlaplace, n = 100,
    sliders = list(b = c(0.02, 0.25, 1)), start = list(b = 1)
  )
  ways_back <- list(
    function() click(page, ".rejectr-tighten"),
    function() for (i in 1:3) click(page, ".rejectr-constant", share = 0.01)
  )
  for (way_back in ways_back) {
    show_widget(page, widget)
    slide(page, ".rejectr-parameter", 1)
    click(page, ".rejectr-tighten")
    expect_equal(value_of(page, ".rejectr-constant"), exp(8) / sqrt(8 * pi), tolerance = 1e-6)
    slide(page, ".rejectr-parameter", 2)
    way_back()
    expect_lt(value_of(page, ".rejectr-constant"), 1.32)
    expect_equal(step_of_constant(), 0.01)
  }
  # A visit is enough to stretch the slider. At b = 0.02, M would be too large for a double.
  for (place in 0:1) {
    slide(page, ".rejectr-parameter", place)
    expect_match(text_of(page, ".rejectr-warning"), "large enough|valid M is 594")
    slide(page, ".rejectr-parameter", 2)
    expect_equal(step_of_constant(), 0.01)
  }
})

test_that("log M moves finely after a long way too", {
  show_widget(page, seeded(
    rejection_widget, \(x) -x^2 / 2 - 900, \(x) dcauchy(x, log = TRUE), rcauchy, 0, 50, log = TRUE
  ))
  click(page, ".rejectr-tighten")
  expect_identical(shown_constant(), "-898.662")
  expect_equal(step_of_constant(), 0.01)
})

test_that("M is shown to four digits, on its own side of the smallest valid one", {
  for (case in list(c(pi, 3.142), c(2.5, 2.5), c(135 / 64, 2.11), c(2.1093, 2.109))) {
    show_widget(page, seeded(rejection_widget, lab_target, dunif, runif, case[1], 10))
    expect_identical(shown_constant(), format(case[2]))
  }
  show_widget(page, seeded(rejection_widget, \(x) 1.2347 * dunif(x), dunif, runif, 1.2346, 10))
  expect_identical(shown_constant(), "1.234")
})

test_that("no point touches the proposal's curve", {
  show_lab(10000)
  curve <- pixels_in("envelope", plot_styles()["proposal", "colour"])
  level <- as.numeric(names(which.max(table(curve$y))))
  casing <- pixels_in("envelope", "white")
  expect_gt(sum(casing$y == level + 2), 0.9 * diff(range(curve$x)))
})

test_that("the proposal's curve hides no thin fault", {
  show_widget(page, seeded(rejection_widget, \(x) 1.008 * dunif(x), dunif, runif, 0.99, 10))
  fault <- pixels_in("envelope", plot_styles()["violation", "fill"])
  expect_gt(sum(fault$y < 100), 500)
})

test_that("the pointer of a whole number is at the centre of its bar", {
  one <- function(k) dbinom(k, 1, 1)
  show_widget(page, seeded(rejection_widget, one, one, \(n) rbinom(n, 1, 1), 2, 9, xlim = c(0, 2)))
  for (count in 1:3) {
    slide(page, ".rejectr-count", count)
    black <- pixels_in("envelope", "black")
    pointer <- black[black$y == max(black$y), ]
    top_of_bar <- black[black$y == names(which.max(table(black$y[black$y < max(black$y) - 20]))), ]
    expect_lte(abs(mean(pointer$x) - mean(range(top_of_bar$x))), 1)
  }
})

test_that("sliders move the parameters of the target and of the proposal", {
  show_widget(page, seeded(
    rejection_widget, dnorm, dcauchy, rcauchy, 2, 1000,
    sliders = list(sd = c(0.5, 1, 2), scale = c(1, 3)), start = list(sd = 2)
  ))
  sliders <- sprintf(".rejectr-slider:nth-child(%d) input", 3:4)
  expect_equal(c(value_of(page, sliders[1]), value_of(page, sliders[2])), c(2, 1))
  for (places in list(c(0, 0), c(1, 1), c(2, 0), c(0, 1))) {
    sd <- slide(page, sliders[1], places[1])
    scale <- slide(page, sliders[2], places[2])
    expect_page_agrees(
      \(x) dnorm(x, 0, sd), \(x) dcauchy(x, 0, scale), \(n) rcauchy(n, 0, scale), n = 1000
    )
  }
})

test_that("labels stay text", {
  label <- "<!--<script></script><img src=x onerror='window.ran=1'> &amp; 100% \"\u03bb\" \\"
  show_widget(page, rejection_widget(
    dnorm, dcauchy, rcauchy, n = 10, sliders = list(sd = 1:2),
    main = label, xlab = htmlwidgets::JS("window.ran = 1"), labels = c(sd = label)
  ))
  expect_identical(text_of(page, ".rejectr-title"), label)
  expect_identical(text_of(page, ".rejectr-slider:nth-child(3) .rejectr-name"), label)
  expect_equal(count_of(page, "img"), 0)
  expect_null(run_script(page, "window.ran"))
})

test_that("it fits a phone, a tablet and a desktop", {
  show_lab(main = strrep("Long", 40))
  for (width in c(390, 820, 1400)) {
    set_width(page, width)
    expect_equal(ask(page, "html", "scrollWidth"), width)
    for (plot in c(".rejectr-envelope", ".rejectr-histogram")) {
      expect_gt(ask(page, plot, "clientWidth"), 280)
      expect_equal(ask(page, plot, "width"), ask(page, plot, "clientWidth"))
    }
  }
  expect_identical(script_errors(page), character())
})

test_that("on a phone, the rate and the warning are in sight while M is dragged", {
  show_lab(main = "The lab", sliders = list(max = c(0.5, 1)), start = list(max = 1))
  withr::defer(set_width(page, 1400))
  for (height in c(560, 664, 844)) {
    set_width(page, 390, height = height)
    mouse(page, ".rejectr-constant", "Pressed", 0.5)
    mouse(page, ".rejectr-constant", "Moved", 0.2)
    expect_match(text_of(page, ".rejectr-warning"), "too small")
    expect_gt(box_of(page, ".rejectr-rates")$top, box_of(page, ".rejectr-constant")$bottom)
    expect_lte(box_of(page, ".rejectr-warning")$bottom, height)
    mouse(page, ".rejectr-constant", "Released", 0.2)
  }
  expect_gt(box_of(page, ".rejectr-rates")$top, box_of(page, ".rejectr-envelope")$bottom)
})

test_that("in a dark theme the text is dark, and clear of the white box's edges", {
  show_widget(page, seeded(rejection_widget, lab_target, dunif, runif, 2, 10, main = "The lab"))
  dark <- "body, p, label { color: white; } html { background: #111 }"
  run_script(page, "document.head.appendChild(document.createElement('style')).append('%s')", dark)
  card <- box_of(page, ".rejectr-page")
  for (part in c(".rejectr-title", ".rejectr-slider", ".rejectr-story", ".rejectr-warning")) {
    box <- box_of(page, part)
    gaps <- c(box$left - card$left, card$right - box$right, box$top - card$top)
    expect_gte(min(gaps, card$bottom - box$bottom), 10)
    colour <- run_script(page, "getComputedStyle(document.querySelector('%s')).color", part)
    expect_identical(colour, "rgb(34, 34, 34)")
  }
})
