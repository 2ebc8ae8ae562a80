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
    n <- shiny::reactive(round(slider_value(input$n, new_slider("n", 0, 0, most_explored, 1))))
    seed <- shiny::reactive({
      example()$seed + slider_value(input$reseed, new_slider("Clicks", 0, 0, 1e6, 1))
    })
    all_tries <- shiny::reactive(example_trace(example(), values(), seed()))
    trace <- shiny::reactive(all_tries()[seq_len(n()), ])

    show_trace(output, trace)
    output$code <- shiny::renderText(example_code(example(), values(), seed(), n()))
    steer_count(input, session, n)
    shiny::observeEvent(input$tighten, tighten_slider(session, name(), example(), all_tries()))
  }
}

#' What the browser sent for a slider, as a number within its range
#' @param value Any object.
#' @param slider A `new_slider()`.
#' @noRd
slider_value <- function(value, slider) {
  if (is_number(value)) min(max(as.numeric(value), slider$min), slider$max) else slider$value
}

#' Fill the plots and the lines beneath them
#' @param output Shiny's outputs.
#' @param trace A reactive `rejection_trace`.
#' @noRd
show_trace <- function(output, trace) {
  scene <- shiny::reactive(trace_report_of(trace())$scene)
  output$envelope <- shiny::renderPlot(
    scene_plot(scene(), tries = try_positions(trace(), scene()), ring_last = TRUE),
    res = 90,
    alt = "The target under its envelope, with accepted proposals as circles and others as crosses"
  )
  output$histogram <- shiny::renderPlot(
    autoplot.rejection_trace(trace(), "histogram", bins = 20),
    res = 90, alt = "A histogram of the accepted values under the normalised target"
  )
  output$rates <- shiny::renderText(paste0(rate_note(trace()$accepted, scene()$rate), "."))
  output$last_try <- shiny::renderText({
    count <- nrow(trace())
    if (count == 0) return("Press Step to make the first proposal.")
    describe_try(count, trace()$y[count], trace()$u[count], trace()$p_accept[count])
  })
  output$verdict <- shiny::renderUI({
    if (!scene()$violated) return(NULL)
    shiny::div(
      class = "alert alert-warning",
      "The target rises above the envelope, so the accepted values do not follow it:",
      "too few fall where the axis is marked."
    )
  })
}

#' Let the buttons move the number of proposals
#' @param input,session Shiny's inputs and session.
#' @param n A reactive number.
#' @noRd
steer_count <- function(input, session, n) {
  playing <- shiny::reactiveVal(FALSE)
  move_to <- function(count) {
    shiny::updateSliderInput(session, "n", value = min(count, most_explored))
  }
  shiny::observeEvent(input$step, move_to(n() + 1))
  shiny::observeEvent(input$clear, move_to(0))
  shiny::observeEvent(input$play, {
    if (!playing() && n() == most_explored) move_to(0)
    playing(!playing())
  })
  shiny::observeEvent(n(), if (n() == most_explored) playing(FALSE))
  shiny::observe({
    shiny::updateActionButton(session, "play", if (playing()) "Pause" else "Play")
  })
  shiny::observe({
    shiny::req(playing())
    shiny::invalidateLater(400)
    count <- shiny::isolate(n())
    if (count < most_explored) move_to(count + 1 + count %/% 8)
  })
}

#' Move an example's slider to the smallest valid `M`
#' @inheritParams steer_count
#' @inheritParams example_sliders
#' @param trace A `rejection_trace` of the example.
#' @noRd
tighten_slider <- function(session, name, example, trace) {
  slider <- example$sliders$M
  needed <- exp(trace_report_of(trace)$scene$log_smallest - example$log_unit)
  if (needed > slider$max * (1 + 1e-9)) {
    shiny::showNotification("No M on this slider is large enough.", type = "warning")
  }
  value <- slider_value(ceiling(needed / slider$step * (1 - 1e-10)) * slider$step, slider)
  shiny::updateSliderInput(session, slider_id(name, "M"), value = value)
}
