#!/bin/sh
# Writes FOLDER/NAME.tar.gz, the sources of each earlier release whose labs `quire grade` marks.
# They come from git, or from the archive that `make dist` or `make install` left beside the index.
#
#   sh scripts/pack_releases.sh FOLDER      from the top of the tree
set -eu

mkdir -p "$1"
for index in tests/labs/releases/*.ini; do
    [ -f "$index" ] || continue # A student's tree has none.
    name=$(basename "$index" .ini)
    commit=$(sed -n 's/^commit = \([0-9a-f]*\).*/\1/p' "$index")
    carried=${index%.ini}.tar.gz
    archive=$1/$name.tar.gz
    if [ -f "$carried" ]; then
        cat "$carried" >"$archive"
    elif git --git-dir=.git cat-file -e "$commit" 2>/dev/null; then
        git --git-dir=.git -c core.autocrlf=false -c tar.umask=022 \
            archive --format=tar.gz "$commit" >"$archive"
    else
        rm -f "$archive"
        echo "This copy lacks the sources of release $name, and cannot grade its labs:" \
            "see 'Earlier releases' in docs/teaching.md" >&2
    fi
done
