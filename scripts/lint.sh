#!/bin/sh
# Checks the style of all code and the C++ for warnings. With "format", rewrites the C++ instead.
set -eu
cd "$(dirname "$0")/.."
code=$(find inst src stress tests vignettes \( -name '*.cpp' -o -name '*.h' \) ! -name 'RcppExports.*')
if [ "${1:-}" = format ]; then
  echo "$code" | xargs clang-format -i
  exit
fi

echo "== lintr"
Rscript -e 'found <- lintr::lint_dir(); print(found); quit(status = length(found) > 0)'

echo "== names defined twice"
# R keeps the last definition without a word.
if grep -ho '^[[:alnum:]_.]* <- ' R/*.R | sort | uniq -d | grep .; then exit 1; fi

echo "== eslint"
sh scripts/lint-js.sh

echo "== clang-format"
echo "$code" | xargs clang-format --dry-run --Werror

headers=$(Rscript -e 'for (p in c("Rcpp", "RcppArmadillo")) cat("-isystem", system.file("include", package = p), "")')
flags="-std=c++17 -Iinst/include -Isrc -isystem $(Rscript -e 'cat(R.home("include"))') $headers"
# The fuzzer needs clang's own headers, so stress/fuzz.sh compiles it, with the same warnings.
# The groups of src/units only list other sources, each of which must also compile alone.
units=$(echo "$code" | grep -E '^(src|stress)/.*\.cpp$' | grep -Ev "fuzz|^src/units/")

echo "== -Wall -Wextra -Werror"
# shellcheck disable=SC2046,SC2086
echo "$units" | xargs -n 1 -P 2 $(R CMD config CXX17) $flags -O2 -Wall -Wextra -Werror -S -o /dev/null

echo "== clang-tidy"
# shellcheck disable=SC2086
echo "$units" | xargs -P 2 -I UNIT clang-tidy --quiet UNIT -- $flags -Wall -Wextra
