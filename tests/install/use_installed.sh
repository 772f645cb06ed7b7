#!/usr/bin/env bash
# What a user does with an installation in $prefix, through a link to its program. Any failure ends the test.
: "${prefix:?}"
userland=$prefix/share/faultline/userland

./faultline --version | grep '^faultline '
grep -q '^\.TH FAULTLINE' "$prefix/share/man/man1/faultline.1"
bash -c 'source "$1"; complete -p faultline' - "$prefix/share/bash-completion/completions/faultline"
"$userland/matrix" column
