# What the project's scripts share. Source it from the top folder.

jobs=$(nproc 2>/dev/null || echo 2)

# Installs those of the Debian packages that are missing.
need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian; make sure that the likes of these are installed: $*" >&2
        return 0
    fi
    local missing=() package as_root=()
    for package in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing ${missing[*]}" >&2
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    quietly "${as_root[@]}" apt-get update
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends "${missing[@]}"
}

# Shows a command's output only if it fails.
quietly() {
    local log status=0
    log=$(mktemp)
    "$@" >"$log" 2>&1 || status=$?
    [ $status = 0 ] || { cat "$log"; echo "failed: $*"; } >&2
    rm -f "$log"
    return $status
}

build_packages=(build-essential autoconf automake libtool pkg-config libsundials-dev libgsl-dev
    libconfig-dev libhdf5-dev zlib1g-dev libcmocka-dev libopenmpi-dev openmpi-bin gnuplot-nox)

# Builds ./kerrspin in place.
build_in_place() {
    need_packages "${build_packages[@]}"
    echo "Building" >&2
    [ -x configure ] || quietly autoreconf --install
    [ -f Makefile ] || quietly ./configure CFLAGS="${CFLAGS:--O2}"
    quietly make -j"$jobs"
}

# Installs into .venv what the Python package needs with the extra named, but not the package.
install_requirements() {
    [ -x .venv/bin/pip ] || quietly python3 -m venv .venv
    local wanted
    mapfile -t wanted < <(grep -E "^(dependencies|$1) = " pyproject.toml | grep -o '"[^"]*"' | tr -d '"')
    quietly .venv/bin/pip install --no-compile "${wanted[@]}"
}

# Builds in place and installs that build into .venv, with the extra named. The downloads go on
# while the compiler works.
install_python() {
    need_packages "${build_packages[@]}" python3 python3-venv
    echo "Installing Python packages into .venv" >&2
    install_requirements "$1" &
    local installer=$!
    build_in_place
    wait $installer
    KERRSPIN_BUILT=$PWD quietly .venv/bin/pip install --no-deps .
}

# Runs pytest with the arguments given, and ends with a line that counts the tests.
counted_pytest() {
    local log status=0
    log=$(mktemp)
    .venv/bin/pytest -q -rs "$@" | tee "$log" || status=1
    awk -v status=$status -f scripts/count-tests.awk "$log"
    rm "$log"
    return $status
}
