source("bench/measure.R")
for (group in c("pairs", "densities", "vectors", "memory")) {
  done <- NROW(results)
  source(file.path("bench", paste0(group, ".R")))
  results$group[seq(done + 1, nrow(results))] <- group
}
figures <- c("ours", "theirs", "ratio", "target")
results[figures] <- lapply(results[figures], signif, 3)
utils::write.csv(results, "vignettes/benchmarks.csv", row.names = FALSE)
