#' The explorer's server function
#' @param examples A named list of examples.
#' @noRd
explorer_server <- function(examples) {
  function(input, output, session) {
    name <- shiny::reactive({
      shiny::req(rlang::is_string(input$example, names(examples)))
      input$example
    })
    example <- shiny::reactive(examples[[name()]])
    values <- shiny::reactive({
      sliders <- example()$sliders
      ids <- slider_id(name(), names(sliders))
      Map(function(slider, id) slider_value(input[[id]], slider), sliders, ids)
    })
    seed <- shiny::reactive({
      example()$seed + slider_value(input$reseed, new_slider("Clicks", 0, 0, 1e6, 1))
    })

    widget <- shiny::reactive({
      # The page says what a warning would.
      widget <- suppressWarnings(
        example_widget(example(), values(), seed()),
        classes = "rejectr_warning"
      )
      # Under the same key, the page keeps its M and its number of proposals.
      widget$x$key <- name()
      widget
    })
    output$widget <- htmlwidgets::shinyRenderWidget(widget(), widget_output, environment(), FALSE)
    output$code <- shiny::renderText({
      view <- input$widget_view
      if (!is.list(view) || !identical(view$key, name())) view <- list()
      n <- slider_value(view$n, new_slider("n", first_explored, 0, most_explored, 1))
      M <- if (is_number(view$M)) view$M else example()$M
      example_code(example(), values(), seed(), M, round(n))
    })
  }
}

#' What the browser sent for a slider, as a number within its range
#' @param value Any object.
#' @param slider A `new_slider()`.
#' @noRd
slider_value <- function(value, slider) {
  if (is_number(value)) min(max(as.numeric(value), slider$min), slider$max) else slider$value
}
