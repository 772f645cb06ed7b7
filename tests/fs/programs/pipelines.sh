#!/bin/bash
set -euo pipefail
seq 3000 | sort -r | tee numbers | grep 7 | tr 7 x | cksum
diff <(head -3 numbers) <(tail -3 numbers) || echo "differ: $?"
read -r first rest <<<"a here string"
echo "$first/$rest" >/dev/stderr
yes | head -1 || echo "yes ended with ${PIPESTATUS[0]}"
seq 30000 | grep 1 >/dev/null
mkfifo fifo
wc -l <fifo &
cat numbers >fifo
wait
scratch=$(mktemp -d)
cp -a numbers "$scratch"
tar -C "$scratch" -cf - numbers | gzip | tar -xzOf - | cmp - numbers
rm -r "$scratch"
find . -type p
