#!/usr/bin/env bash
# Usage: arm64_test.sh BUILD ARM64_BUILD ARM64_SYSROOT
# Gives the same commands to this machine's faultline and, under qemu-aarch64, to the one for arm64. Every file that
# they write must be the same. `tools/dev arm64` runs this.
set -euo pipefail
build=$(realpath "$1") arm64_build=$(realpath "$2") sysroot=$(realpath "$3")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# qemu's -L would also change which files guests see, so the program is told where its C library is.
cmake --install "$arm64_build" --prefix installed >/dev/null
patchelf --set-interpreter "$sysroot/lib/ld-linux-aarch64.so.1" --force-rpath \
  --set-rpath "$scratch/installed/libexec/faultline:$sysroot/lib/aarch64-linux-gnu" installed/bin/faultline

seq 100000 >numbers
# Floating point is where hosts are most likely to differ.
cat >floats.c <<'SOURCE'
#include <math.h>
#include <stdio.h>
int main(void) {
  for (volatile double x = -2; x < 2; x += 0.25)
    printf("%a %a %a %La %ld\n", sqrt(x), x / x, fma(x, exp(x), 1e-310), sinl(x), lrint(x * 1e19));
}
SOURCE
for architecture in x86_64 aarch64 riscv64; do
  "$architecture-linux-gnu-gcc" -O1 -static floats.c -o "floats-$architecture" -lm
done

faultline() {
  echo "  faultline $*" >&2
  env -i "${program[@]}" "$@"
}

run() { faultline run --quiet --frames 64 --stats "$1.json" "${@:2}" >"$1.out"; }

demo() {
  run "$1-gzip" "${@:3}" -c <../numbers
  gzip -dc "$1-gzip.out" | cmp - ../numbers
  run "$1-matrix" --trace "$1.trace" --references "$1.refs" -- "$2/matrix" column
  faultline report "$1.trace" --json -o "$1.html" >"$1-report.json"
  faultline replay --frames 8,32,64 --policy all --json "$1.refs" >"$1-replay.json"
}

# Guests can see their folder's name, so both hosts work in the same one.
try_host() {
  echo "On $1:"
  local program=("${@:2}")
  mkdir work
  (
    cd work
    demo x86_64 "$build/userland" -- "$(command -v gzip)"
    demo aarch64 "$scratch/installed/share/faultline/userland" -L "$sysroot" -- "$sysroot/bin/gzip"
    for architecture in x86_64 aarch64 riscv64; do run "$architecture-floats" -- "../floats-$architecture"; done
  )
  mv work "$1"
}

try_host x86-64 "$build/faultline"
try_host arm64 "$(command -v qemu-aarch64)" "$scratch/installed/bin/faultline"
diff -r x86-64 arm64 | cut -c -200
echo "All $(find arm64 -type f | wc -l) files of output, statistics, traces, replays and reports are the same on both hosts."
