#!/bin/sh
# Installs in each way that users do, outside the checkout, and with other compilers' settings.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export MAKEFLAGS=-j2
git clone --quiet "$root" "$work/clone"

install_and_run() {
  echo "== $1"
  mkdir "$work/$1"
  (
    cd "$work"
    export R_LIBS="$work/$1:${R_LIBS:-}"
    Rscript -e "$2"
    test -d "$work/$1/rejectr"
    Rscript "$root/scripts/demo.R"
  )
}
install_and_run tarball "install.packages(Sys.glob('$root/scratch/check/rejectr_*.tar.gz'), repos = NULL, quiet = TRUE)"
install_and_run readme "setwd('clone'); remotes::install_local(build_vignettes = rmarkdown::pandoc_available(), force = TRUE, upgrade = 'never', quiet = TRUE); stopifnot(nrow(vignette(package = 'rejectr')[['results']]) > 0)"
install_and_run git "remotes::install_git('file://$work/clone', git = 'external', upgrade = 'never', quiet = TRUE)"
install_and_run devtools "devtools::install('clone', upgrade = 'never', quiet = TRUE)"

build_and_test() {
  echo "== $1"
  sh "$root/scripts/install-into.sh" "$work/$1" "$2"
  (cd "$root" && R_LIBS="$work/$1:${R_LIBS:-}" Rscript scripts/test.R 'routes|soundness|padding|fixtures')
}
build_and_test clang 'CXX17 = clang++'
build_and_test portable 'CPPFLAGS += -DREJECTR_PORTABLE'
