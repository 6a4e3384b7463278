#!/usr/bin/env bash
# Fuzzes each named target, or all of them, under AddressSanitizer.
#
#   [SECONDS_EACH=600] fuzz/run.sh [TARGET...]
#
# Needs a C++ compiler and `cargo install --locked cargo-fuzz`. The files in testdata/ seed each corpus.
set -euo pipefail
cd "$(dirname "$0")"

targets=("$@")
(($#)) || targets=(fuzz_targets/*.rs)
for target in "${targets[@]}"; do
    target=$(basename "$target" .rs)
    mkdir -p "corpus/$target"
    # The named layouts' descriptions give that target its words.
    [[ $target != layouts ]] || cargo run --quiet --profile test --manifest-path ../Cargo.toml --bin huff -- --formats |
        awk -F'  +' 'NF == 3 { print $3 "\ngrade go go gophers" >"corpus/layouts/" NR }'
    # The variable lets a stable compiler take the flags for the sanitizer.
    RUSTC_BOOTSTRAP=1 cargo fuzz run --no-trace-compares "$target" "corpus/$target" ../testdata -- \
        -max_total_time="${SECONDS_EACH:-600}" -max_len=20000 -timeout=20
done
