#!/usr/bin/env bash
# Usage: install_test.sh program|embedding|packages|module|notebook CHECKOUT BUILD
# Installs the build, moves the installation, and uses it with the checkout and the build folder out of reach.
set -euo pipefail
check=$1 checkout=$2 build=$3
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
prefix="$scratch/moved here"
cd "$scratch"
export XDG_CACHE_HOME=$scratch/cache

# Runs the script on standard input, with $prefix set and with empty folders over the checkout and the build.
without_checkout() {
  local script
  script=$(cat)
  if unshare --map-root-user --mount mount -t tmpfs none "$scratch" 2>/dev/null; then
    # shellcheck disable=SC2016
    prefix=$prefix unshare --map-root-user --mount bash -euxo pipefail -c \
      'mount -t tmpfs none "$1"; mount -t tmpfs none "$2"; eval "$3"' - "$build" "$checkout" "$script"
  else
    echo "This system allows no mount namespace, so the checkout stays in reach."
    prefix=$prefix bash -euxo pipefail -c "$script"
  fi
}

check_program() {
  if grep -rlF -e "$checkout/" -e "$build/" "$prefix/lib/cmake" || find "$prefix" -type l | grep .; then
    echo "The files above lead back to the checkout."
    exit 1
  fi
  ln -s "$prefix/bin/faultline" faultline
  without_checkout <"$checkout/tests/install/use_installed.sh"
}

check_embedding() {
  without_checkout <<'SCRIPT'
cmake -S "$prefix/share/doc/faultline/examples/embed" -B embed -G Ninja -DCMAKE_PREFIX_PATH="$prefix"
cmake --build embed
embed/embed "$prefix/share/faultline/userland/touch" | grep -F 'touch: done'
SCRIPT
}

# Each package holds just what `cmake --install` gives.
check_packages() {
  if ! command -v dpkg-shlibdeps >/dev/null; then
    echo "SKIPPED: dpkg-dev is not installed"
    exit 77
  fi
  cpack --config "$build/CPackConfig.cmake" -B packages
  dpkg-deb --extract packages/faultline_*.deb deb
  tar -xf packages/faultline-*.tar.gz
  diff -r "$prefix" deb/usr
  diff -r "$prefix" faultline-*-linux-*/
  dpkg-deb --field packages/*.deb Depends | grep libfmt
  dpkg-deb --field packages/*.deb Recommends | grep -F g++
  dpkg-deb --field packages/*.deb Suggests | grep -E 'libboost1\.[0-9]+-dev'
}

check_module() {
  PYTHONPATH=$prefix/lib/python3/dist-packages python3 -B "$checkout/tests/install/module_test.py"
}

check_notebook() {
  export PYTHONPATH=$prefix/lib/python3/dist-packages:$checkout/build/notebook HOME=$scratch
  if [[ ! -d $checkout/build/notebook ]]; then
    echo "SKIPPED: tools/dev test has not installed Jupyter into build/notebook"
    exit 77
  fi
  cp "$prefix/share/doc/faultline/examples/faults.ipynb" .
  python3 -c 'from nbclient.cli import main; main()' --inplace faults.ipynb
  for output in '"image/png"' '<table' '<iframe title=\"faultline report\"'; do grep -qF "$output" faults.ipynb; done
}

# As after `sudo cmake --install`, the list of installed files cannot be written.
ln -sf /absent/list "$build/install_manifest.txt"
cmake --install "$build" --prefix "$scratch/first" >/dev/null
mv "$scratch/first" "$prefix"
"check_$check"
