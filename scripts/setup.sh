#!/bin/sh
# Installs what the named groups need: run, vignettes, test, lint, docs, release or bench.
# With apt and the right to use it, Debian's built packages come first. Otherwise R packages go to
# the user's own library, and tests that need pandoc or Chromium skip if those are missing.
set -eu
cd "$(dirname "$0")/.."

tools_for() {
  case "$1" in
    test) echo pandoc chromium qpdf ;;
    lint) echo clang-format clang-tidy npm ;;
    docs) echo pandoc ;;
    release) echo clang git ;;
  esac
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
    case "$tools" in *clang) tools="$tools libclang-rt-dev" ;; esac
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
