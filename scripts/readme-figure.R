# Draws the figure in README.md, by running the README's first block of R code.
readme <- readLines("README.md")
start <- match("```r", readme)
code <- readme[seq(start + 1, start + match("```", readme[-seq_len(start)]) - 1)]
set.seed(1)
grDevices::png("man/figures/envelope.png", width = 1100, height = 560, res = 150)
source(exprs = parse(text = code), print.eval = TRUE)
invisible(grDevices::dev.off())
