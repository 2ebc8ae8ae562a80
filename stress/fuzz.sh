#!/bin/sh
# Fuzzes the loaders of formulas and tables with libFuzzer, for $1 seconds.
set -eu
cd "$(dirname "$0")/.."
mkdir -p scratch/corpus
. stress/factorise.sh
# shellcheck disable=SC2086
clang++ -std=c++17 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -Wall -Wextra -Werror -D_GLIBCXX_ASSERTIONS -Isrc stress/fuzz.cpp src/engine/*/*.cpp $factorise \
  -o scratch/fuzz
cd scratch
setarch "$(uname -m)" -R ./fuzz -max_total_time="${1:-300}" -timeout=60 -max_len=400 -verbosity=0 \
  -print_final_stats=1 corpus
