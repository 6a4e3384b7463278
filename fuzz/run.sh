#!/usr/bin/env bash
# Fuzzes each named target, or all four, under AddressSanitizer.
#
#   [SECONDS_EACH=600] fuzz/run.sh [TARGET...]
#
# Needs a nightly toolchain and cargo-fuzz. The files in testdata/ seed each corpus.
set -euo pipefail
cd "$(dirname "$0")"

(($#)) || set -- decode round_trip kernels classic
for target; do
    mkdir -p "corpus/$target"
    cargo +nightly fuzz run --no-trace-compares "$target" "corpus/$target" ../testdata -- \
        -max_total_time="${SECONDS_EACH:-600}" -max_len=20000 -timeout=20
done
