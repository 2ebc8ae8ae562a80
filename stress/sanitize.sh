#!/bin/sh
# Runs the tests under AddressSanitizer and UndefinedBehaviorSanitizer. It needs GCC on Linux.
set -eu
cd "$(dirname "$0")/.."
library="$PWD/scratch/sanitized"
checks="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
sh scripts/install-into.sh "$library" "CXX17 = g++ $checks" \
  "CXX17FLAGS = -O1 -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS"
# R itself is not instrumented: it never frees some memory, and cannot intercept exceptions unless
# the C++ library is loaded first.
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1 \
  R_LIBS="$library:${R_LIBS:-}" Rscript scripts/test.R "$@"
