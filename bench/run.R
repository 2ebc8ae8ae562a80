# Usage: Rscript bench/run.R [GROUP...]
# Runs each group, or all, in a new process with R's default settings, and replaces its rows in the
# figures of the vignette. A group is a file of this folder that calls record() or compare().

figures_file <- "vignettes/benchmarks.csv"
scripts <- setdiff(list.files("bench", "[.]R$"), c("measure.R", "run.R", "widget.R"))
all_groups <- sub("[.]R$", "", scripts)
groups <- unique(commandArgs(trailingOnly = TRUE))
if (length(groups) == 0) groups <- all_groups
if (!all(groups %in% all_groups)) stop("The groups are ", toString(all_groups), ".", call. = FALSE)

describe_machine <- function() {
  processor <- Sys.info()[["machine"]]
  if (file.exists("/proc/cpuinfo")) {
    models <- grep("model name", readLines("/proc/cpuinfo"), value = TRUE)
    processor <- c(sub(".*: ", "", models), processor)[1]
  }
  sprintf(
    "%s, %d cores, the %s kernel, %s, R %s", processor, parallel::detectCores(),
    utils::tail(rejectr:::kernel_names(), 1), Sys.info()[["sysname"]], getRversion()
  )
}

# The packages that the groups call, but for R's own and those that only do the measuring.
describe_peers <- function() {
  code <- unlist(lapply(file.path("bench", scripts), readLines))
  called <- unlist(regmatches(code, gregexpr("[[:alnum:].]+(?=::)", code, perl = TRUE)))
  installed <- utils::installed.packages()
  others <- rownames(installed)[is.na(installed[, "Priority"])]
  peers <- sort(setdiff(intersect(called, others), c("bench", "callr", "future", "rejectr")))
  toString(paste(peers, installed[peers, "Version"]))
}

#' The rows of one group
#' @param group A string.
run_group <- function(group) {
  source(file.path("bench", paste0(group, ".R")))
  if (is.null(results)) return(NULL)
  figures <- c("ours", "theirs", "ratio", "target")
  results[figures] <- lapply(results[figures], signif, 3)
  cbind(results, group)
}

machine <- paste0("# ", describe_machine(), "; ")
rows <- NULL
if (file.exists(figures_file) && startsWith(readLines(figures_file, 1), machine)) {
  rows <- utils::read.csv(figures_file, skip = 1)
} else if (!setequal(groups, all_groups)) {
  stop("The other rows are from another machine or R, so run every group.", call. = FALSE)
}
for (group in groups) {
  seconds <- system.time(fresh <- callr::r(run_group, list(group), show = TRUE))[["elapsed"]]
  cat(sprintf("%s took %.0f seconds\n\n", group, seconds))
  rows <- rbind(rows[rows$group %in% setdiff(all_groups, group), ], fresh)
  rows <- rows[order(match(rows$group, all_groups)), ]
  table <- utils::capture.output(utils::write.csv(rows, row.names = FALSE))
  writeLines(c(paste0(machine, describe_peers()), table), figures_file)
}
