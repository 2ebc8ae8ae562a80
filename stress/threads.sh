#!/bin/sh
# Runs the bulk loops on many threads under ThreadSanitizer.
set -eu
cd "$(dirname "$0")/.."
mkdir -p scratch
. stress/factorise.sh
# shellcheck disable=SC2086
g++ -std=c++17 -O1 -g -fsanitize=thread -pthread -Isrc \
  stress/threads.cpp src/engine/*/*.cpp $factorise -o scratch/threads
# Older runtimes cannot place their shadow memory among randomised addresses.
TSAN_OPTIONS=halt_on_error=1 setarch "$(uname -m)" -R scratch/threads
