#!/bin/sh
# Runs the tests on another version of R, which micromamba installs from conda-forge.
set -eu
cd "$(dirname "$0")/.."
version=$1
shift
prefix="$PWD/scratch/r-$version"
if ! command -v micromamba >/dev/null; then
  echo "This needs micromamba on the PATH." >&2
  exit 1
fi
[ -x "$prefix/bin/R" ] ||
  micromamba create -y -q -p "$prefix" -c conda-forge "r-base=$version" mpfr libuv pkg-config zlib
# Packages and compiler settings of the usual R would not suit this one.
in_prefix() {
  R_LIBS="$prefix/tested" R_LIBS_USER="$prefix/tested" R_MAKEVARS_USER=/dev/null \
    micromamba run -p "$prefix" "$@"
}
in_prefix Rscript scripts/setup.R install test
in_prefix sh scripts/install-into.sh "$prefix/tested"
in_prefix Rscript scripts/test.R "$@"
