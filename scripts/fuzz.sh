#!/usr/bin/env bash
# Runs the libFuzzer targets: fuzz.sh [SECONDS [TARGET...]]. Their corpora, logs and findings stay in build-fuzz.
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:-600}
shift || true
[ $# -gt 0 ] || set -- options dataset operator

CC=clang CXX=clang++ CXXFLAGS=-Wno-pass-failed cmake -S . -B build-fuzz -G Ninja -DHOMOGML_SANITIZE=fuzzer-no-link,address,undefined \
    -DHOMOGML_FORTRAN=OFF -DHOMOGML_MPI=OFF --log-level=WARNING
cmake --build build-fuzz --parallel "$(nproc)" --target "${@/#/fuzz_}"

cd build-fuzz
# HDF5 leaks a little on each damaged file that it refuses.
export ASAN_OPTIONS=allocator_may_return_null=1 LSAN_OPTIONS=suppressions=../tests/fuzz/leaks.txt OMP_NUM_THREADS=1
for target in "$@"; do
    mkdir -p "corpus/$target"
    if ! "tests/fuzz/fuzz_$target" "corpus/$target" -dict=../tests/fuzz/words.dict -max_len=256 -timeout=10 \
        -max_total_time="$seconds" -artifact_prefix="$target-" 2>"$target.log"; then
        tail -n 60 "$target.log"
        exit 1
    fi
    echo "$target: $(grep '^Done' "$target.log"), $(grep -o 'cov: [0-9]*' "$target.log" | tail -n 1)"
done
