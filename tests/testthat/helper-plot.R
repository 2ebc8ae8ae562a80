# The data that a plot draws under a key of its legend, or NULL.
drawn <- function(plot, key) {
  parts <- lapply(plot$layers, function(layer) {
    if (is.data.frame(layer$data) && key %in% layer$data$key) layer$data[layer$data$key == key, ]
  })
  do.call(rbind, parts)
}

view_of <- function(plot) plot$coordinates$limits

# The area of a polygon, by the shoelace formula.
area_of <- function(polygon) {
  following <- c(seq_len(nrow(polygon))[-1], 1)
  abs(sum(polygon$x * polygon$y[following] - polygon$x[following] * polygon$y)) / 2
}

# A plot must render with no warning, deprecations included, and with one legend.
expect_clean_plot <- function(plot) {
  withr::local_options(lifecycle_verbosity = "warning")
  withr::local_pdf(NULL)
  testthat::expect_silent(table <- ggplot2::ggplotGrob(plot))
  boxes <- table$grobs[grep("guide-box", table$layout$name)]
  boxes <- Filter(function(box) inherits(box, "gtable"), boxes)
  testthat::expect_identical(sum(boxes[[1]]$layout$name == "guides"), 1L)
  invisible(plot)
}
