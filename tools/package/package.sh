#!/usr/bin/env bash
# Usage: package.sh portable|arm64 FOLDER
# Builds that preset, and leaves its wheel, tarball and .deb in FOLDER. `tools/dev package` installs what this needs.
set -euo pipefail
preset=$1 folder=$(realpath -m "$2")
cd "$(dirname "$0")/../.."
build=build/$preset
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

die() {
  echo "package.sh: $*" >&2
  exit 1
}

[[ -e /etc/debian_version ]] || die "packages are made from Debian's libraries, so make them on Debian 12"
platform=linux-$(uname -m)
[[ $preset != arm64 ]] || platform=linux-aarch64
# Python reads this variable when it builds for another machine, and pip's own downloads are the same for any.
_PYTHON_HOST_PLATFORM=$platform python3 -m pip wheel --verbose --no-deps --wheel-dir "$scratch" \
  --config-settings "build-dir=$build" --config-settings "cmake.args=--preset=$preset" .

# auditwheel lets a wheel use a few more of the system's libraries, such as libstdc++.
for library in $(readelf --dynamic "$build/faultline" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
  [[ $library =~ ^(libc|libm|libgcc_s|ld-linux.*)[.]so || -e $build/libexec/faultline/$library ]] ||
    die "the program needs the system's $library"
done
# It reads each file alone, so it does not see that the program's search path leads our libraries to each other.
mapfile -t ours < <(find "$build/libexec/faultline" -type f -printf '--exclude=%f\n')
python3 -m auditwheel repair "${ours[@]}" --wheel-dir "$scratch/tagged" "$scratch"/*.whl
wheel=$(echo "$scratch"/tagged/*.whl)
[[ $(python3 -m zipfile --list "$wheel") != *faultline.libs/* ]] || die "auditwheel found a library missing from the wheel"
[[ $wheel =~ manylinux_2_([0-9]+) ]] || die "auditwheel gave $wheel no version of glibc"
glibc=${BASH_REMATCH[1]}
if ((glibc > 35)); then
  [[ $(</etc/debian_version) != 12.* ]] || die "the program needs glibc 2.$glibc, and must need no more than 2.35"
  echo "package.sh: these packages need glibc 2.$glibc. Make them on Debian 12 to serve older systems." >&2
fi

cpack --config "$build/CPackConfig.cmake" -B "$scratch" \
  -D "CPACK_DEBIAN_PACKAGE_DEPENDS=libc6 (>= 2.$glibc), libgcc-s1"
mkdir -p "$folder"
rm -f "$folder"/faultline-*.whl
mv "$wheel" "$scratch"/*.tar.gz "$scratch"/*.deb "$folder"
