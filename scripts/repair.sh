#!/bin/sh
# Undoes what a trip through Windows or a ZIP file does to the sources: CRLF line ends, and lost
# run bits. The arguments are the source tree. Make feeds this script to sh without its own CRs.
set -eu
exec >&2

cr=$(printf '\r')
if grep -q "$cr\$" Makefile scripts/quire scripts/setup; then
    echo "make: changing the sources' line ends from CRLF to LF"
    grep -rlIZ "$cr\$" "$@" | xargs -0 sed -i "s/$cr\$//"
fi

for script in scripts/quire scripts/setup .ci/run; do
    # Some file systems have no run bits. Make does without, by naming each script's interpreter.
    if [ -f $script ] && [ ! -x $script ]; then chmod +x $script || true; fi
done
