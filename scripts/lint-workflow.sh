#!/bin/sh
# Checks the GitHub workflows with actionlint, which micromamba installs from conda-forge.
set -eu
cd "$(dirname "$0")/.."
prefix="$PWD/scratch/actionlint"
PATH="$PATH:$prefix/bin"
command -v actionlint >/dev/null || micromamba create -y -q -p "$prefix" -c conda-forge actionlint
actionlint .github/workflows/*.yaml
