#!/usr/bin/env bash
# Usage: notices.sh SYSROOT COMPILER UNICORN_ARCHIVE FOLDER
# Fills FOLDER with what a package must carry: the licences of all that is linked in, and the source.
set -euo pipefail
sysroot=$1 compiler=$2 unicorn=$3 folder=$(realpath -m "$4")
cd "$(dirname "$0")/../.."
rm -rf "$folder"
mkdir -p "$folder/licences" "$folder/source"

# The libraries that faultline asks for, and those that they bring into it.
mapfile -t packages < <(grep -v -e '^#' -e doctest tools/package/libraries.txt | tr '|' '\n')
packages+=(libbz2-1.0 libgmp10 liblzma5 libstdc++6 libxxhash0)
for package in "${packages[@]}"; do
  # shellcheck disable=SC2016
  source=$(dpkg-query --admindir "$sysroot/var/lib/dpkg" --show --showformat '${source:Package}=${source:Version}' \
    "$package" 2>/dev/null) || true
  [[ $source == *=?* ]] || continue # This release does without it.
  cp "$sysroot/usr/share/doc/$package/copyright" "$folder/licences/${source%=*}"
  echo "$source"
done | sort -u >"$folder/source/debian-sources.txt"
cp -rL /usr/share/common-licenses "$folder/licences/"

cp "$unicorn" "$folder/source/"
if [[ -e .git ]]; then
  git ls-files -z --cached --others --exclude-standard
else
  find . -path './build*' -prune -o -type f -printf '%P\0'
fi | tar --create --gzip --null --files-from - --ignore-failed-read --owner 0 --group 0 --transform 's,^,faultline/,S' \
  --file "$folder/source/faultline.tar.gz"

cat >"$folder/NOTICE" <<TEXT
faultline is free software under the GNU General Public License, version 2, which is in the file
LICENSE. It comes with no warranty.

It holds a modified Unicorn, which is derived from QEMU and has the same licence. source/ has
Unicorn's source as it was released, with its authors' notices, and all of faultline's. Our changes
to Unicorn are in emulator/unicorn there, and "tools/dev package" builds this package.

It also holds the unmodified libraries that source/debian-sources.txt lists. licences/ has the
copyright file of each, and licences/common-licenses the texts that those refer to. You may replace
the shared libraries in libexec/faultline. To get the libraries' source, run this on the release
that built the package:

    xargs apt-get source < source/debian-sources.txt

If you pass this package on, the GPL asks you to offer that source from the same place.

Release:  $(sed -n 's/^PRETTY_NAME="\(.*\)"/\1/p' /etc/os-release)
Compiler: $("$compiler" --version | sed -n 1p), with its C++ library
TEXT
