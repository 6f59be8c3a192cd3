# shellcheck shell=bash
# Sourced by the other scripts: checks the prerequisites, and installs and builds into .manyhop/.
# Everything that it prints goes to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
home=$root/.manyhop
venv=$home/venv
python=${PYTHON:-python3}

die() {
    echo "manyhop: $*" >&2
    exit 1
}

ns3=${MANYHOP_NS3:-}
[ -z "$ns3" ] || ns3=$(cd "$ns3" 2>/dev/null && pwd -P) || die "MANYHOP_NS3 is no folder: $MANYHOP_NS3"
build=$home/build${ns3//\//-}

have() { command -v "$1" >/dev/null 2>&1; }

check_prerequisites() {
    have cargo || PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
    have cargo || die "Rust's cargo is missing. Install it with rustup (https://rustup.rs), which needs no root."
    have "${CXX:-c++}" || die "there is no C++ compiler '${CXX:-c++}'. Install g++ 11 or later, or set CXX."
    have "$python" || die "there is no '$python'. Install Python 3.10 or later, or set PYTHON."
}

check_versions() {
    local needed found
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/Cargo.toml")
    found=$(cargo --version 2>/dev/null | cut -d' ' -f2) || true
    [ "$(printf '%s\n' "$needed" "$found" | sort -V | head -n 1)" = "$needed" ] ||
        die "Rust $needed or later is needed, and cargo is ${found:-not usable}. Run 'rustup update stable'."
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
        die "'$python' is older than 3.10. Set PYTHON to a later one."
    echo 'int main() {}' | "${CXX:-c++}" -std=c++20 -fsyntax-only -include compare -x c++ - 2>/dev/null ||
        die "'${CXX:-c++}' cannot compile C++20. Install g++ 11 or later, or set CXX."
}

# A virtual environment holds its own path, so one that has been moved is made again.
make_venv() {
    [ "$(cat "$venv/made-in" 2>/dev/null)" = "$venv" ] && [ -x "$venv/bin/python" ] && return
    check_versions
    rm -rf "$venv" "$home"/build*
    # Debian leaves ensurepip out of its Python, but a pip beside it will do.
    { "$python" -m venv "$venv" ||
        { "$python" -m venv --without-pip "$venv" && "$python" -m pip --python "$venv/bin/python" install pip; }; } >/dev/null 2>&1 ||
        die "'$python' has neither venv nor pip. Install them (on Debian: python3-venv), or set PYTHON."
    echo "$venv" >"$venv/made-in"
}

# install NAME REMEDY [PIP OPTION]...: installs scripts/requirements/NAME.txt unless that is done.
install() {
    local list=$root/scripts/requirements/$1.txt done=$venv/installed-$1.txt remedy=$2
    shift 2
    cmp -s "$list" "$done" && return
    echo "manyhop: installing $(grep -v '^#' "$list" | xargs) into $venv" >&2
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@" -r "$list" >&2 ||
        die "pip could not install that. $remedy"
    cp "$list" "$done"
}

# quietly LOG COMMAND...: shows the output if it fails, and a sign of life if it takes a while.
quietly() {
    local log=$1 notice status=0
    shift
    { sleep 3 2>/dev/null && echo "manyhop: building, which takes a few minutes the first time; see $log" >&2; } </dev/null >/dev/null 9>&- &
    notice=$!
    "$@" >"$log" 2>&1 </dev/null || status=$?
    kill "$notice" 2>/dev/null || true
    [ "$status" = 0 ] || { tail -n 40 "$log" >&2; die "the build failed; all of its output is in $log"; }
}

# build [TARGET]...: builds in $build, against MANYHOP_NS3 or else the pinned wheel.
build() {
    check_prerequisites
    mkdir -p "$home" || die "cannot write to $home"
    # Several commands can start at once.
    exec 9>"$home/lock"
    ! have flock || flock 9
    make_venv
    install build "Check the network."
    local prefix=$ns3
    if [ -z "$ns3" ]; then
        install ns3 "The wheel is for x86-64 Linux and Python up to 3.13: set PYTHON, or MANYHOP_NS3 to an installed ns-3." --no-deps
        prefix=$(echo "$venv"/lib/python3*/site-packages/ns3)
    fi
    local werror=${MANYHOP_WERROR:-OFF}
    # Once the tests have turned warnings into errors they stay so, or each switch would rebuild all.
    { [ -f "$build/build.ninja" ] && grep -qE "^MANYHOP_WERROR:BOOL=(ON|$werror)" "$build/CMakeCache.txt"; } ||
        quietly "$home/configure.log" "$venv/bin/cmake" -S "$root" -B "$build" -G Ninja \
            -DCMAKE_MAKE_PROGRAM="$venv/bin/ninja" -DMANYHOP_NS3="$prefix" \
            -DMANYHOP_CARGO_DIR="$home/cargo" -DMANYHOP_WERROR="$werror"
    quietly "$home/build.log" "$venv/bin/ninja" -C "$build" -j "$(nproc)" all "$@"
    exec 9>&-
}

# Makes `import manyhop` find this checkout and its build.
export_python() {
    export PYTHONPATH=$root/python${PYTHONPATH:+:$PYTHONPATH} MANYHOP_PREFIX=$build
}

install_bindings() {
    install bindings "cppyy compiles against Python's headers (on Debian: python3-dev)."
}

install_dask() {
    install dask "Check the network."
}
