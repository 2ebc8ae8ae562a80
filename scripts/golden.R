# Stores the draws that tests/testthat/test-golden.R expects.
library(rejectr)
source("tests/testthat/helper-golden.R")
write.csv(golden_draws(), "tests/testthat/golden-draws.csv", quote = FALSE, row.names = FALSE)
