wait_until <- function(holds, what, seconds = 60) {
  deadline <- Sys.time() + seconds
  while (!isTRUE(holds())) {
    if (Sys.time() > deadline) stop("Gave up waiting for ", what, call. = FALSE)
    Sys.sleep(0.1)
  }
}

# Runs the explorer in another process until `frame` ends, and returns its address.
local_explorer <- function(frame = parent.frame()) {
  source <- if (isNamespaceLoaded("pkgload") && pkgload::is_dev_package("rejectr")) {
    getNamespaceInfo("rejectr", "path")
  }
  app <- callr::r_bg(function(source) {
    if (!is.null(source)) pkgload::load_all(source, quiet = TRUE, helpers = FALSE)
    rejectr::rejection_explorer()
  }, list(source))
  withr::defer(app$kill(), frame)
  said <- ""
  wait_until(function() {
    said <<- paste0(said, app$read_error())
    if (!app$is_alive()) stop("The explorer stopped: ", said, call. = FALSE)
    grepl("Listening on \\S+\\s", said)
  }, "the explorer to start")
  regmatches(said, regexpr("http://\\S+", said))
}

find_chromium <- function() {
  commands <- c("chromium", "chromium-browser", "google-chrome")
  found <- c(Sys.getenv("CHROMOTE_CHROME"), Sys.which(commands))
  unname(found[nzchar(found)][1])
}

# Opens a page in headless Chromium until `frame` ends.
local_page <- function(address, frame = parent.frame()) {
  withr::local_options(chromote.timeout = 60, .local_envir = frame)
  flags <- c(
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    paste0("--user-data-dir=", withr::local_tempdir(.local_envir = frame)),
    # Chromium will not start as root with its sandbox on.
    if (Sys.info()[["effective_user"]] == "root") "--no-sandbox"
  )
  # Chromium cannot start with a sanitizer preloaded.
  withr::local_envvar(LD_PRELOAD = NA)
  browser <- chromote::Chromote$new(chromote::Chrome$new(find_chromium(), flags))
  withr::defer(browser$close(), frame)
  page <- browser$new_session(width = 1400, height = 900)
  page$go_to(address)
  page
}

run_script <- function(page, ...) {
  reply <- page$Runtime$evaluate(sprintf(...), returnByValue = TRUE)
  if (!is.null(reply$exceptionDetails)) stop(reply$result$description, call. = FALSE)
  reply$result$value
}

text_of <- function(page, id) run_script(page, "document.getElementById('%s').innerText", id)

picture_of <- function(page, id) run_script(page, "document.querySelector('#%s img')?.src", id)

click <- function(page, id) run_script(page, "document.getElementById('%s').click()", id)

# Drags a slider's handle with the mouse, to a share of the way along its line.
drag_slider <- function(page, id, share) {
  box <- function(part) {
    run_script(
      page, "$('#%s').parent().find('%s')[0].getBoundingClientRect().toJSON()", id, part
    )
  }
  handle <- box(".irs-handle")
  line <- box(".irs-line")
  from <- handle$left + handle$width / 2
  to <- line$left + handle$width / 2 + share * (line$width - handle$width)
  mouse <- function(type, x) {
    page$Input$dispatchMouseEvent(
      type = type, x = x, y = handle$top + handle$height / 2, button = "left", clickCount = 1
    )
  }
  mouse("mousePressed", from)
  mouse("mouseMoved", to)
  mouse("mouseReleased", to)
}

wait_for_text <- function(page, id, pattern) {
  wait_until(function() grepl(pattern, text_of(page, id)), paste0("'", pattern, "' in #", id))
  text_of(page, id)
}
