#!/bin/sh
# Builds the engine for "arm" or "windows", and runs its checks there under qemu-user or wine.
set -eu
cd "$(dirname "$0")/.."
work=scratch/platform
mkdir -p "$work"
build() {
  "$1" -std=gnu++17 -O2 -pthread -static -Isrc -include engine/math/unfused.h \
    stress/platform.cpp src/engine/*/*.cpp -o "$work/$2"
}

rm -f "$work/cases"
REJECTR_CASES="$PWD/$work/cases" Rscript scripts/test.R 'padding|soundness'
build g++ here
"$work/here" record "$work/draws"

if [ "$1" = arm ]; then
  build aarch64-linux-gnu-g++ arm
  # Both sides have glibc's maths library, so every bit must agree.
  qemu-aarch64 "$work/arm" check "$work/draws" "$work/cases" 0
else
  build x86_64-w64-mingw32-g++-posix windows.exe
  # Wine's folder links to /, so it must not be where R CMD build would walk it.
  WINEPREFIX=$(mktemp -d)
  export WINEPREFIX WINEDEBUG=-all
  trap 'wineserver -w; rm -rf "$WINEPREFIX"' EXIT
  wine "$work/windows.exe" check "$work/draws" "$work/cases" 1e-9
fi
