#!/usr/bin/env bash
# Sizes and whole-process times, file to file, beside other compressors on two threads.
#
#   benches/peers.sh FILE... >results.tsv
#
# Needs zstd and xz.
# The tools take turns for $ROUNDS rounds, and each one's median time counts. xz runs only once.
set -euo pipefail
(($#)) || { echo "usage: $0 FILE..." >&2 && exit 2; }

root=$(cd "$(dirname "$0")/.." && pwd)
cargo build --release --quiet --manifest-path "$root/Cargo.toml"
PATH=${CARGO_TARGET_DIR:-$root/target}/release:$PATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Prints the microseconds that the command $3 takes from the file $1 to the new file $2.
timed() {
    local command
    read -ra command <<<"$3"
    rm -f "$2"
    local start=${EPOCHREALTIME/[.,]/}
    "${command[@]}" <"$1" >"$2"
    echo $((${EPOCHREALTIME/[.,]/} - start))
}

stolen() { awk 'NR == 1 { for (i = 2; i <= 9; i++) all += $i; print $9, all }' /proc/stat; }
before=$(stolen)

printf 'file\ttool\toriginal\tcompressed\tcompress_ms\tdecompress_ms\n'
for file; do
    # Each row is "NAME|COMPRESS|DECOMPRESS".
    rows=("huff|huff -T2|unhuff -T2" "huff --best|huff --best -T2|unhuff -T2"
        "zstd -1|zstd -1 -T2|zstd -d" "xz -1|xz -1 -T2|xz -d -T2")
    for round in $(seq "${ROUNDS:-9}"); do
        for row in "${rows[@]}"; do
            IFS='|' read -r name compress decompress <<<"$row"
            [[ $name != xz* || $round == 1 ]] || continue
            there=$(timed "$file" "$work/packed" "$compress")
            back=$(timed "$work/packed" "$work/back" "$decompress")
            cmp "$file" "$work/back" >&2
            printf '%s\t' "${file##*/}" "$name" "$(wc -c <"$file")" "$(wc -c <"$work/packed")" "$there"
            echo "$back"
        done
    done | awk -F'\t' -v OFS='\t' '
        # Each time goes into a sorted list.
        function add(times, tool, time,    i) {
            for (i = count[tool]; i > 0 && times[tool, i - 1] > time; i--) times[tool, i] = times[tool, i - 1]
            times[tool, i] = time }
        !($2 in start) { order[n++] = $2; start[$2] = $1 OFS $2 OFS $3 OFS $4; count[$2] = 0 }
        { add(there, $2, $5); add(back, $2, $6); count[$2]++ }
        END { for (i = 0; i < n; i++) {
                  t = order[i]; middle = int(count[t] / 2)
                  print start[t], there[t, middle] / 1000, back[t, middle] / 1000 } }'
done
echo "$before $(stolen)" | awk '{ printf "%.1f%% of the time was stolen\n", 100 * ($3 - $1) / ($4 - $2) }' >&2
