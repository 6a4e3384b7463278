#!/usr/bin/env bash
# Fuzzes each named target, or all eight, under AddressSanitizer.
#
#   [SECONDS_EACH=600] fuzz/run.sh [TARGET...]
#
# Needs a nightly toolchain and cargo-fuzz. The files in testdata/ seed each corpus.
set -euo pipefail
cd "$(dirname "$0")"

(($#)) || set -- decode index round_trip kernels bitmaps transforms classic layouts
for target; do
    mkdir -p "corpus/$target"
    # The named layouts' descriptions give that target its words.
    [[ $target != layouts ]] || cargo run --quiet --manifest-path ../Cargo.toml --bin huff -- --formats |
        awk -F'  +' 'NF == 3 { print $3 "\ngrade go go gophers" >"corpus/layouts/" NR }'
    cargo +nightly fuzz run --no-trace-compares "$target" "corpus/$target" ../testdata -- \
        -max_total_time="${SECONDS_EACH:-600}" -max_len=20000 -timeout=20
done
