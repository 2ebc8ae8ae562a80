# The bulk verbs take one key from R's generator and derive every other random number from it.

#' Run code that uses R's generator on a stream of its own
#' @param seed An integer vector from `stream_seed()`. The default is the same at every call.
#' @param code An expression.
#' @noRd
with_stream <- function(code, seed = stream_seed(numeric(8), 0)) {
  saved <- globalenv()$.Random.seed
  kind <- if (is.null(saved)) RNGkind()
  on.exit({
    if (is.null(saved)) {
      suppressWarnings(do.call(RNGkind, as.list(kind)))
      use_seed(NULL)
    } else {
      use_seed(saved)
      # Reading the seed back restores the kind of generator too.
      RNGkind()
    }
  })
  start_stream(seed)
  code
}

#' Put R's generator at the start of a stream
#' @noRd
start_stream <- function(seed) {
  use_seed(seed)
  # The seed's code names three kinds. Where R has a fourth, that selects the old, faulty rbinom().
  if ("binom.kind" %in% names(formals(RNGkind))) do.call(RNGkind, list(binom.kind = "BTPE"))
}

#' Set the state of R's generator
#' @param seed An integer vector, or `NULL` for no state, as before the first draw.
#' @noRd
use_seed <- function(seed) {
  if (is.null(seed)) return(rm(".Random.seed", envir = globalenv()))
  assign(".Random.seed", seed, envir = globalenv())
}
