#!/bin/sh
# Builds the tarball, vignettes and all, and checks it as CRAN does. A warning is a failure.
set -eu
cd "$(dirname "$0")/.."
rm -rf scratch/check
mkdir -p scratch/check
cd scratch/check
export MAKEFLAGS=-j2
R CMD build ../..
# These two checks need a network beyond the package repository.
_R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false \
  R CMD check --as-cran --no-manual rejectr_*.tar.gz
! grep -E '^Status:.*(WARNING|ERROR)' rejectr.Rcheck/00check.log
