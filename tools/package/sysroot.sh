#!/usr/bin/env bash
# Usage: sysroot.sh ARCHITECTURE FOLDER [PACKAGE...]
# Unpacks Debian packages, and those that they depend on, from the configured mirror into FOLDER. By default they are
# those that faultline is built with. It needs no root, and leaves this machine's own packages and package lists alone.
set -euo pipefail
architecture=$1 root=$(realpath -m "$2") packages=("${@:3}")
if ((${#packages[@]} == 0)); then
  mapfile -t packages < <(grep -v '^#' "$(dirname "$0")/libraries.txt")
  packages+=(gzip) # `tools/dev arm64` runs it.
fi
[[ $(cat "$root/wanted" 2>/dev/null) != "${packages[*]}" ]] || exit 0

echo "Unpacking the $architecture packages into $root" >&2
state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
mkdir -p "$state/lists/partial" "$state/archives/partial" "$state/root/var/lib/dpkg"
touch "$state/status"
apt=(apt-get -qq -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture" -o "Dir::State=$state"
  -o "Dir::State::status=$state/status" -o "Dir::Cache=$state" -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=1)
"${apt[@]}" update || echo "sysroot.sh: going on with the package lists that could be fetched" >&2
"${apt[@]}" satisfy --download-only --no-install-recommends "${packages[@]}"

for package in "$state"/archives/*.deb; do
  dpkg-deb --extract "$package" "$state/root"
  # The packages of faultline name the version of each library that they hold.
  printf '%s\nStatus: install ok installed\n\n' "$(dpkg-deb --field "$package")" >>"$state/root/var/lib/dpkg/status"
done

# An absolute link would lead to this machine's own files.
find "$state/root" -type l -lname '/*' -print0 | while IFS= read -rd '' link; do
  ln -sfn "$(realpath -ms --relative-to "$(dirname "$link")" "$state/root$(readlink "$link")")" "$link"
done
for folder in bin lib lib64; do
  [[ -e $state/root/$folder ]] || ln -s "usr/$folder" "$state/root/$folder"
done

echo "${packages[*]}" >"$state/root/wanted"
[[ ! -e $root/wanted ]] || rm -r "$root"
mkdir -p "$(dirname "$root")"
mv -T "$state/root" "$root"
