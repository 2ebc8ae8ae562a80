# Times the widget's redraws at 2,000 proposals in headless Chromium. The aim is 50 ms.
library(rejectr)
source("tests/testthat/helper-browser.R")

# Reading a pixel back makes the browser finish the painting that it would otherwise put off.
timing_script <- "(async () => {
  const control = document.querySelector('.rejectr-%s'), places = [%s], times = [];
  for (let i = 0; i < 100; i++) {
    await new Promise(requestAnimationFrame);
    const start = performance.now();
    if (control.type === 'button') {
      control.click();
    } else {
      control.value = places[i %% places.length];
      control.dispatchEvent(new Event('input'));
    }
    for (const plot of document.querySelectorAll('.rejectr-plot > canvas')) {
      plot.getContext('2d').getImageData(0, 0, 1, 1);
    }
    times.push(performance.now() - start);
  }
  return times;
})()"

#' Milliseconds from moving each control to having both plots painted
#' @param page A chromote session.
#' @param widget A `rejection_widget()`.
#' @param width,scale Numbers: the screen's width, and its pixels for each of CSS's.
time_controls <- function(page, widget, width, scale) {
  show_widget(page, widget)
  set_width(page, width, scale)
  places <- list(constant = c(150, 300, 450), parameter = 0:2, count = 2000:1970, step = NULL)
  do.call(rbind, lapply(names(places), function(control) {
    times <- unlist(run_script(page, timing_script, control, toString(places[[control]])))
    data.frame(width, scale, control, median = stats::median(times), worst = max(times))
  }))
}

local({
  set.seed(1)
  widget <- rejection_widget(
    function(x, a) dbeta(x, a, 6.3), dunif, runif, M = 3, n = 2000, sliders = list(a = 2:4)
  )
  page <- local_page(environment())
  results <- do.call(rbind, Map(
    function(width, scale) time_controls(page, widget, width, scale),
    c(390, 820, 1400, 1400), c(3, 2, 1, 2)
  ))
  cat(page$Browser$getVersion()$product, "without a GPU; milliseconds over 100 redraws\n")
  print(results, digits = 3, row.names = FALSE)
})
