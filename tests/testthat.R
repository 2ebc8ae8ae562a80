library(testthat)
library(rejectr)

test_check("rejectr")
