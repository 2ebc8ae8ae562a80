#!/bin/sh
# Installs the checkout into a library of its own, and compiles only what has changed since the last
# time. Further arguments are lines of Makevars.
set -eu
cd "$(dirname "$0")/.."
mkdir -p "$1"
library=$(cd "$1" && pwd)
shift
copy="$library/.build"
sources="DESCRIPTION NAMESPACE LICENSE R inst man src"

# The compiler lists the headers of each object, so that make knows when one is out of date.
# The empty rule stops R's own rule for those lists, which garbles them with clang.
# shellcheck disable=SC2016
settings=$(printf '%s\n' "-include ${R_MAKEVARS_USER:-$HOME/.R/Makevars}" "$@" 'PKG_CPPFLAGS += -MMD -MP' \
  '-include $(OBJECTS:.o=.d)' '%.d: ;' "# $(R --version | head -n 1)" && sed 's/^/# /; /OBJECTS/,$d' src/Makevars)
if [ "$settings" != "$(cat "$copy/settings" 2>/dev/null)" ]; then
  rm -rf "$copy"
  mkdir "$copy"
  printf '%s\n' "$settings" > "$copy/settings"
fi
# shellcheck disable=SC2086
if [ -d "$library/rejectr" ] && [ -f "$copy/installed" ] &&
  [ -z "$(find $sources -newer "$copy/installed")" ]; then
  exit 0
fi

find "$copy" -type f ! -name '*.[od]' ! -name settings -delete
touch "$copy/started"
# shellcheck disable=SC2086
tar -cf - --exclude '*.o' --exclude '*.so' --exclude '*.dll' $sources | tar -xf - -C "$copy"
MAKEFLAGS="-j$(getconf _NPROCESSORS_ONLN)" R_MAKEVARS_USER="$copy/settings" \
  R CMD INSTALL --no-test-load --library="$library" "$copy"
mv "$copy/started" "$copy/installed"
