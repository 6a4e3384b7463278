#!/usr/bin/env bash
# Times huff and unhuff as whole processes, file to file, beside cp and other compressors.
#
#   benches/tools.sh [--best | --classic] FILE...
#
# Needs hyperfine, gzip, pigz, zstd, lz4 and GNU time. Work files go under $TMPDIR.
# The commands take turns for $ROUNDS rounds, and each one's best time counts. Every output is
# removed before its run, except in the rows marked "again", which replace an older output.
set -euo pipefail

set=default
case ${1:-} in --best | --classic) set=${1#--} && shift ;; esac
if (($# == 0)); then
    echo "usage: $0 [--best | --classic] FILE..." >&2
    exit 2
fi

root=$(cd "$(dirname "$0")/.." && pwd)
cargo build --release --quiet --manifest-path "$root/Cargo.toml"
PATH=${CARGO_TARGET_DIR:-$root/target}/release:$PATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Each row is "OUTPUT|COMMAND". Times are also given as multiples of the first row's.
race() {
    local row arguments=()
    for row; do
        if [[ ${row%%|*} == again ]]; then
            arguments+=(--prepare "${row#*|}" --command-name "${row#*|} (again)" "${row#*|}")
        else
            arguments+=(--prepare "rm -f ${row%%|*}" --command-name "${row#*|}" "${row#*|}")
        fi
    done
    for _ in $(seq "${ROUNDS:-5}"); do
        sync
        hyperfine --shell=none --style=none --runs "$runs" --export-csv round.csv "${arguments[@]}" 2>log ||
            { cat log >&2 && exit 1; }
        tail -n +2 round.csv
    done | awk -F, '
        !($1 in best) { order[n++] = $1; best[$1] = $7 }
        $7 < best[$1] { best[$1] = $7 }
        END { for (i = 0; i < n; i++)
            printf "  %-46s %9.2f ms %7.2f x\n", order[i], 1000 * best[order[i]], best[order[i]] / best[order[0]] }'
    echo
}

peak() {
    env time -f "  $* peaks at %M KiB" "$@" 2>&1
}

measure() {
    runs=$(($(wc -c <f) < 20000000 ? 10 : 1))
    case $set in
    default)
        race "f.huff|huff f" "copy|cp f copy" "f.zst|zstd -q -1 -T2 f" "f.lz4|lz4 -q f f.lz4" \
            "f.z|pigz -H -k -S .z f" "f.gz|gzip -1 -k f"
        race "f.huff.unhuff|unhuff f.huff" "copy|cp f copy" "copy|zstd -q -d f.zst -o copy" \
            "copy|lz4 -q -d f.lz4 copy" "f|pigz -d -k -S .z f.z" "f|gzip -d -k f.gz"
        race "again|huff f" "again|unhuff f.huff" "again|cp f copy"
        peak huff -T2 f
        peak unhuff -T2 f.huff
        ;;
    best)
        race "f.huff|huff --best -T1 f" "f.gz|gzip -1 -k f"
        race "f.huff.unhuff|unhuff -T1 f.huff" "f|gzip -d -k f.gz"
        peak huff --best -T2 f
        peak unhuff -T2 f.huff
        ;;
    classic)
        local format encoders=() decoders=()
        for format in preorder counts ranked cse13s hbt; do
            encoders+=("$format|huff --format $format -o $format f")
            decoders+=("f.huff.unhuff|unhuff --format $format -o f.huff.unhuff $format")
        done
        race "f.z|pigz -H -p1 -k -S .z f" "${encoders[@]}"
        race "f|pigz -d -k -S .z f.z" "${decoders[@]}"
        peak huff --format hbt f
        peak unhuff f.huff
        ;;
    esac
    cmp f f.huff.unhuff
}

for file; do
    printf '%q: %d bytes\n' "$(basename -- "$file")" "$(wc -c <"$file")"
    cat -- "$file" >"$work/f"
    (cd "$work" && measure)
    rm -f "$work"/*
done
