#' The explorer's page
#'
#' Each example has sliders of its own, so none is ever drawn with another's values.
#' @param examples A named list of examples.
#' @noRd
explorer_page <- function(examples) {
  choices <- stats::setNames(names(examples), vapply(examples, `[[`, "", "label"))
  controls <- shiny::sidebarPanel(
    width = 3,
    shiny::selectInput("example", "Example", choices, selectize = FALSE),
    unname(Map(example_sliders, names(examples), examples)),
    shiny::actionButton("reseed", "New seed")
  )
  view <- shiny::mainPanel(
    width = 9,
    widget_output("widget"),
    shiny::h4("R code for this view"),
    shiny::verbatimTextOutput("code")
  )
  shiny::fluidPage(
    lang = "en",
    # Shiny fades an output while it is remade, which flickers as a slider moves.
    shiny::tags$style(".recalculating { opacity: 1 !important; }"),
    shiny::titlePanel("Rejection sampling"),
    shiny::sidebarLayout(controls, view)
  )
}

#' The place of a widget in a Shiny page
#' @param id A string.
#' @noRd
widget_output <- function(id) {
  htmlwidgets::shinyWidgetOutput(id, "rejection_widget", "100%", "auto", package = "rejectr")
}

#' The sliders of one example, shown while it is chosen
#' @param name A string.
#' @param example An example.
#' @noRd
example_sliders <- function(name, example) {
  input <- function(id, slider) do.call(shiny::sliderInput, c(id, slider, ticks = FALSE))
  shiny::conditionalPanel(
    sprintf("input.example == '%s'", name),
    unname(Map(input, slider_id(name, names(example$sliders)), example$sliders))
  )
}

#' @param example,slider Character vectors of names.
#' @noRd
slider_id <- function(example, slider) sprintf("%s_%s", example, slider)
