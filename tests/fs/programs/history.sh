#!/bin/sh
set -eu
export GIT_CONFIG_GLOBAL=/dev/null GIT_AUTHOR_DATE=2020-01-01T00:00Z GIT_COMMITTER_DATE=2020-01-01T00:00Z
git init -q -b main
for size in 10 20; do
  seq "$size" >file
  git add file
  git -c user.name=A -c user.email=a@example.com -c maintenance.auto=false commit -qm "Count to $size"
done
git log --stat
