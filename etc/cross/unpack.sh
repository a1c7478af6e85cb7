#!/usr/bin/env bash
# Unpacks a package of another architecture so that its programs run here: unpack.sh PACKAGE FOLDER SYSROOT QEMU
# qemu-user cannot start a foreign program from another, so a script that calls it takes the place of each. They move
# to a folder beside their own, since they find their files from where they are.
set -euo pipefail

package=$1
folder=$2
sysroot=$3
qemu=$(command -v "$4")

rm -rf "$folder"
dpkg-deb --extract "$package" "$folder"
for program in "$folder"/usr/{bin,libexec/ecgtester}/*; do
    [[ $(file --brief "$program") == ELF* ]] || continue
    moved=${program%/*}-foreign/${program##*/}
    mkdir -p "${moved%/*}"
    mv "$program" "$moved"
    printf '#!/bin/bash\nexec %q -L %q %q "$@"\n' "$qemu" "$sysroot" "$moved" >"$program"
    chmod +x "$program"
done
