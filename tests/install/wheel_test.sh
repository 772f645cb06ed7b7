#!/usr/bin/env bash
# Usage: wheel_test.sh WHEEL
# Installs a wheel into a new virtual environment, and uses it. `tools/dev package` runs this.
set -euo pipefail
wheel=$(realpath "$1") checkout=$(realpath "$(dirname "$0")/../..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export prefix=$scratch/environment XDG_CACHE_HOME=$scratch/cache

size=$(stat -c %s "$wheel")
((size < 30000000)) || { echo "The wheel has $size bytes, which is over 30 MB." && exit 1; }
python3 -m venv "$prefix"
"$prefix/bin/pip" install --quiet --no-index "$wheel"
ln -s "$prefix/bin/faultline" faultline
bash -euo pipefail "$checkout/tests/install/use_installed.sh"
"$prefix/bin/python" -B "$checkout/tests/install/module_test.py"

./faultline lab new cow solved
cp "$checkout/kernel/vm/cow.cpp" solved/
./faultline lab grade solved --json | grep -E '^ {0,2}"score": ?100\b'

for file in LICENSE NOTICE licences/mpfr4 source/faultline.tar.gz; do test -s "$prefix/share/doc/faultline/$file"; done
