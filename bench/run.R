source("bench/measure.R")
for (group in c("pairs", "densities", "vectors", "memory")) {
  done <- NROW(results)
  source(file.path("bench", paste0(group, ".R")))
  results$group[seq(done + 1, nrow(results))] <- group
}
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
