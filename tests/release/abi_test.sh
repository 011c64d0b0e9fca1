#!/usr/bin/env bash
# A library may only add to its baseline: abi_test.sh LIBRARY [--write]. With --write, it then becomes the baseline.
set -euo pipefail
here=$(dirname "$0")
library=$1
baseline=$here/$(basename "$library" .so).abi
now=$(mktemp)
trap 'rm -f "$now" "$now.changed"' EXIT

compare() { abidiff --no-added-syms --suppressions "$here/growth.abignore" "$1" "$now"; }

abidw --exported-interfaces-only --no-corpus-path --no-comp-dir-path --no-show-locs --short-locs --no-elf-needed \
    --no-parameter-names --type-id-style hash "$library" >"$now"
[ ! -e "$baseline" ] || compare "$baseline"
[ "${2:-}" != --write ] || cp "$now" "$baseline"

# Without debug information abidiff would pass any change of type, so check that it sees one.
sed "s/name='int' size-in-bits='32'/name='short int' size-in-bits='16'/" "$baseline" >"$now.changed"
verdict=0
compare "$now.changed" >/dev/null || verdict=$?
if [ $verdict -ne 4 ] && [ $verdict -ne 12 ]; then
    echo "abidiff cannot see the types in $library" >&2
    exit 1
fi
