# Runs each group of benchmarks in a process of its own, and records the figures for the vignette.

# Page faults cost every sampler the same and vary widely between machines, so memory is reused.
reuse <- c(MALLOC_MMAP_MAX_ = "0", MALLOC_TRIM_THRESHOLD_ = "8000000000")
environments <- list(
  pairs = reuse, densities = reuse, large = c(reuse, R_VSIZE = "3G"), vectors = reuse,
  quantiles = reuse, memory = character(), "data-size" = character()
)
run_group <- function(group) {
  source(file.path("bench", paste0(group, ".R")))
  cbind(results, group)
}
results <- do.call(rbind, Map(
  function(group, env) callr::r(run_group, list(group), env = env, show = TRUE),
  names(environments), environments
))
figures <- c("ours", "theirs", "ratio", "target")
results[figures] <- lapply(results[figures], signif, 3)

processor <- Sys.info()[["machine"]]
if (file.exists("/proc/cpuinfo")) {
  processor <- sub(".*: ", "", grep("model name", readLines("/proc/cpuinfo"), value = TRUE)[1])
}
peers <- c(
  "AcceptReject", "SimDesign", "stors", "Runuran", "Tinflex", "dqrng", "armspp", "ars", "LearnBayes"
)
setting <- sprintf(
  "# %s, %d cores, the %s kernel, %s, R %s; %s", processor, parallel::detectCores(),
  utils::tail(rejectr:::kernel_names(), 1), Sys.info()[["sysname"]], getRversion(),
  toString(paste(peers, vapply(peers, utils::packageDescription, "", fields = "Version")))
)
table <- utils::capture.output(utils::write.csv(results, row.names = FALSE))
writeLines(c(setting, table), "vignettes/benchmarks.csv")
