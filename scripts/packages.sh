# shellcheck shell=bash
# The Debian packages behind each ./run command, and their installation.

BUILD_PACKAGES=(g++ gcc gfortran cmake ninja-build pkg-config libboost-dev libdnnl-dev libeigen3-dev libfmt-dev
    libhdf5-dev libopenblas-serial-dev gnuplot-nox fonts-dejavu-core)
TEST_PACKAGES=(libgtest-dev libgmock-dev libcmocka-dev libbenchmark-dev nlohmann-json3-dev python3-h5py
    libsundials-dev libsuitesparse-dev qemu-user locales git file dpkg-dev python3-venv libopenmpi-dev openmpi-bin
    abigail-tools)
# What Debian 11's Julia links, apart from what install_julia.sh unpacks. Its Pkg wants curl even offline.
JULIA_PACKAGES=(libdsfmt-19937-1 libutf8proc2 libhttp-parser2.9 libssh2-1 libcurl3-gnutls libgmp10 libmpfr6
    libpcre2-8-0 libpcre3 libopenblas0-pthread libcholmod3 libumfpack5 libspqr2 libedit2 libz3-4 libgssapi-krb5-2
    curl)
LINT_PACKAGES=(clang-format clang-tidy libomp-dev shellcheck)
BENCH_PACKAGES=(python3-scipy python3-torch)
# shellcheck disable=SC2034 # ./run uses it.
FUZZ_PACKAGES=(clang libclang-rt-dev libomp-dev)

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so install the equivalents of these yourself: $*" >&2
        return
    fi
    local package missing=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing ${missing[*]}"
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

install_build_packages() { install_packages "${BUILD_PACKAGES[@]}"; }

# Makes build/NAME-tools from scripts/NAME-requirements.txt. Further arguments go to venv.
install_python_tools() {
    local tools=build/$1-tools requirements=scripts/$1-requirements.txt
    cmp -s "$requirements" "$tools/requirements.txt" && return
    /usr/bin/python3 -m venv "${@:2}" "$tools"
    "$tools/bin/pip" install --quiet --requirement "$requirements"
    cp "$requirements" "$tools/requirements.txt"
}

install_test_packages() {
    install_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
    # Debian 12 has it only among its security updates, which a bare system may not list.
    if apt-cache show flang-22 >/dev/null 2>&1; then
        install_packages flang-22
    else
        echo "No source offers flang-22, so the Fortran module is tested only with the compilers at hand." >&2
    fi
    install_python_tools test
}

install_lint_packages() {
    install_packages "${LINT_PACKAGES[@]}"
    install_python_tools lint
}

install_bench_packages() {
    install_packages "${BENCH_PACKAGES[@]}"
    install_python_tools bench --system-site-packages
    # TauFactor asks for a newer PyTorch than Debian's, with gigabytes of CUDA, and runs on Debian's all the same.
    build/bench-tools/bin/pip install --quiet --no-deps taufactor==1.2.1
}

install_julia() {
    command -v julia >/dev/null && return
    command -v dpkg-query >/dev/null || return 0
    install_packages "${JULIA_PACKAGES[@]}"
    scripts/install_julia.sh build/julia
}
