# Draws the figure in README.md, by running the block of R code that loads the package.
readme <- readLines("README.md")
start <- match("library(rejectr)", readme) - 1
code <- readme[seq(start + 1, start + match("```", readme[-seq_len(start)]) - 1)]
set.seed(1)
grDevices::png("man/figures/envelope.png", width = 1100, height = 560, res = 150)
source(exprs = parse(text = code), print.eval = TRUE)
invisible(grDevices::dev.off())
