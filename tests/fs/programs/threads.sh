#!/bin/sh
set -eu
seq 140000 >numbers
head -c 200000 numbers | xz -0 -T3 --block-size=50000 | tee packed.xz | cksum
xz -d -T2 <packed.xz | cksum
# sort starts a thread only for 131,072 lines or more.
LC_ALL=C sort --parallel=2 -S 32M numbers | cksum
