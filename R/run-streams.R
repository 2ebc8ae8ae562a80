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
      suppressWarnings(RNGkind(kind[1], kind[2], kind[3]))
      use_seed(NULL)
    } else {
      use_seed(saved)
      # Reading the seed back restores the kind of generator too.
      RNGkind()
    }
  })
  use_seed(seed)
  code
}

#' Set the state of R's generator
#' @param seed An integer vector, or `NULL` for no state, as before the first draw.
#' @noRd
use_seed <- function(seed) {
  if (is.null(seed)) return(rm(".Random.seed", envir = globalenv()))
  assign(".Random.seed", seed, envir = globalenv())
}
