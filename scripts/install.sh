#!/bin/sh
# Installs the package, with its vignettes if pandoc is there to build them.
set -eu
cd "$(dirname "$0")/.."
root=$PWD
MAKEFLAGS="-j$(getconf _NPROCESSORS_ONLN)"
export MAKEFLAGS

sh scripts/setup.sh run
if command -v pandoc >/dev/null; then sh scripts/setup.sh vignettes; fi
if Rscript -e 'stopifnot(rmarkdown::pandoc_available())' 2>/dev/null; then
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  cd "$work"
  R CMD build "$root"
  R CMD INSTALL rejectr_*.tar.gz
else
  R CMD INSTALL --preclean --clean .
  echo "Installed without the vignettes, which need pandoc and rmarkdown." >&2
fi
