# Shared by the scripts beside it. Everything here prints to stderr.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${NAGMCMC_BUILD_DIR:-$root/build}

build_packages=(g++ cmake ninja-build pkg-config gnuradio gnuradio-dev libhwy-dev libeigen3-dev
    pybind11-dev python3-dev python3-numpy)
test_packages=(python3-pytest python3-hypothesis python3-scipy python3-h5py python3-matplotlib
    python3-venv xvfb xauth)

install_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "No apt here; assuming that the equivalents of these are installed: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Arguments go to CMake. The lock lets several scripts start at once.
build_module() {
    [[ -f $build/build.ninja ]] || install_packages "${build_packages[@]}"
    mkdir -p "$build"
    (
        flock 9
        [[ -f $build/build.ninja ]] || cmake -S "$root" -B "$build" -G Ninja "$@"
        cmake --build "$build" | { grep --line-buffered -v -e 'no work to do' -e 'Re-checking' || true; }
    ) 9>"$build/.lock" </dev/null >&2
}

# Sets $python to GNU Radio's interpreter, with the module and its blocks on the search paths.
use_module() {
    python=$(<"$build/python-path")
    export PYTHONPATH=$build/site${PYTHONPATH:+:$PYTHONPATH}
    export NAGMCMC_BUILD_DIR=$build
    export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
}
