# Shared by the scripts beside it. Everything here prints to stderr.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(g++ cmake ninja-build pkg-config gnuradio gnuradio-dev libhwy-dev libeigen3-dev
    pybind11-dev python3-dev python3-numpy python3-scipy python3-h5py python3-matplotlib
    python3-tqdm python3-pip python3-jsonschema python3-defusedxml gir1.2-gtk-3.0
    python3-gi-cairo)
test_packages=(python3-pytest python3-pytest-xdist python3-hypothesis python3-venv
    python3-distributed tshark)
lint_packages=(clang-format clang-tidy libclang-rt-dev libitpp-dev)
packaging_packages=(git dpkg-dev file)

# An active conda environment that has GNU Radio takes the place of Debian's packages.
conda_prefix=
if [[ -n ${CONDA_PREFIX:-} && -x $CONDA_PREFIX/bin/gnuradio-config-info ]]; then
    conda_prefix=$CONDA_PREFIX
    pybind=$("$conda_prefix/bin/gnuradio-config-info" --pybind | cut -d . -f 1,2)
    build_packages=(cxx-compiler cmake ninja pkg-config gnuradio-grc libboost-devel libhwy eigen
        "pybind11=$pybind" scipy h5py matplotlib-base tqdm pip jsonschema defusedxml)
    # Later builds of Qwt are for Qt 6, and make GNU Radio's Qt 5 plots abort.
    test_packages=(gnuradio-qtgui "qwt=6.3.0=*_0" gnuradio-uhd pytest pytest-xdist hypothesis
        distributed)
fi
build=${NAGMCMC_BUILD_DIR:-$root/build${conda_prefix:+-${conda_prefix##*/}}}

require_debian() {
    [[ -z $conda_prefix ]] && return
    echo "$0 works with Debian's GNU Radio; deactivate the conda environment first." >&2
    exit 1
}

install_conda_packages() {
    local package missing=() tool
    for package in "$@"; do
        compgen -G "$conda_prefix/conda-meta/${package/=*/}-[0-9]*.json" >/dev/null ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    tool=$(type -P "${MAMBA_EXE:-}" "${CONDA_EXE:-}" micromamba mamba conda | head -n 1) || true
    if [[ -z $tool ]]; then
        echo "Found no conda, mamba or micromamba. Install from conda-forge: ${missing[*]}" >&2
        exit 1
    fi
    echo "Installing ${missing[*]} into $conda_prefix" >&2
    "$tool" install --yes --freeze-installed --prefix "$conda_prefix" \
        --channel conda-forge "${missing[@]}" >&2
}

install_packages() {
    if [[ -n $conda_prefix ]]; then
        install_conda_packages "$@"
        return
    fi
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

# The two file readers that Debian lacks. They stay in the build folder, and without their
# dependencies, so that the NumPy which GNU Radio was built for remains the one in use.
install_readers() {
    [[ -d $build/readers ]] && return
    echo "Installing csiread and sigmf into $build/readers" >&2
    "$(<"$build/python-path")" -m pip install --quiet --no-deps --target "$build/readers" \
        csiread==1.4.1 sigmf==1.14.0 >&2
}

# Makes the builds that follow share their object files.
use_compiler_cache() {
    install_packages ccache
    export CMAKE_CXX_COMPILER_LAUNCHER=$root/scripts/cached-compiler
    export CXX=${CXX:-c++} # pip would call the same compiler by another name
}

# Arguments go to CMake. The lock lets several scripts start at once.
build_module() {
    [[ -f $build/build.ninja ]] || install_packages "${build_packages[@]}"
    mkdir -p "$build"
    (
        flock 9
        if [[ ! -f $build/build.ninja ]]; then
            cmake -S "$root" -B "$build" -G Ninja "$@"
            install_readers || echo "Going on without them: CSI logs and SigMF will not load."
        fi
        cmake --build "$build" --target all kernel_hooks |
            { grep --line-buffered -v -e 'no work to do' -e 'Re-checking' || true; }
    ) 9>"$build/.lock" </dev/null >&2
}

# Sets $python to GNU Radio's interpreter, with the module and its blocks on the search paths.
use_module() {
    python=$(<"$build/python-path")
    export PYTHONPATH=$build/site:$build/readers${PYTHONPATH:+:$PYTHONPATH}
    export NAGMCMC_BUILD_DIR=$build
    export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
}
