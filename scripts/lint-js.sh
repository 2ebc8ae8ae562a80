#!/bin/sh
# Checks the widget's JavaScript with ESLint, which it installs under scratch/.
set -eu
cd "$(dirname "$0")/.."
version=9.39.1
tools="$PWD/scratch/eslint-$version"

command -v npm >/dev/null || sh scripts/setup.sh lint
if [ ! -x "$tools/node_modules/.bin/eslint" ]; then
  npm install --prefix "$tools" --ignore-scripts --no-audit --no-fund --loglevel=error \
    "eslint@$version" "@eslint/js@$version"
fi
NODE_PATH="$tools/node_modules" "$tools/node_modules/.bin/eslint" \
  --config scripts/eslint.config.cjs --max-warnings 0 inst/htmlwidgets
