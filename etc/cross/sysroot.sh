#!/usr/bin/env bash
# Unpacks Debian's packages of another architecture into a folder: sysroot.sh ARCHITECTURE FOLDER PACKAGE...
# apt works on a state of its own there, so this needs no root, and the computer's own packages stay as they are.
set -euo pipefail

architecture=$1
sysroot=$2
mapfile -t packages < <(printf '%s\n' "${@:3}" | sort)
state=$sysroot/apt

[[ $(cat "$state/unpacked" 2>/dev/null) != "${packages[*]}" ]] || exit 0
echo "Unpacking Debian's $architecture libraries into $sysroot" >&2
mkdir -p "$state"/{lists/partial,archives/partial,none} "$sysroot/DEBIAN"
touch "$state/status"
# shellcheck disable=SC2016
apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) $(COMPONENT)' 'Origin: Debian' 'Created-By: Packages' |
    sort -u >"$state/sources.list"
if [[ ! -s $state/sources.list ]]; then
    echo "apt knows no mirror of Debian; run apt-get update on Debian 12" >&2
    exit 1
fi

apt=(apt-get -qq -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture"
    -o "APT::Sandbox::User=$(id -un)" -o "Dir::State=$state" -o "Dir::State::status=$state/status" -o "Dir::Cache=$state"
    -o "Dir::Etc::SourceList=$state/sources.list" -o "Dir::Etc::SourceParts=$state/none")
rm -f "$state"/archives/*.deb
"${apt[@]}" update
"${apt[@]}" install --download-only --no-install-recommends "${packages[@]}"

# From DEBIAN/shlibs, dpkg-shlibdeps learns which package each library is in.
: >"$sysroot/DEBIAN/shlibs"
for archive in "$state"/archives/*.deb; do
    dpkg-deb --extract "$archive" "$sysroot"
    dpkg-deb --info "$archive" shlibs >>"$sysroot/DEBIAN/shlibs" 2>/dev/null || true
done
# An absolute link would lead to this computer's own libraries.
find "$sysroot" -type l -lname '/*' -printf '%p %l\n' | while read -r link target; do
    ln -sfnr "$sysroot$target" "$link"
done
echo "${packages[*]}" >"$state/unpacked"
