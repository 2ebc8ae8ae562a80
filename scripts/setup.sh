#!/bin/sh
# Installs what the named groups need: run, vignettes, test, lint, docs, release, bench, arm or
# windows. With apt and the right to use it, Debian's built packages come first. Other R packages go
# to R's first library, and tests that need pandoc or Chromium skip if those are missing.
set -eu
cd "$(dirname "$0")/.."

tools_for() {
  case "$1" in
    test) echo pandoc chromium qpdf ;;
    lint) echo clang-format clang-tidy npm ;;
    docs) echo pandoc ;;
    release) echo clang git ;;
    arm) echo aarch64-linux-gnu-g++ qemu-aarch64 ;;
    windows) echo x86_64-w64-mingw32-g++-posix wine ;;
  esac
}

debian_packages_for() {
  for tool in "$@"; do
    case "$tool" in
      clang) echo clang libclang-rt-dev ;;
      aarch64-*) echo g++-aarch64-linux-gnu ;;
      qemu-*) echo qemu-user ;;
      x86_64-w64-*) echo g++-mingw-w64-x86-64-posix ;;
      wine) echo wine wine64 ;;
      *) echo "$tool" ;;
    esac
  done
}

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo -n "$@"; fi
}

for group in "$@"; do
  tools=""
  for tool in $(tools_for "$group"); do
    command -v "$tool" >/dev/null || tools="$tools $tool"
  done
  packages=$(Rscript scripts/setup.R missing "$group")
  [ -n "$tools$packages" ] || continue

  if command -v apt-get >/dev/null && as_root true 2>/dev/null; then
    as_root apt-get update -qq
    # shellcheck disable=SC2086
    tools=$(debian_packages_for $tools)
    case "$packages" in *chromote*) tools="$tools libcurl4-openssl-dev libssl-dev" ;; esac
    available=""
    for name in $tools $(echo "$packages" | tr '[:upper:]' '[:lower:]' | sed 's/[^ ][^ ]*/r-cran-&/g'); do
      if apt-cache policy "$name" | grep -q 'Candidate: [0-9]'; then available="$available $name"; fi
    done
    # shellcheck disable=SC2086
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $available
  elif [ -n "$tools" ]; then
    echo "Not found, and cannot be installed from here:$tools" >&2
  fi
  Rscript scripts/setup.R install "$group"
done
