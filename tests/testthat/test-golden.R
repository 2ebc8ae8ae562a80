# A change to a table or a stream may change these draws. If that is meant, run `make golden`.

test_that("a seed gives the stored draws", {
  stored <- as.matrix(read.csv(test_path("golden-draws.csv"), colClasses = "character"))
  # Tables are built with exp() and log(), whose last digits depend on the maths library.
  is_glibc <- R.version$os == "linux-gnu" && R.version$arch %in% c("x86_64", "aarch64")
  # Released programs may name a kernel that the package lacks.
  for (kernel in c(kernel_names(), "avx512")) {
    draws <- withr::with_options(list(rejectr.kernel = kernel), golden_draws())
    expect_equal(as.numeric(draws), as.numeric(stored), tolerance = 1e-9)
    if (is_glibc && Sys.getenv("NOT_CRAN") == "true") expect_identical(draws, stored)
  }
})
