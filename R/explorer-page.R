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
    shiny::sliderInput("n", "Proposals", 0, most_explored, 200, step = 1, ticks = FALSE),
    shiny::p(
      shiny::actionButton("step", "Step"), shiny::actionButton("play", "Play"),
      shiny::actionButton("clear", "Clear"), shiny::actionButton("reseed", "New seed")
    ),
    shiny::helpText("A ring marks the latest proposal."),
    unname(Map(example_sliders, names(examples), examples)),
    shiny::actionButton("tighten", "Use the smallest valid M")
  )
  view <- shiny::mainPanel(
    width = 9,
    shiny::fluidRow(
      shiny::column(7, shiny::plotOutput("envelope", height = "440px")),
      shiny::column(5, shiny::plotOutput("histogram", height = "440px"))
    ),
    shiny::div(
      role = "status",
      shiny::uiOutput("verdict"), shiny::textOutput("rates", shiny::p),
      shiny::textOutput("last_try", shiny::p)
    ),
    shiny::h4("R code for this view"),
    shiny::verbatimTextOutput("code")
  )
  shiny::fluidPage(
    lang = "en",
    # Shiny fades a plot while it is redrawn, which flickers during play.
    shiny::tags$style(".recalculating { opacity: 1 !important; } .btn { margin-bottom: 4px; }"),
    shiny::titlePanel("Rejection sampling"),
    shiny::sidebarLayout(controls, view)
  )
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
slider_id <- function(example, slider) paste0(example, "_", slider)
