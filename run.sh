#!/usr/bin/env bash
# Installs the Debian packages that a verb needs, builds, and does it.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
bin=$root/build/bin
python=/usr/bin/python3 # Debian's Python packages belong to Debian's own interpreter.

# shellcheck disable=SC1091
read -r release system < <(source /etc/os-release && echo "${UBUNTU_CODENAME:-${VERSION_CODENAME:-unknown}} ${PRETTY_NAME:-}")
# The format and the lint are those of clang 16. Later systems do not have it, and use their own default.
case $release in
bookworm | noble) llvm=-16 ;;
*) llvm= ;;
esac

build_packages=(g++ cmake ninja-build ccache pkg-config libboost-dev libboost-program-options-dev
    libedf-dev libedit-dev libeigen3-dev libfmt-dev libicu-dev libjs-dygraphs libsndfile1-dev libsoxr-dev libspdlog-dev
    libtirpc-dev libmatio-dev libngspice0-dev libpugixml-dev libseccomp-dev libzip-dev nettle-dev ngspice nlohmann-json3-dev
    libcrypt-dev libsqlite3-dev zlib1g-dev)
firmware_packages=(gcc-arm-none-eabi libnewlib-dev libstdc++-arm-none-eabi-dev)
packaging_packages=(dpkg-dev file)
test_packages=(bossa-cli chromium chromium-driver dbus-daemon flac git inetutils-telnet iproute2 libavahi-core7
    libdaemon0 libgmock-dev libgtest-dev librapidcheck-dev libunicorn-dev libwrap0 lxi-tools man-db mypy
    python3-matplotlib python3-numpy python3-pexpect python3-pip python3-pytest python3-pytest-xdist python3-pyvisa-py
    octave octave-sockets python3-h5py python3-openpyxl python3-scipy
    python3-selenium python3-venv python3-websocket python3-wheel strace tshark "${packaging_packages[@]}")
# Installing these would start them on the developer's network, so they are only unpacked.
test_servers=(avahi-daemon rpcbind)
cross_packages=(python3-h5py python3-matplotlib python3-openpyxl python3-pytest python3-scipy qemu-user
    "${packaging_packages[@]}")
clang_packages=("clang$llvm" "libclang-rt$llvm-dev" "llvm$llvm")
lint_packages=("clang$llvm" "clang-format$llvm" "clang-tidy$llvm" flake8 git mypy node-typescript nodejs shellcheck)

usage() {
    cat <<'END'
Usage: ./run.sh VERB [arguments]

  demo      grade a simulated AD8232 board and a schematic, into build/demo/
  serve     start the daemon; arguments go to ecgtesterd
  build     build the programs into build/bin/ and the firmware into build/firmware/
  package   build a fully optimised Debian package into build/
  cross     build it for arm64 and armhf, or the one named, and test it under qemu-user
  bench     measure the figures of docs/performance.md
  test      run the tests; arguments go to pytest
  sanitize  the same under AddressSanitizer and UndefinedBehaviorSanitizer
  races     the concurrent ones under ThreadSanitizer
  fuzz      fuzz each parser for a minute; arguments are the seconds, and a seed
  lint      check the format, and run the linters and the type checkers
  docs      write the generated files again: the command reference, the typed driver, the rhythm sheet and a waveform
END
}

# Runs an apt-get command line. A computer that has just booted updates itself, and holds apt's locks meanwhile. apt's own
# DPkg::Lock::Timeout waits for only some of them, and not for that of `update`.
when_apt_is_free() {
    local errors status told=false deadline=$((SECONDS + 1200))
    while true; do
        errors=$("$@" 2>&1 >&3) && status=0 || status=$?
        if ((status == 0 || SECONDS >= deadline)) || [[ $errors != *"Could not get lock"* ]]; then break; fi
        $told || echo "Waiting up to 20 minutes for another program to finish with apt: ${errors%%$'\n'*}" >&2
        told=true
        sleep 1
    done 3>&2
    [[ -z $errors ]] || echo "$errors" >&2
    return "$status"
}

refuse_an_old_system() {
    case $release in
    buster | bullseye | bionic | focal | jammy)
        echo "$system is too old: ecgtester needs CMake 3.25 and the libraries of Debian 12 or Ubuntu 24.04." \
            "Build it on one of those or a later system, for example in a container. Nothing was installed." >&2
        exit 2
        ;;
    esac
}

install() {
    local package missing=() as_root=()
    refuse_an_old_system
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    local apt=("${as_root[@]}" env LC_ALL=C DEBIAN_FRONTEND=noninteractive apt-get -qq)
    when_apt_is_free "${apt[@]}" update
    when_apt_is_free "${apt[@]}" install --no-install-recommends "${missing[@]}"
}

configure() { cmake -S "$root" --log-level=WARNING --preset "$@" >/dev/null; }

# Takes a folder and targets. A compiler needs up to 2 GiB, which on a small computer limits the jobs before the cores do.
compile() {
    local jobs
    jobs=$(awk -v cores="$(nproc)" '/^MemTotal/ { n = int($2 / 1800000); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo)
    cmake --build "$root/$1" --parallel "$jobs" --target "${@:2}" >&2
}

# Arguments go to CMake.
build() {
    install "${build_packages[@]}"
    configure default "$@"
    # shellcheck disable=SC2086
    compile build ${targets:-all}
}

build_with_firmware() {
    install "${firmware_packages[@]}"
    build -DECGTESTER_FIRMWARE=ON "$@"
}

build_with_tests() {
    install "${test_packages[@]}"
    build_with_firmware -DECGTESTER_TESTS=ON -DECGTESTER_WERROR=ON
}

package() {
    install "${build_packages[@]}" "${firmware_packages[@]}" "${packaging_packages[@]}"
    configure package
    compile build-package all
    (cd "$root/build-package" && umask 022 && cpack -B "$root/build" >&2 && ls "$root"/build/ecgtester_*.deb)
}

# Starts a simulated tester for as long as this script runs, and sets $port.
start_simulator() {
    local line
    scratch=$(mktemp -d)
    coproc daemon { exec "$bin/ecgtesterd" --data-dir "$scratch" --port 0 --sim-speed max --log-level warn; }
    daemon_pid=$!
    trap 'kill "$daemon_pid" 2>/dev/null; wait; rm -rf "$scratch"' EXIT
    while read -r line <&"${daemon[0]}" && [[ $line != ready ]]; do
        if [[ $line == "listening scpi "* ]]; then port=${line##*:}; fi
    done
    [[ $line == ready ]]
}

# Takes the folder for its results, and the suite for the schematic.
play_demo() {
    local out=$1
    start_simulator
    mkdir -p "$out"
    "$bin/ecgtester" --port "$port" send 'SIM:DUT "ad8232-published"'
    "$bin/ecgtester" --port "$port" run "$root/etc/tests/lead-off.ect" -o "$out/REC.WAV"
    "$bin/ecgtester" --port "$port" export 1 -o "$out/run.json"
    "$python" "$root/clients/examples/plot_run.py" "$out/REC.WAV" "$out/run.json" "$out/lead-off.png"
    echo "plot: $out/lead-off.png"
    # As published, that board is slow to recover, so it is meant to fail: exit code 1.
    "$bin/ecgtester" --port "$port" suite wearable -o "$out/report.html" || (($? == 1))
    echo "report on the published AD8232 board: $out/report.html"
    "$bin/ecgtester" check "$root/etc/devices/ecg-amplifier.kicad_sch" -o "$out/drawing.html"
    echo "review of a KiCad drawing: $out/drawing.html"
    "$bin/ecgtester" grade "$root/etc/devices/monitor.cir" --suite "$2" -o "$out/monitor.html"
    echo "report on a netlist: $out/monitor.html"
}

demo() {
    install python3-matplotlib
    targets="ecgtesterd ecgtester" build
    play_demo "$root/build/demo" monitor
}

# Takes Debian's name of an architecture, and builds its package in build-NAME/.
cross_package() {
    local folder=$root/build-$1 package libraries=(ngspice)
    for package in "${build_packages[@]}"; do [[ $package != *-dev ]] || libraries+=("$package"); done
    "$root/etc/cross/sysroot.sh" "$1" "$folder/sysroot" "${libraries[@]}"
    configure "$1"
    compile "build-$1" all
    rm -f "$folder"/ecgtester_*.deb
    (cd "$folder" && umask 022 && DEB_HOST_ARCH=$1 cpack >&2)
}

# Takes that name and the triplet, and tests what the package holds. Emulated, ngspice is too slow for a longer suite.
cross_test() (
    local folder=$root/build-$1
    "$root/etc/cross/unpack.sh" "$folder"/ecgtester_*.deb "$folder/unpacked" "$folder/sysroot" "$2"
    (bin=$folder/unpacked/usr/bin play_demo "$folder/demo" quick)
    cd "$root"
    ECGTESTER_BUILD=$folder/unpacked/usr "$python" -m pytest -c tests/pytest.ini --rootdir . \
        tests/server/test_{released_formats,settings}.py tests/server/lan/test_raw_socket.py::test_reference_transcripts \
        tests/instrument/test_containers.py::test_as_their_libraries_write_them
    echo "$1: not tested: the seccomp filter around ngspice, which qemu-user cannot load"
    echo "package: $(ls "$folder"/ecgtester_*.deb)"
)

cross() {
    local name
    local -A triplets=([arm64]=aarch64-linux-gnu [armhf]=arm-linux-gnueabihf)
    (($# > 0)) || set -- arm64 armhf
    for name; do
        [[ -v triplets[$name] ]] || { echo "cross takes arm64 or armhf, got '$name'" >&2 && return 2; }
    done
    for name; do
        install "${build_packages[@]}" "${firmware_packages[@]}" "${cross_packages[@]}" "g++-${triplets[$name]}"
        cross_package "$name"
        cross_test "$name" "${triplets[$name]}"
    done
}

unpack_test_servers() {
    local folder=$root/build/servers archive
    [[ ! -d $folder/usr ]] || return 0
    mkdir -p "$folder"
    (cd "$folder" && apt-get download -qq -o APT::Sandbox::User="$(id -un)" "${test_servers[@]}")
    for archive in "$folder"/*.deb; do dpkg-deb --extract "$archive" "$folder"; done
}

# Tests make network namespaces of their own, which an ordinary user may do inside a user namespace.
as_root_of_a_namespace() {
    if ((EUID != 0)) && unshare --map-root-user --net true 2>/dev/null; then
        unshare --map-root-user --net sh -c 'ip link set lo up && exec "$@"' sh "$@"
    else
        "$@"
    fi
}

unit_tests() { ctest --test-dir "$root/$1" --output-on-failure --no-tests=error --parallel "$(nproc)"; }

# Many tests wait for a real-time run, so there is one more worker than there are cores.
program_tests() {
    cd "$root"
    unpack_test_servers
    ECGTESTER_BUILD=$root/$1 as_root_of_a_namespace "$python" -m pytest -c tests/pytest.ini --rootdir . -n $(($(nproc) + 1)) "${@:2}"
}

run_tests() {
    build_with_tests
    unit_tests build
    if (($# == 0)); then program_tests build tests; else program_tests build -n 0 "$@"; fi
}

# Takes a preset and targets.
build_with_clang() {
    install "${build_packages[@]}" "${firmware_packages[@]}" "${test_packages[@]}" "${clang_packages[@]}"
    configure "$1" -DCMAKE_CXX_COMPILER="clang++$llvm"
    compile "build-$1" "${@:2}"
}

# The tests of the firmware image are left out: no sanitizer sees into it, and they make its emulator many times slower.
sanitized_tests() { ECGTESTER_SANITIZED=1 program_tests "$@" -k 'not emulated and not uart'; }

sanitize() {
    export LSAN_OPTIONS=suppressions=$root/tests/leaks.supp:print_suppressions=0
    build_with_clang address all
    GTEST_FILTER='-Image.*:Playing.*:*Streaming*' unit_tests build-address
    sanitized_tests build-address tests --ignore tests/etc "$@"
}

races() {
    export TSAN_OPTIONS=suppressions=$root/tests/races.supp:halt_on_error=1
    build_with_clang thread ecgtesterd ecgtester ecgtester-sim
    sanitized_tests build-thread tests/server/{lan,web,test_daemon.py,test_faults.py} tests/transport \
        tests/instrument/test_runs.py -m 'not heavy' "$@"
}

# What it learns stays in build-address/corpus/, and an input that fails is saved beside that.
fuzz() {
    local folder=$root/build-address
    install python3-numpy
    build_with_clang address fuzzer
    "$python" "$root/tests/fuzz/seeds.py" "$folder/corpus"
    # shellcheck disable=SC2016
    basename -a "$folder"/corpus/* | SEED=${2:-0} xargs -n 1 -P "$(nproc)" sh -c '
        FUZZ_TARGET=$3 "$1/bin/fuzzer" "$1/corpus/$3" -max_total_time="$2" -seed="$SEED" -max_len=8192 -timeout=60 \
            -artifact_prefix="$1/$3-" 2>"$1/fuzz-$3.log" || { tail -n 40 "$1/fuzz-$3.log"; exit 1; }
        echo "$3: $(tail -n 1 "$1/fuzz-$3.log")"' sh "$folder" "${1:-60}"
}

sources() { git ls-files --cached --others --exclude-standard -- "$@"; }

tidy() { xargs -n 1 -P "$(nproc)" "clang-tidy$llvm" -p "$1" --quiet 2>&1 | sed '/ generated\.$/d'; }

# Reading the libraries' headers once for each target, and not for each file, takes a fraction of the time. The static
# analyser looks into the included sources only if the name of the file that includes them has UnifiedSource in it.
tidy_by_target() {
    local file
    configure lint -DCMAKE_CXX_COMPILER="clang++$llvm"
    sed -i 's/unity_0_cxx/UnifiedSource/g' build-lint/compile_commands.json
    find build-lint -name unity_0_cxx.cxx -not -path '*/fuzzed_*' -printf '%s %p\n' | sort -rn | while read -r _ file; do
        cp "$file" "${file%/*}/UnifiedSource.cxx"
        echo "${file%/*}/UnifiedSource.cxx"
    done | tidy build-lint
}

lint() {
    install "${lint_packages[@]}"
    build_with_tests
    cd "$root"
    sources '*.cpp' '*.hpp' | xargs "clang-format$llvm" --dry-run --Werror
    sources '*.sh' .ci/run 'etc/debian/p*' | xargs shellcheck
    sources '*.py' | xargs "$python" -m flake8
    sources '*.py' ':!tests' | xargs "$python" -m mypy --config-file .mypy.ini
    sources '*.js' | xargs tsc --allowJs --checkJs --noEmit --strict --noUnusedLocals --noUnusedParameters --target es2021
    sources 'firmware/due/*.cpp' | tidy build/firmware/due
    tidy_by_target
    echo "lint: clean"
}

bench() {
    local script status=0
    build_with_tests
    compile build bench-dispatch bench-sockets
    for script in targets bench_designs bench_firmware bench_leads bench_search bench_time live_change load_recording; do "$python" "$root/bench/$script.py" || status=$?; done
    return "$status"
}

docs() {
    install python3-matplotlib python3-pyvisa-py
    build
    "$bin/ecgtesterd" --print-reference >"$root/docs/commands.md"
    (cd "$root/clients/python" && "$python" -m generator "$bin/ecgtesterd" ecgtester/commands.py)
    start_simulator
    "$python" "$root/clients/examples/make_beat.py" --port "$port" "$root/etc/tests/ecg77.wav"
    "$python" "$root/clients/examples/rhythm_sheet.py" --port "$port" "$root/docs/rhythms.png"
}

verb=${1:-}
shift || true
case $verb in
demo | lint | docs | bench | package | cross | sanitize | races | fuzz) "$verb" "$@" ;;
build) build_with_firmware "$@" ;;
test) run_tests "$@" ;;
serve)
    build
    exec "$bin/ecgtesterd" "$@"
    ;;
-h | --help | help) usage ;;
*) usage >&2 && exit 2 ;;
esac
