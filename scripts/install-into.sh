#!/bin/sh
# Installs the checkout into a library of its own. Further arguments are lines of Makevars.
set -eu
cd "$(dirname "$0")/.."
library=$1
shift
mkdir -p "$library"
if [ $# -gt 0 ]; then
  printf '%s\n' "$@" > "$library/Makevars"
  export R_MAKEVARS_USER="$library/Makevars"
fi
stamp="$library/rejectr/DESCRIPTION"
if [ -f "$stamp" ] && [ -z "$(find DESCRIPTION NAMESPACE R inst man src -type f -newer "$stamp")" ]; then
  exit 0
fi
MAKEFLAGS=-j2 R CMD INSTALL --preclean --clean --no-test-load --library="$library" .
