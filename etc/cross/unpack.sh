#!/usr/bin/env bash
# Unpacks a package of another architecture so that its programs run here: unpack.sh PACKAGE FOLDER SYSROOT TRIPLET
# qemu-user cannot start a foreign program from another, so a script that calls it takes the place of each. They move
# to a folder beside their own, since they find their files from where they are.
set -euo pipefail

package=$1
folder=$2
sysroot=$3
qemu=$(command -v "qemu-${4%%-*}")

rm -rf "$folder"
dpkg-deb --extract "$package" "$folder"
# qemu-user has no seccomp, so the package refuses every netlist there. In this copy, which is for the project's own
# netlists alone, ngspice's filter is built and not loaded.
echo 'extern "C" int seccomp_load(void*) { return 0; }' | "$4-g++" -shared -x c++ - -o "$folder/unconfined.so"
for program in "$folder"/usr/{bin,libexec/ecgtester}/*; do
    [[ $(file --brief "$program") == ELF* ]] || continue
    moved=${program%/*}-foreign/${program##*/}
    mkdir -p "${moved%/*}"
    mv "$program" "$moved"
    start=("$qemu" -L "$sysroot")
    [[ $program != */ecgtester-spice ]] || start+=(-E "LD_PRELOAD=$folder/unconfined.so")
    printf '#!/bin/bash\nexec %s "$@"\n' "${start[*]@Q} ${moved@Q}" >"$program"
    chmod +x "$program"
done
