#!/bin/sh
# Runs every benchmark, and records the figures that vignette("benchmarks") shows.
# Page faults and full collections cost every sampler the same and vary widely between machines, so
# the heaps are kept large and their memory is reused. bench/memory.R runs without these settings.
set -eu
cd "$(dirname "$0")/.."
R_VSIZE=1G MALLOC_MMAP_MAX_=0 MALLOC_TRIM_THRESHOLD_=8000000000 Rscript bench/run.R
