#!/bin/sh
# Runs `make demo` and `make test` on a copy of the checkout, as a user without root whose R has
# only the packages that come with it. It needs Linux. The argument is a filter for the tests.
set -eu
cd "$(dirname "$0")/.."
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT
mkdir "$home/rejectr" "$home/site"
git ls-files -z --cached --others --exclude-standard | tar -cf - --null -T - |
  tar -xf - -C "$home/rejectr"
identity=""
if [ "$(id -u)" -eq 0 ]; then
  chown -R nobody "$home"
  identity="--reuid=nobody --regid=$(id -g nobody) --clear-groups"
fi
cd "$home/rejectr"

# Without new privileges, sudo fails too. Debian's Renviron.site would add the site's libraries.
as_user() {
  # shellcheck disable=SC2086
  setpriv --no-new-privs $identity env -u R_LIBS -u R_LIBS_USER -u MAKEFLAGS HOME="$home" \
    R_ENVIRON=/dev/null R_LIBS_SITE="$home/site" "$@"
}
packages() {
  as_user Rscript -e 'p <- installed.packages(priority = "NA"); writeLines(paste(p[, 1], p[, 3]))'
}

if [ -n "$(packages)" ]; then
  echo "This R keeps other packages in its own library, so they cannot be hidden." >&2
  exit 1
fi
as_user make demo
before=$(packages)
as_user make test FILTER="${1:-}"
if [ "$(packages)" != "$before" ]; then
  echo "The tests' set-up changed the user's library." >&2
  exit 1
fi
